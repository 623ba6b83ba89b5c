"""Workbooks (xlsx, xls, ods) as cells."""

import datetime
import re
import zipfile
from typing import Any

from natality.errors import InputError, unknown
from natality.inputs.files.cells import Cells, text_of
from natality.inputs.files.containers import Container, check_cells, damaged

MAX_SHEET_CELLS = 50_000_000


def _check_extent(container: Container) -> None:
    """One stray cell far from the table would make the library allocate the whole rectangle."""
    with container.stream() as stream:
        if not zipfile.is_zipfile(stream):
            return
        archive = zipfile.ZipFile(stream)
        for name in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                places = re.findall(
                    rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>]*[^/]>|<c r="([A-Z]+)(\d+)">', archive.read(name)
                )
                letters = max({a or c for a, _, c, _ in places} | {b"A"}, key=lambda text: (len(text), text))
                columns = sum((letter - 64) * 26**k for k, letter in enumerate(reversed(letters)))
                check_cells(max((int(b or d) for _, b, _, d in places), default=0), columns, MAX_SHEET_CELLS)


def _text(value: Any) -> str:
    return value.isoformat()[:10] if isinstance(value, datetime.date) else text_of(value)


def sheets(container: Container, wanted: str | None) -> dict[str, Cells]:
    """The wanted sheet, or every sheet that is not blank."""
    from python_calamine import CalamineWorkbook

    with damaged("a workbook"), container.stream() as stream:
        _check_extent(container)
        book = CalamineWorkbook.from_filelike(stream)
        names = book.sheet_names
        if wanted is not None:
            same = [name for name in names if name.strip().casefold() == str(wanted).strip().casefold()]
            if not same:
                raise unknown("sheet", wanted, names)
            names = same[:1]
        found = {}
        for name in names:
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            if any(any(cell != "" for cell in row) for row in rows):
                found[name] = Cells.of_rows([[_text(cell) for cell in row] for row in rows], typed=True)
    if not found:
        raise InputError("has no cells filled in. Check the file or the sheet.")
    return found
