"""Brass's P/F ratio: the level of lifetime fertility, with the age pattern of a year's births."""

from dataclasses import dataclass

import numpy as np

from natality.core.arrays import Array, ratio
from natality.core.census import AGES, WIDTH
from natality.methods.census.constants import EQUIVALENTS_AT_BIRTH, EQUIVALENTS_AT_CENSUS, SHIFT_WEIGHTS
from natality.methods.census.parities import regression

# Teenagers' ratio is erratic, and older women forget births.
_TELLING = (AGES >= 20) & (AGES < 40)


@dataclass(frozen=True)
class Brass:
    equivalents: Array  # F: the mean parities that the year's rates would give
    ratios: Array
    factor: Array
    climb: Array  # of the ratios in ten years of age, as a share of their mean
    rates: Array


def _at_birth(rates: Array, total: Array) -> Array:
    """Rates by the mother's age at the census, moved back half a year."""
    x, y, z = SHIFT_WEIGHTS
    weights = x + ratio(y * rates[:, :-1] + z * rates[:, 1:], total)
    # Erratic rates can give a weight outside 0 to 1, and so a negative rate.
    moved = rates[:, 1:] * np.clip(weights, 0, 1)
    return rates + np.pad(moved, ((0, 0), (0, 1))) - np.pad(moved, ((0, 0), (1, 0)))


def pf_ratio(parities: Array, rates: Array, chosen: Array, at_census: bool) -> Brass:
    """``chosen`` marks the age groups whose ratios give the level."""
    cumulated = WIDTH * np.cumsum(rates, axis=1)
    total = cumulated[:, -1:]
    a, b, c = EQUIVALENTS_AT_CENSUS if at_census else EQUIVALENTS_AT_BIRTH
    neighbour = np.hstack([rates[:, 1:], rates[:, -2:-1]])  # the last group has only the one before it
    equivalents = cumulated - WIDTH * rates + a * rates + b * neighbour + c * total
    ratios = ratio(parities, np.maximum(equivalents, 0))
    factor = ratios[:, chosen].mean(axis=1)
    telling = ratios[:, _TELLING]
    climb = ratio(10 * regression(AGES[_TELLING] + 0 * telling, telling)[1], telling.mean(axis=1))
    return Brass(
        equivalents, ratios, factor, climb, factor[:, None] * (_at_birth(rates, total) if at_census else rates)
    )
