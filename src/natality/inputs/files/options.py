"""The options that override how a file is cut into cells."""

from typing import TypedDict


class CellOptions(TypedDict, total=False):
    """How to get at the cells of any file.

    Attributes:
        sheet: The workbook's sheet, or the zip archive's member.
        encoding: The text's encoding, such as ``cp1251``.
        decimal: The decimal mark, ``.`` or ``,``.
        header_row: The row, counted from 1, that holds the column names.
    """

    sheet: str | None
    encoding: str | None
    decimal: str | None
    header_row: int | None
