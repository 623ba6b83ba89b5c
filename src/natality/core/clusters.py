"""A survey's totals by sampling cluster, and the two ways to resample them. Only this module knows the design."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from natality.core.arrays import Array, chunks, ratio

_ROUNDING = 1e-9  # of an age's exposure
_DRAWS = 100  # made at once


@dataclass(frozen=True)
class ClusterTotals:
    """One survey schedule's weighted births and exposure by sampling cluster, shape (clusters, ages).

    The jackknife deletes one cluster at a time, unstratified as in DHS reports.
    """

    ids: Array
    surveyed: int  # clusters in the whole survey, which ``ids`` index
    births: Array
    exposure: Array

    def left_out(self, clusters: slice = slice(None)) -> Array:
        """The rates (clusters, ages) without each cluster. An age that only that cluster has keeps its rate."""
        births, exposure = self.births.sum(axis=0), self.exposure.sum(axis=0)
        rest = exposure - self.exposure[clusters]
        without = ratio(np.maximum(births - self.births[clusters], 0), rest)
        return np.where(rest > _ROUNDING * exposure, without, ratio(births, exposure))

    def standard_error(self, estimate: Array, replicates: Array) -> Array:
        """From a quantity's values (clusters, ...) at the rates of ``left_out``. One cluster alone gives none."""
        count = len(replicates)
        return np.sqrt(((count - 1) / count or np.nan) * ((replicates - estimate) ** 2).sum(axis=0))

    def deviations(self, estimate: Array, replicates: Array) -> Array:
        """For estimates (rows) and their replicates (rows, clusters): D, such that D D' is the covariance.

        Its columns are the whole survey's clusters, so that subgroups can be compared.
        """
        aligned = np.zeros((len(replicates), self.surveyed))
        aligned[:, self.ids] = (replicates - estimate[:, None]) * np.sqrt(1 - 1 / len(self.ids) or np.nan)
        return aligned


def redrawn_rates(clusters: Sequence[ClusterTotals], rates: Array, count: int, seed: int) -> Array:
    """Bootstrap draws (schedules, count, ages), each of which resamples the clusters alike for every schedule."""
    surveyed = clusters[0].surveyed
    rng = np.random.default_rng(seed)
    draws = np.empty((len(rates), count, rates.shape[1]))
    for part in chunks(count, _DRAWS):
        # Drawing one cluster fewer than there are makes the variance unbiased (Rao and Wu).
        times = rng.multinomial(surveyed - 1, np.full(surveyed, 1 / surveyed), part.stop - part.start)
        for k, totals in enumerate(clusters):
            weights = times[:, totals.ids].astype(float)
            draws[k, part] = ratio(weights @ totals.births, weights @ totals.exposure)
    # An age that a draw misses keeps its rate, or the draw's total would lack it.
    draws = np.where(np.isnan(draws), rates[:, None, :], draws)
    draws[[len(totals.ids) <= 1 for totals in clusters]] = np.nan
    return draws
