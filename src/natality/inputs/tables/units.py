"""The unit of a file's rates, from its headings and a plausible total fertility rate."""

from dataclasses import replace

import numpy as np

from natality.core.arrays import Array, moments, ratio
from natality.errors import InputError
from natality.inputs import words
from natality.inputs.tables.assemble import Table

_UNITS = (1.0, 100.0, 1000.0, 10_000.0, 100_000.0)
_SAMPLE = 5000  # schedules by which the unit is judged
HIGHEST_TFR = 13.0  # above the marital fertility of the Hutterites
NEEDS_EXPOSURE = "Give the number of women by age with --exposure FILE"


def _profile(table: Table, values: Array) -> tuple[Array, Array, Array, tuple[float, float]]:
    """The totals, peaks and spreads of the fullest schedules, and the range in which such a total is usual."""
    usual = (0.65, 9.5)
    rows = np.nan_to_num(values).max(axis=1) > 0
    if "order" in table.keys:
        order = table.keys["order"].to_numpy()
        for label, limits in (("all", usual), ("1", (0.3, 1.6)), (None, (0.002, 4.0))):
            if (chosen := rows & (order == label if label else True)).any():
                rows, usual = chosen, limits
                break
    years = (~np.isnan(values) * table.width).sum(axis=1)
    rows &= years >= 0.7 * years[rows].max(initial=0)
    total, _, variance = moments(values[rows] * table.width, table.age + table.width / 2)
    if years[rows].max(initial=0) < 20:
        usual = (usual[0] / 20, usual[1])
    return total, np.nanmax(values[rows], axis=1, initial=0), np.sqrt(variance), usual


def _not_rates(table: Table, values: Array, total: Array, stated: set[float]) -> None:
    shares = np.nansum(values, axis=1)
    shares = shares[shares > 0]
    if not stated - {100.0} and (np.abs(shares - 100) < 0.6).all():
        raise InputError(
            "the values sum to 100, so they seem to be percentages of births by age, not rates. Multiply them "
            "by the TFR and divide by the groups' widths, or give --per if they are rates."
        )
    if not stated and len(shares) > 1 and (np.abs(np.r_[shares] - 1) < 0.002).all():
        raise InputError(
            "each schedule sums to 1, so the values seem to be shares of births by age, not rates. Multiply "
            "them by the TFR and divide by the groups' widths, or give --per 1 to take them as they are."
        )
    whole = not np.nan_to_num(values % 1).any()
    low, high = np.percentile(total, [5, 95])
    if not stated and whole and "rate" not in table.values and (high > 25 * low or np.median(total) > 9.5e4):
        raise InputError(f"the values seem to be counts of births, not rates. {NEEDS_EXPOSURE}, or give --per.")


def unit(table: Table, values: Array) -> tuple[float, str]:
    """The number of women that the rates are per, and the grounds for it."""
    if len(values) > _SAMPLE:
        some = np.random.default_rng(0).choice(len(values), _SAMPLE, replace=False)
        table, values = replace(table, keys=table.keys.iloc[some]), values[some]
    total, peak, spread, (lowest, highest) = _profile(table, values)
    if not len(total):
        return 1.0, "all rates are zero"
    tidy = table.tidy
    if tidy.exact and tidy.width is not None and peak.max() <= 1:
        return 1.0, "as natality writes them"
    stated = {per for text in tidy.headings + tidy.age.labels for per in words.per_in(text)}
    stated = stated or {per for text in tidy.titles for per in words.per_in(text)}
    _not_rates(table, values, total, stated)
    middle, top, sd = float(np.median(total)), float(np.median(peak)), float(np.median(spread))
    # A heading is believed unless it makes the rates absurd: a title may speak of another table.
    credible = [per for per in sorted(stated) if lowest / 30 <= middle / per <= HIGHEST_TFR and top / per < 1]
    if len(credible) == 1:
        return credible[0], "as the headings say"
    if middle <= HIGHEST_TFR and top < 1 and not credible:
        return 1.0, "judged by their size"
    possible = [per for per in credible or _UNITS[1:4] if lowest <= middle / per <= highest and top / per <= 0.5]
    if len(possible) > 1 and lowest == 0.65:
        # Very low fertility is concentrated in few ages, and very high fertility cannot be.
        possible = [per for per in possible if (middle / per > 3) == (sd > 6.2)]
    if len(possible) == 1:
        return possible[0], "judged by their size"
    if not possible and middle > 9.5e4:
        raise InputError(f"the values seem to be counts of births, not rates. {NEEDS_EXPOSURE}, or give --per.")
    raise InputError(
        f"the unit is not clear: a typical schedule sums to {middle:,.4g} over its ages. Say per how many women "
        f"the rates are with --per (1, 100, 1000 or 10000). If they are births: {NEEDS_EXPOSURE}."
    )


def unit_from_counts(values: Array, births: Array, exposure: Array) -> float | None:
    """The unit that makes the rates agree with births over exposure, if there is one."""
    scale = ratio(values * exposure, births)
    scale = scale[scale > 0]
    return next((per for per in _UNITS if len(scale) and abs(np.median(scale) / per - 1) < 0.1), None)
