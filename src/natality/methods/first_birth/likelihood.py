"""The likelihood of waits. Every observation is an interval: open for the childless, narrow for an exact time."""

import numpy as np

from natality.core.arrays import Array, chunks, ratio
from natality.core.waits import Waits
from natality.methods.first_birth.model import Design

_NARROW = 5e-5
_BLOCK = 8192


def log_chances(design: Design, theta: Array, waits: Waits) -> tuple[Array, Array]:
    """Each row's log probability, or log density for an exact time, and its derivatives (p, rows)."""
    last = max(waits.last, design.truncation or 0) + _NARROW
    waiting = design.waiting(theta, last, waits.z)
    a = design.split(theta)[1]
    logs, scores = np.empty(len(waits)), np.empty((len(theta), len(waits)))
    for part in chunks(len(waits), _BLOCK):
        start, end, z = waits.start[part], waits.end[part], waits.z[part]
        margin, born = _NARROW * (start == end), np.isfinite(end)
        chance, slopes = waiting(start - margin, z)
        after, after_slopes = waiting((end + margin)[born], z[born])
        chance[born] -= after
        slopes[:, born] -= after_slopes
        if design.truncation is None:
            slopes *= a
            slopes[design.degree + 1] = chance - ~born
            chance = a * chance + (1 - a) * ~born
        else:
            never, never_slopes = waiting(np.full(len(start), design.truncation), z)
            ever = np.maximum(1 - never, 1e-100)
            slopes, chance = (slopes + never_slopes * chance / ever) / ever, chance / ever
        chance = np.maximum(chance, 1e-100)
        logs[part] = np.log(chance / np.where(margin > 0, 2 * margin, 1))
        scores[:, part] = np.clip(slopes / chance, -1e12, 1e12)
    return logs, scores


def log_likelihood(design: Design, theta: Array, waits: Waits) -> tuple[float, Array]:
    logs, scores = log_chances(design, theta, waits)
    return float(logs @ waits.weight), scores @ waits.weight


def product_limit(times: Array, leaving: Array, risk_ends: Array, weights: Array) -> tuple[Array, Array, Array]:
    """At the distinct ``times`` of the rows that are ``leaving``: those times, the weight at risk, and that lost."""
    steps, step = np.unique(times[leaving], return_inverse=True)
    order = np.argsort(risk_ends, kind="stable")
    remaining = np.append(np.cumsum(weights[order][::-1])[::-1], 0)
    return (steps, remaining[np.searchsorted(risk_ends[order], steps)], np.bincount(step, weights[leaving], len(steps)))


def survival(at_risk: Array, lost: Array) -> Array:
    return np.cumprod(np.maximum(1 - np.nan_to_num(ratio(lost, at_risk)), 0))
