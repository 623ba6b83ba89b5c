"""The page's words for roles, and for the flags that the library's messages name."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

from natality.web.choices import FIRST, SECOND
from natality.web.fields import Field

ROLES = {
    "rate": "rates",
    "births": "births",
    "exposure": "women",
    "exposure-start": "women at the start",
    "exposure-end": "women at the end",
    "share": "shares of births",
    "tfr": "TFR",
    "children": "children ever born",
    "mean-parity": "mean parity",
    "value": "figures",
    "key": "key",
    "age": "age",
    "age-end": "last age",
    "age-width": "width of ages",
    "age-definition": "age definition",
    "order": "birth order",
    "measure": "measure",
    "header": "header",
    "section": "section",
    "data": "data",
    "ignore": "ignored",
}
GLOSSES = {
    "exposure": "the exposure, or population",
    "tfr": "the file's own, as a check",
    "value": "of the kinds that the measure names",
    "key": "a place, a year, a group",
    "age-end": "of each age group",
    "measure": "says what each row counts",
    "header": "headings of the columns",
    "section": "a title for the rows below",
}
# The commands that a refusal may send a file to, and the kind of file that each takes.
_SENT_TO = {
    "census": "census",
    "fertility-table": "conditional",
    "cohorts": "triangles",
    "pattern": "tfrs",
    "read": "rates",
}
_MENTION = re.compile(
    rf"--(?P<flag>[a-z][a-z0-9-]*)(?: (?:[A-Z]+(?:[=|][A-Z]+)?)\b)?|'natality (?P<command>{'|'.join(_SENT_TO)})'"
)
# The flags whose work is done by giving a row or a column this role.
_BY_POINTING = {f"{role}_column": role for role in ("age", "rate", "births", "exposure", "order")} | {
    "keys": "key",
    "header_row": "header",
}


class Piece(NamedTuple):
    """Of a message: plain text, or text that leads to a control or to another kind of file."""

    text: str
    control: str = ""
    holds: str = ""


def pieces(message: str, offered: Mapping[str, Field], slots: Collection[str]) -> list[Piece]:
    """The message, with the page's own controls in place of flags and commands. ``slots`` are the editable tables."""
    parts, done = [], 0
    for mention in _MENTION.finditer(message):
        name = (mention["flag"] or "").replace("-", "_")
        if mention["command"]:
            piece = Piece(mention["command"], holds=_SENT_TO[mention["command"]])
        elif name in offered:
            piece = Piece(offered[name].label, f"option-{name}")
        elif name == "where":
            piece = Piece("the choice of schedules", "choose")
        elif name in _BY_POINTING and slots:
            slot = SECOND if name == "exposure_column" and SECOND in slots else FIRST
            piece = Piece(f"the role “{ROLES[_BY_POINTING[name]]}”", f"cells-{slot}")
        elif name in slots:
            piece = Piece("the roles of the cells", f"cells-{name}")
        else:
            continue
        parts += [Piece(message[done : mention.start()]), piece]
        done = mention.end()
    return [*parts, Piece(message[done:])]
