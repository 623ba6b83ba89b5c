"""Replicates of a batch's rates, by jackknife or bootstrap, and the uncertainty that they show."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from natality.core.arrays import Array, chunks, ratio, split_rows
from natality.core.batch import Batch
from natality.methods.fitting.covariance import NORMAL_REACH
from natality.methods.fitting.estimate import Spread
from natality.methods.fitting.resampling import draw_rates, scheme, scheme_note, spread_of
from natality.methods.parity.cohorts import follow_women

_ROWS = 40_000  # replicated schedules held at once


@dataclass(frozen=True)
class Replicates:
    """``draws`` bootstrap draws, or with none, the jackknife over a survey's clusters."""

    draws: int = 0
    seed: int = 0

    def wanted(self, schedules: Batch) -> bool:
        return bool(self.draws or schedules.clusters)

    def note(self, schedules: Batch) -> str:
        if self.draws:
            return scheme_note(schedules, self.draws)
        return "Standard errors come from the delete-one-cluster jackknife."

    def parts(self, unit: Array) -> list[Array]:
        """The rows in parts that keep each unit whole. The jackknife takes one unit at a time."""
        if self.draws:
            unit = (np.cumsum(np.bincount(unit)) * self.draws // _ROWS)[unit]
        return split_rows(np.unique(unit, return_inverse=True)[1])

    def rates(self, schedules: Batch, noise: tuple[Array, Array] | None = None) -> Iterator[Array]:
        """Blocks of shape (schedules, replicates, ages)."""
        if not self.draws:
            assert schedules.clusters
            for part in chunks(len(schedules.clusters[0].ids), _ROWS // len(schedules)):
                yield np.stack([totals.left_out(part) for totals in schedules.clusters])
            return
        draws = draw_rates(schedules, self.draws, self.seed, noise)
        if scheme(schedules) == "women" and "order" in schedules.keys:
            follow_women(schedules, draws, self.seed)
        yield from (draws[:, part] for part in chunks(self.draws, _ROWS // len(schedules)))

    def spread(self, schedules: Batch, estimate: Array, values: Array) -> Spread:
        """For estimates (rows) and their replicates (rows, replicates)."""
        if self.draws:
            se, lower, upper = spread_of(np.where(np.isnan(estimate)[:, None], np.nan, values))
            return se, lower, upper
        assert schedules.clusters
        se = schedules.clusters[0].standard_error(estimate, values.T)
        reach = NORMAL_REACH * se
        return se, estimate - reach, estimate + reach

    def deviations(self, schedules: Batch, estimate: Array, values: Array) -> Array:
        """D (rows, replicates), aligned across a whole batch, such that D D' is the covariance."""
        if self.draws:
            good = np.isfinite(values)
            count = good.sum(axis=1, keepdims=True)
            centred = np.where(good, values - ratio(np.where(good, values, 0).sum(axis=1, keepdims=True), count), 0)
            return ratio(centred, np.sqrt(np.where(count >= self.draws / 2, np.maximum(count - 1, 0), 0)))
        assert schedules.clusters
        return schedules.clusters[0].deviations(estimate, values)


def as_probability(spread: Spread) -> Spread:
    """A limit that is no probability is left empty, since clipping it would hide that it was passed."""
    se, lower, upper = spread
    return se, np.where(lower < 0, np.nan, lower), np.where((upper > 1) | (upper < 0), np.nan, upper)
