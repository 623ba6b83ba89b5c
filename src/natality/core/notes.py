"""Notes say what was inferred or is doubtful. Each is logged as it arises, and kept on the result."""

import logging
from collections.abc import Iterable, Mapping

import pandas as pd

from natality.errors import plural, printable

LOG = logging.getLogger("natality")


def say(text: str) -> str:
    """Send a note to standard error, and return it to be kept on the result."""
    text = Caution(printable(text)) if isinstance(text, Caution) else printable(text)
    LOG.warning("%s", text)
    return text


class Caution(str):
    """A note that warns, as against one that only tells what was inferred."""


def warn(text: str) -> str:
    return say(Caution(text))


def status_notes(status: Iterable[str], noun: str, advice: Mapping[str, str] | None = None) -> list[str]:
    """One warning that counts the rows that are not ``ok`` by reason, and advice on the reasons met."""
    counts = pd.Series(list(status), dtype=object).value_counts()
    amiss = counts.drop("ok", errors="ignore")
    if amiss.empty:
        return []
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in amiss.items())
    notes = [f"Of {plural(int(counts.sum()), noun)}: {reasons}. See the status column."]
    notes += [f"{reason}: {text}" for reason, text in (advice or {}).items() if reason in amiss]
    return [warn(note) for note in notes]
