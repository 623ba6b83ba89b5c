"""Confidence limits from an estimate and its reach: the distance that symmetric limits would lie from it."""

from statistics import NormalDist

import numpy as np
import scipy

from natality.core.arrays import Array, ratio

LEVEL = 0.95
NORMAL_REACH = NormalDist().inv_cdf((1 + LEVEL) / 2)  # standard errors from an estimate to each of its limits
Spread = tuple[Array, Array, Array]  # standard error, lower limit, upper limit
Limits = tuple[Array, Array]

# On a log scale the upper limit grows without end as the estimate nears zero. It is stopped at this
# many reaches, which is where the exact limit lies for a count of one.
_MOST_STRETCH = 2.33
_BEND = 1 / 20  # of a reach: how near to an edge a limit starts to bend


def t_reach(se: Array, freedom: Array | float) -> Array:
    return np.asarray(scipy.special.stdtrit(freedom, (1 + LEVEL) / 2) * se)


def on_log_scale(estimate: Array, reach: Array) -> Limits:
    """Positive limits for a positive estimate, and from zero for zero. Those of a negative one are symmetric."""
    with np.errstate(all="ignore"):
        stretched = np.minimum(estimate * np.expm1(reach / estimate), _MOST_STRETCH * reach)
    upper = estimate + np.where(estimate > 0, stretched, reach)
    lower = np.where(upper == 0, 0, estimate * ratio(estimate, upper))
    return np.where(estimate < 0, estimate - reach, lower), upper


def on_logit_scale(share: Array, reach: Array) -> Limits:
    """Limits within 0 and 1, which are those of the rarer outcome's odds on the log scale."""
    rare = np.clip(np.minimum(share, 1 - share), 0, 1)
    odds = on_log_scale(rare / (1 - rare), reach / (1 - rare) ** 2)
    low, high = (each / (1 + each) for each in odds)
    lower, upper = np.where(share <= 1 / 2, (low, high), (1 - high, 1 - low))
    return np.minimum(lower, share), np.clip(upper, share, 1)


def bent_above_zero(estimate: Array, lower: Array) -> Array:
    """A lower limit on the softplus scale, which is linear except next to zero.

    That suits a difference of sums, whose error does not shrink as it nears zero.
    """
    scale = _BEND * (estimate - lower)
    with np.errstate(all="ignore"):
        bent = scale * np.logaddexp(0, ratio(lower, scale) + np.log(-np.expm1(-ratio(estimate, scale))))
    return np.where((scale > 0) & (estimate >= 0), bent, lower)


def bent_within_one(share: Array, lower: Array, upper: Array) -> Limits:
    """The same at both ends of a probability's range."""
    return bent_above_zero(share, lower), 1 - bent_above_zero(1 - share, 1 - upper)


def spread_columns(name: str, spread: Spread) -> dict[str, Array]:
    """Columns such as ``tfr_se``, ``tfr_lower`` and ``tfr_upper``."""
    return {f"{name}_{part}".lstrip("_"): values for part, values in zip(("se", "lower", "upper"), spread, strict=True)}
