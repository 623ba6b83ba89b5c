"""The months from first union to first birth, censored at the interview."""

from dataclasses import dataclass

import numpy as np

from natality.core.arrays import Array
from natality.errors import InputError, plural
from natality.inputs.surveys.dates import month_codes
from natality.inputs.surveys.histories import Histories


@dataclass(frozen=True)
class Intervals:
    """One entry for each woman ever in union. ``months`` is negative for a birth before the union."""

    women: Array
    months: Array
    event: Array
    note: str


def first_birth_intervals(women: Histories, union: str, missing: list[float]) -> Intervals:
    if union not in women.records.columns:
        raise InputError(f"lacks the column {union}, the date of the first union. Name it with --union.")
    start = month_codes(women.records, [union], missing)[0][women.rows].astype(float)
    if (wrong := np.flatnonzero((start > women.interview) | (start < women.born))).size:
        raise InputError(
            f"has {plural(len(wrong), 'row')} with a first union before the woman's birth or after the interview "
            f"(first: row {women.records.lines[women.rows[wrong[0]]]}). Name codes for missing dates with --missing."
        )
    first = np.full(len(start), np.inf)
    np.minimum.at(first, women.mother, women.date)
    married = np.flatnonzero(~np.isnan(start))
    if not len(married):
        raise InputError(f"no woman has a date of first union in {union}.")
    event = np.isfinite(first[married])
    months = np.where(event, first[married], women.interview[married]) - start[married]
    note = (
        f"{len(married):,} women were ever in union: {int((~event).sum()):,} are childless, "
        f"{int((months < 0).sum()):,} had a birth before the union, and "
        f"{int((event & (months >= 0) & (months <= 7)).sum()):,} within 0-7 months."
    )
    return Intervals(married, months, event, note)
