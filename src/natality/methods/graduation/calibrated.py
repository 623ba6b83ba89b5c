"""The calibrated split: the likeliest smooth schedule that has the groups' totals.

The square roots of a schedule's shares by age are taken to come from a mixture of Gaussian processes that
was learnt from the Human Fertility Database. Each component is conditioned on the totals, and the components
are averaged by how well they explain them. Working in roots keeps the rates from going negative.
"""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from natality.core.arrays import Array, row_sums

AGES = np.arange(10, 55) + 0.5
_FLOOR = 1e-4
_TAILS = 10  # degrees of freedom of the t that scores a component, so that odd schedules blend several


@dataclass(frozen=True)
class Calibration:
    weights: Array  # (components)
    means: Array  # (components, AGES)
    factors: Array  # (components, AGES, rank), roots of the covariances


@cache
def shipped() -> Calibration:
    constants = json.loads(Path(__file__).with_name("calibration.json").read_text(encoding="utf-8"))
    return Calibration(*(np.array(constants[name]) for name in ("weights", "means", "factors")))


def _covariance(x: Array, mean: Array, factor: Array, looseness: float) -> Array:
    """What was learnt, a free level, and smooth departures (a Matérn kernel) for shapes that were not seen."""
    distance = np.abs(x[:, None] - x) * np.sqrt(5) / 8
    size = looseness * (mean + 0.1 * mean.max())
    smooth = (1 + distance + distance**2 / 3) * np.exp(-distance) * np.outer(size, size)
    return factor @ factor.T + 0.01 * np.outer(mean, mean) + smooth


def _conditioned(roots: Array, member: Array, mean: Array, covariance: Array) -> tuple[Array, Array]:
    """The likeliest roots (rows, years) whose squares sum to ``roots`` squared in each group, and their score."""
    z = np.tile(mean, (len(roots), 1))
    for _ in range(5):
        z = np.maximum(z, _FLOOR)
        slopes = member * z[:, None, :]
        slopes /= np.sqrt(row_sums(slopes * z[:, None, :]))[:, :, None]
        spread = slopes @ covariance
        system = spread @ slopes.transpose(0, 2, 1) + 1e-8 * np.eye(len(member))
        misfit = roots - row_sums(slopes * mean)
        pull = np.linalg.solve(system, misfit[:, :, None])[:, :, 0]
        z = mean + (pull[:, None, :] @ spread)[:, 0]
    surprise = (_TAILS + len(member)) * np.log1p(row_sums(misfit * pull) / _TAILS)
    return np.maximum(z, _FLOOR), -(np.linalg.slogdet(system)[1] + surprise) / 2


def calibrated(totals: Array, x: Array, member: Array, calibration: Calibration | None = None) -> Array:
    """Rates (rows, years) at the ages ``x``, for the births ``totals`` (rows, groups).

    ``member`` (groups, years) holds each year's length in its group. Every row must have births.
    """
    calibration = calibration or shipped()
    between = np.array([np.interp(x, AGES, row) for row in np.eye(len(AGES))]).T
    rates, scores = [], []
    for weight, whole, factor in zip(calibration.weights, calibration.means, calibration.factors, strict=True):
        mean = np.maximum(between @ whole, _FLOOR)
        level = row_sums(totals)[:, None] / (member @ mean**2).sum()
        # Each component also comes in a loose form, which takes over far from the training data.
        for looseness, share in ((0.03, 1.0), (0.5, 1e-3)):
            covariance = _covariance(x, mean, between @ factor, looseness)
            z, score = _conditioned(np.sqrt(totals / level), member, mean, covariance)
            rates.append(level * z**2)
            scores.append(np.log(weight * share) + score - len(member) / 2 * np.log(level[:, 0]))
    # Halving the scores blends neighbouring components, which splits unseen countries better.
    odds = np.exp((np.array(scores) - np.max(scores, axis=0)) / 2)
    return np.asarray(sum((odd / sum(odds))[:, None] * rate for odd, rate in zip(odds, rates, strict=True)))
