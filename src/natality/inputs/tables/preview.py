"""A file's first rows, with the role that a layout gives to each row and column."""

from contextlib import suppress

import pandas as pd

from natality.errors import InputError
from natality.inputs.files.cells import Cells
from natality.inputs.tables.applying.rows import body_of
from natality.inputs.tables.applying.unpivot import Sheets, sheets_of
from natality.inputs.tables.layout.model import IGNORE, Block, Layout, Role
from natality.inputs.tables.layout.places import letter, placed

_ABOVE, _DATA, _COLUMNS = 12, 10, 40  # rows shown above the data and of it, and columns
_LONGEST = 24  # characters of a cell


def _short(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…"


def _described(role: Role) -> str:
    return _short(" ".join(filter(None, [role.role, role.name, *role.labels.values()])))


def _row_roles(cells: Cells, block: Block) -> dict[int, str]:
    """By index, for the header, the sections and the first rows of data."""
    roles: dict[int, str] = {}
    with suppress(InputError):
        roles |= dict.fromkeys(body_of(cells, block).rows[: 10 * _DATA].tolist(), "data")
    roles |= {row - 1: "header" for row in block.header_rows}
    roles |= {row - 1: f"header: {name.lstrip('#')}" for name, row in block.across.items()}
    return roles | {row - 1: f"section: {name.lstrip('#')}" for name, rows in block.sections.items() for row in rows}


def preview_table(sheets: Sheets, layout: Layout) -> pd.DataFrame:
    """Each table's column roles, and under them its first rows."""
    records: list[dict[str, object]] = []
    for number in range(len(layout.blocks)):
        sheet, cells = next(iter(sheets_of(layout, number, sheets).items()))
        block = placed(layout, number, cells)
        letters = [letter(k) for k in range(min(_COLUMNS, len(cells.columns)))]
        about = {"sheet": sheet} if sheet else {}
        columns = [_described(block.columns.get(k, Role(IGNORE))) for k in range(len(letters))]
        records.append({**about, "row": None, "role": "columns", **dict(zip(letters, columns, strict=True))})
        roles, first = _row_roles(cells, block), block.data_rows[0][0] - 1
        for row in range(max(0, first - _ABOVE), min(len(cells), first + _DATA)):
            if cells.filled[row]:
                texts = dict(zip(letters, map(_short, cells.row(row)), strict=False))
                records.append({**about, "row": row + 1, "role": roles.get(row, "not read"), **texts})
    return pd.DataFrame(records).astype({"row": "Int64"})
