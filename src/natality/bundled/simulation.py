"""Birth histories simulated from known rates by birth order, in the columns of a DHS women's file."""

import numpy as np
import pandas as pd

from natality.core.arrays import Array

MONTHS = np.arange(120, 600)  # of age
_INTERVIEW = 1446  # June 2020


def _birth_ages(rates: Array, women: int, rng: np.random.Generator) -> Array:
    """Months of age (women, orders) at each birth, for yearly rates (orders, MONTHS) among all women."""
    births = rates / 12
    reached = np.vstack([np.ones(len(MONTHS)), np.cumsum(births, axis=1) - births])
    # The chance for a woman at the parity before, which makes the rate among all women the given one.
    chance = np.vstack(
        [births / np.maximum(reached[:-1] - reached[1:], np.maximum(births, 1e-12)), np.zeros(len(MONTHS))]
    )
    ages, parity = np.full((women, len(rates)), np.nan), np.zeros(women, dtype=int)
    for k, month in enumerate(MONTHS):
        mothers = np.flatnonzero(rng.random(women) < chance[parity, k])
        ages[mothers, parity[mothers]] = month
        parity[mothers] += 1
    return ages


def simulated_survey(regions: dict[str, Array], clusters: int = 80, size: int = 25, seed: int = 0) -> pd.DataFrame:
    """``clusters`` of ``size`` women aged 15 to 49 in each region, whose rates never change."""
    rng, parts, women = np.random.default_rng(seed), [], clusters * size
    for k, (region, rates) in enumerate(regions.items()):
        born = _INTERVIEW - rng.integers(180, 600, women)
        dates = born[:, None] + _birth_ages(rates, women, rng)
        wait = 9 + np.round(rng.gamma(2, 8, women))
        union = np.where(np.isnan(dates[:, 0]), born + rng.integers(190, 300, women), dates[:, 0] - wait)
        columns = {
            "v005": np.repeat(rng.integers(700_000, 1_300_000, clusters), size),
            "v008": _INTERVIEW,
            "v011": born,
            "v021": k * clusters + np.arange(women) // size + 1,
            "v024": region,
            "v509": np.where(union <= _INTERVIEW, np.maximum(union, born), np.nan),
        }
        latest_first = -np.sort(-np.where(dates <= _INTERVIEW, dates, np.nan), axis=1)
        parts.append(pd.DataFrame(columns | {f"b3_{j + 1:02}": slot for j, slot in enumerate(latest_first.T)}))
    return pd.concat(parts, ignore_index=True)
