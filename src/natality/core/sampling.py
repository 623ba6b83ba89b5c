"""What a batch says of its own sampling error, and the limits that follow for an observed TFR."""

import numpy as np
import scipy

from natality.core.arrays import Array, ratio, row_sums
from natality.core.batch import Batch
from natality.core.limits import LEVEL, NORMAL_REACH, Spread, on_log_scale, t_reach

_ROUNDING = 1e-9  # of a sum of shares


def is_saved_survey(schedules: Batch) -> bool:
    """Whether these are a survey's rates with their standard errors, but without its clusters."""
    return not schedules.clusters and {"se", "unweighted_births"} <= set(schedules.extras)


def counted(schedules: Batch) -> Array:
    """Which schedules have a count of births and of exposure behind every rate."""
    if not schedules.has_counts:
        return np.zeros(len(schedules), dtype=bool)
    assert schedules.exposure is not None
    return np.all(np.isnan(schedules.rates) | (schedules.exposure > 0), axis=1)


def once_in_a_life(schedules: Batch) -> Array:
    """Which schedules are a cohort's births of one order, which no woman has twice."""
    if not schedules.is_cohort or "order" not in schedules.keys:
        return np.zeros(len(schedules), dtype=bool)
    total = row_sums(np.nan_to_num(schedules.rates * schedules.width))
    return schedules.keys["order"].astype(str).str.isdigit().to_numpy(dtype=bool) & (total <= 1 + _ROUNDING)


def tfr_spread(schedules: Batch, tfr: Array) -> Spread | None:
    """Limits for the sums ``tfr`` of the rates, where there are counts or a survey's standard errors."""
    if "se" in schedules.summary:
        se = schedules.summary["se"]
        return se, *on_log_scale(tfr, t_reach(se, schedules.summary["clusters"] - 1))
    if is_saved_survey(schedules):
        variances = np.where(np.isnan(schedules.rates), 0, (schedules.extras["se"] * schedules.width) ** 2)
        se = np.where(np.isnan(tfr), np.nan, np.sqrt(row_sums(variances)))
        return se, *on_log_scale(tfr, NORMAL_REACH * se)
    return _from_counts(schedules, tfr) if schedules.has_counts else None


def _from_counts(schedules: Batch, tfr: Array) -> Spread:
    seen = ~np.isnan(schedules.rates) & counted(schedules)[:, None]
    per_birth = np.where(seen, ratio(schedules.width, schedules.exposure), 0)  # what a birth adds to the TFR
    variance = row_sums(per_birth * np.nan_to_num(schedules.rates) * schedules.width)
    typical = np.where(tfr > 0, ratio(variance, tfr), ratio(row_sums(per_birth), seen.sum(axis=1)))
    typical = np.where(seen.any(axis=1), typical, np.nan)
    spread = np.where(once_in_a_life(schedules), _binomial(np.minimum(tfr, 1), 1 / typical), _poisson(tfr, typical))
    return spread[0], spread[1], spread[2]


def _poisson(total: Array, per_birth: Array) -> Spread:
    """Garwood's exact limits, for the number of equal births that would give this total and its variance."""
    births = total / per_birth
    lower = np.where(births == 0, 0, scipy.special.gammaincinv(births, (1 - LEVEL) / 2))
    return (
        per_birth * np.sqrt(births),
        per_birth * lower,
        per_birth * scipy.special.gammaincinv(births + 1, (1 + LEVEL) / 2),
    )


def _binomial(share: Array, women: Array) -> Spread:
    """Wilson's limits."""
    variance, pull = share * (1 - share) / women, NORMAL_REACH**2 / women
    middle, reach = share + pull / 2, np.sqrt(NORMAL_REACH**2 * variance + pull**2 / 4)
    return np.sqrt(variance), np.maximum(middle - reach, 0) / (1 + pull), np.minimum((middle + reach) / (1 + pull), 1)
