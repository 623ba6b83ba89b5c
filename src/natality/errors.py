"""How natality refuses bad input, and helpers for wording its messages."""

import difflib
import re
from collections.abc import Iterable

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_LONGEST_ITEM = 70  # characters, in a message's list


class InputError(ValueError):
    """The input or an option cannot be used. The message names the cause and the remedy."""

    def __init__(self, message: str) -> None:
        super().__init__(printable(message))


def printable(text: object) -> str:
    """Spell out control characters, so that a label cannot steer a terminal."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), str(text))


def listing(items: Iterable[object], most: int = 8) -> str:
    """The first few items, for a message."""
    texts = [text if len(text) <= _LONGEST_ITEM else text[: _LONGEST_ITEM - 3] + "..." for text in map(str, items)]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def plural(count: int, noun: str, many: str = "") -> str:
    return f"{count:,} {noun if count == 1 else many or noun + 's'}"


def unknown(what: str, name: object, choices: Iterable[object]) -> InputError:
    """The error for a name that is not among the choices, with its near spellings."""
    spelt = {str(choice).casefold(): str(choice) for choice in choices}
    wanted = str(name).casefold()
    near = difflib.get_close_matches(wanted, spelt, n=3) or [s for s in spelt if wanted and wanted in s][:3]
    hint = f" Did you mean {' or '.join(repr(spelt[s]) for s in near)}?" if near else ""
    known = f" Choose from: {listing(spelt.values(), 24)}." if spelt else " There are none to choose from."
    return InputError(f"Unknown {what} {str(name)!r}.{hint}{known}")


def choice(what: str, name: str, choices: Iterable[str]) -> str:
    """Return ``name`` if it is one of the choices."""
    choices = list(choices)
    if name not in choices:
        raise unknown(what, name, choices)
    return name


def at_least(option: str, value: float, least: int) -> int:
    """Return ``value`` if it is a whole number of ``least`` or more."""
    if not (value >= least and float(value).is_integer()):
        raise InputError(f"{option} must be a whole number of {least} or more, not {value}.")
    return int(value)
