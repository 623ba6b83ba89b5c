"""The options that override what the reader infers."""

from natality.inputs.files.containers import TableSource
from natality.inputs.files.options import CellOptions


class ReadOptions(CellOptions, total=False):
    """How to read a table of rates. Each is inferred when left out.

    Attributes:
        per: The rates are births per this many women.
        ages: ``completed`` years, or the age ``reached`` during the year.
        exposure: A second file or DataFrame, with the woman-years for a table of births.
        age_column: The column of ages.
        rate_column: The column of rates.
        births_column: The column of births.
        exposure_column: The column of woman-years.
        order_column: The column of birth orders.
        keys: The columns that name a schedule.
    """

    per: float | None
    ages: str | None
    exposure: TableSource | None
    age_column: str | None
    rate_column: str | None
    births_column: str | None
    exposure_column: str | None
    order_column: str | None
    keys: list[str] | str | None
