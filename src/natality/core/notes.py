"""Notes say what was inferred or is doubtful. Each is logged as it arises, and kept on the result."""

import logging
from collections import Counter
from collections.abc import Iterable, Mapping

from natality.errors import plural, printable

LOG = logging.getLogger("natality")


def say(text: str) -> str:
    """Send a note to standard error, and return it to be kept on the result."""
    text = Caution(printable(text)) if isinstance(text, Caution) else printable(text)
    LOG.warning("%s", text)
    return text


class Caution(str):
    """A note that warns, as against one that only tells what was inferred."""


def is_caution(record: logging.LogRecord) -> bool:
    return isinstance(record.args, tuple) and isinstance(record.args[0], Caution)


def warn(text: str) -> str:
    return say(Caution(text))


def status_notes(status: Iterable[str], noun: str, advice: Mapping[str, str] | None = None) -> list[str]:
    """One warning that counts the rows that are not ``ok`` by reason, and advice on the reasons met."""
    counts = Counter(status)
    amiss = {reason: count for reason, count in counts.most_common() if reason != "ok"}
    if not amiss:
        return []
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in amiss.items())
    notes = [f"Of {plural(counts.total(), noun)}: {reasons}. See the status column."]
    notes += [f"{reason}: {text}" for reason, text in (advice or {}).items() if reason in amiss]
    return [warn(note) for note in notes]
