"""The options that override what the reader infers."""

import os
from collections.abc import Mapping
from typing import Any

from natality.core.keys import Where
from natality.inputs.files.containers import TableSource
from natality.inputs.files.options import CellOptions


class ReadOptions(CellOptions, total=False):
    """How to read a table of rates. Each is inferred when left out.

    Attributes:
        per: The rates are births per this many women.
        ages: ``completed`` years, or the age ``reached`` during the year.
        exposure: A second file or table, with the women or woman-years for a table of births.
        age_column: The column of ages.
        rate_column: The column of rates.
        births_column: The column of births.
        exposure_column: The column of woman-years.
        order_column: The column of birth orders.
        keys: The columns that name a schedule.
        layout: A layout's TOML file, or the same as a dict. Nothing about the table is then inferred.
        sum_over: Keys to add the births over, such as the child's sex.
        tfr: A TFR, or a table of them, for a table of percentages of births by age.
        period_length: The years over which the births were counted.
        exposure_unit: The unit in which the women are counted, such as 1000.
        exposure_date: A population is that of the year's ``middle``, ``start`` or ``end``.
        exposure_sheet: The sheet of the second file.
        exposure_where: Which of the second file's rows are the women, as ``{"sex": "F"}``.
        exposure_layout: The layout of the second file.
        match: Which key of the births goes with which of the second file, as ``{"region": "name"}``.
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
    layout: str | os.PathLike[str] | Mapping[str, Any] | None
    sum_over: list[str] | str | None
    tfr: float | TableSource | None
    period_length: float | None
    exposure_unit: float | None
    exposure_date: str | None
    exposure_sheet: str | None
    exposure_where: Where
    exposure_layout: str | os.PathLike[str] | Mapping[str, Any] | None
    match: Mapping[str, str] | list[str] | str | None
