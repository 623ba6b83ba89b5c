"""Which rows under the header hold data, and which are section headings or notes."""

import re

import numpy as np

from natality.core.arrays import Array
from natality.inputs.files.cells import Cells, Column
from natality.inputs.files.numbers import is_missing, is_number
from natality.inputs.tables.ages import parse_age
from natality.inputs.tables.headers import Outline

_FOOT = 200
_NOTE = re.compile(r"(?i)^(sources?|notes?|quelle|fuente|fonte|bron|k[äi]l[ld][ae])\b|^(\(?\w\)|\*+|©|#) ?\w")


def body_rows(cells: Cells, table: Outline) -> tuple[Array, Column | None]:
    """The rows of data, and the section headings that they stand under, if any."""
    rows = table.body
    lone = cells.filled[rows] == 1
    data = ~lone
    if table.age is not None:
        # An age whose value is blank is a missing rate, not a heading.
        labels = cells.columns[table.age].cells(rows[lone])
        usual = {
            age.rest for label in cells.columns[table.age].cells(rows[:500][data[:500]]) if (age := parse_age(label))
        }
        data[lone] = [bool((age := parse_age(label)) and age.rest in usual) for label in labels]
    repeats = np.ones(len(cells), dtype=bool)
    for column, name in list(zip(cells.columns, table.levels[-1], strict=True))[:12]:
        repeats &= column.equals(name)
    data &= ~repeats[rows]
    # A rule of dashes may stand under the header.
    if len(rows) and all(map(is_missing, cells.rows(rows[:1])[0])):
        data[0] = False
    data[len(rows) - _footnotes(cells, table) :] = False
    headings = np.flatnonzero(lone & ~data)
    if not data.any() or not len(headings) or headings[0] > np.flatnonzero(data)[-1]:
        return rows[data], None
    texts = ["".join(row) for row in cells.rows(rows[headings])]
    under = np.searchsorted(headings, np.flatnonzero(data))
    return rows[data], Column.of(["", *texts]).take(under)


def _footnotes(cells: Cells, table: Outline) -> int:
    """How many rows at the end are notes, which a separator in their text may have cut into cells."""
    tail = cells.rows(table.body[-_FOOT:])
    for count, row in enumerate(reversed(tail)):
        filled = [cell for cell in row if cell]
        aged = table.age is not None and parse_age(row[table.age]) and len(row[table.age]) < 30
        figures = any(is_number(cell) or is_missing(cell) for cell in filled[1:])
        # A place may be called Fonte or Bron.
        full = (aged and figures) or sum(map(is_number, filled)) > 2
        if full or (not _NOTE.search(filled[0]) and (aged or figures)):
            return count
    return 0
