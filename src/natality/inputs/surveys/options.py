"""The options for birth histories."""

from collections.abc import Sequence
from typing import TypedDict

from natality.inputs.files.containers import TableSource


class HistoryOptions(TypedDict, total=False):
    """Where a survey keeps its birth histories. A DHS women's file needs none of these.

    Attributes:
        by: The columns that define subgroups.
        born: The column of the woman's date of birth.
        interview: The column of the interview's date.
        births: The columns of the children's dates of birth, as a pattern such as ``b??2``.
        weight: The column of sampling weights.
        cluster: The column of sampling clusters.
        missing: Codes that stand for a missing date.
        births_file: A second file or DataFrame, with a row for each birth.
        woman_id: The column that links that file to the women.
        drop_invalid: Leave out women with impossible or missing dates, rather than stop.
    """

    by: list[str] | str | None
    born: str | None
    interview: str | None
    births: str | None
    weight: str | None
    cluster: str | None
    missing: list[float] | float | None
    births_file: TableSource | None
    woman_id: str | None
    drop_invalid: bool


class SurveyOptions(HistoryOptions, total=False):
    """Which rates to count. The default is the 36 months before the interview, at ages 15 to 49.

    Attributes:
        width: The age groups' width in years, 5 by default.
        orders: Give rates for this many birth orders, the last one open.
        window: The length of the window before the interview, in months.
        windows: This many successive windows, going back.
        period: Calendar years instead, each as ``2010`` or ``"2010:2014"``.
        cohort: Birth cohorts instead, each as ``"1980:1984"``.
        min_age: The cohort of women aged this or more at the interview.
        age_range: The first and last completed age, as ``"10:49"`` or ``(10, 49)``.
        factor: The column of all-women factors, in percent, for an ever-married sample.
        calendar_offset: Months to add to the dates to reach the Gregorian calendar.
    """

    width: int | None
    orders: int | None
    window: int | None
    windows: int | None
    period: Sequence[str | int] | str | int | None
    cohort: Sequence[str | int] | str | int | None
    min_age: int | None
    age_range: str | Sequence[int] | None
    factor: str | None
    calendar_offset: int | None
