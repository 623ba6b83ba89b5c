"""Keeping a label such as ``=1+1`` from becoming a formula when a spreadsheet opens a CSV or TSV file.

The guard is an apostrophe and a space. An apostrophe alone would not do: files of format 1 may hold labels that
really start with one.
"""

import re

GUARD = "' "
_FORMULA = r"(?:' )*+\s*+[=+\-@＝＋－＠]"
_NUMBER = re.compile(r"[+-](?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?")
_NEEDS_GUARD = re.compile(_FORMULA)


def guarded(label: str) -> str:
    return GUARD + label if _NEEDS_GUARD.match(label) and not _NUMBER.fullmatch(label) else label


def unguarded(cell: str) -> str:
    return cell.removeprefix(GUARD) if _NEEDS_GUARD.match(cell) else cell
