"""Redrawing a cohort as women who pass from one birth order to the next.

Rates fix how many women have each birth and when, but not which women. That matters to the mean age of all
births alone, and is settled by the usual spacing: a next birth is likeliest two or three years after the last.
"""

import numpy as np

from natality.core.arrays import Array, split_rows
from natality.core.batch import Batch
from natality.methods.fitting.resampling import cohort_size, generators
from natality.methods.parity.panel import Panel
from natality.methods.parity.progression import impossible

_USUAL_SPACING = 2.5  # years from one birth to the likeliest time of the next
_LATE_RISK = 0.005  # what is left of the relative risk long after a birth
_NOBODY = 1e-12


def follow_women(schedules: Batch, draws: Array, seed: int) -> None:
    """Replace the independent draws of each possible cohort's orders with joint ones."""
    assert schedules.exposure is not None
    panel = Panel(schedules.keys)
    shares = np.nan_to_num(schedules.rates * schedules.width)
    possible = ~impossible(panel, shares.sum(axis=1))
    streams = generators(schedules.take(panel.first), seed)
    for rows, rng, real in zip(split_rows(panel.population), streams, possible, strict=True):
        if real and shares[rows].any():
            women = cohort_size(
                shares[rows].sum(axis=0) / schedules.width, schedules.exposure[rows[0]], schedules.width
            )
            # Women at the parity before, by their age on reaching it: simulated, and expected.
            arrived, expected = np.full((draws.shape[1], 1), women), np.array([float(women)])
            for row in rows:
                readiness = _readiness(schedules) if len(expected) > 1 else np.ones((len(schedules.age), 1))
                arrived, expected = _next_births(
                    arrived, expected, women * shares[row], readiness, panel.closed[row], rng
                )
                draws[row] = np.where(expected > 0, arrived / np.maximum(expected, 1e-300), 1) * schedules.rates[row]


def _readiness(schedules: Batch) -> Array:
    """The relative risk of a birth (its age, the age at the birth before)."""
    middle = schedules.age + schedules.width / 2
    years = middle[:, None] - middle
    since = np.maximum(years, schedules.width / 3)
    return np.where(years >= 0, since**2 * np.exp(-2 * since / _USUAL_SPACING) + _LATE_RISK, 0)


def _next_births(
    arrived: Array, expected: Array, wanted: Array, readiness: Array, closed: bool, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Simulated (draws, ages) and expected births of the next order, the latter being ``wanted`` if it can be."""
    arrived, expected = arrived.copy(), expected.copy()
    births, means = np.zeros((len(arrived), len(wanted)), dtype=np.int64), np.zeros(len(wanted))
    for x in np.flatnonzero(wanted):
        ready = np.flatnonzero(readiness[x] * expected > _NOBODY)
        risk, women = readiness[x, ready], expected[ready]
        if not len(ready):
            # Migrants can have a birth of an order that nobody in the cohort is at risk of.
            births[:, x], means[x] = rng.poisson(wanted[x], len(arrived)), wanted[x]
        elif closed:
            chance = _chances(risk, women, wanted[x])
            moved = rng.binomial(arrived[:, ready], chance)
            births[:, x], means[x] = moved.sum(axis=1), women @ chance
            arrived[:, ready] -= moved
            expected[ready] *= 1 - chance
        else:
            births[:, x], means[x] = rng.poisson(arrived[:, ready] @ risk * (wanted[x] / (women @ risk))), wanted[x]
    return births, means


def _chances(risk: Array, women: Array, wanted: float) -> Array:
    """Probabilities with these relative risks that give the wanted births, by Newton's method from below."""
    if wanted >= women.sum() * (1 - 1e-9):
        return np.ones(len(risk))
    scale, spared = 0.0, np.ones(len(risk))
    for _ in range(100):
        short = wanted - women @ (1 - spared)
        if short < 1e-10 * wanted:
            break
        scale += float(short / (women @ (risk * spared)))
        spared = np.exp(-scale * risk)
    return 1 - spared
