"""Births too early for the model: before the marriage, or within a gestation of it.

The model describes the other women. These mothers are fecund too, so figures for all women must take them in.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from natality.core.arrays import Array
from natality.core.limits import NORMAL_REACH
from natality.core.waits import Waits
from natality.methods.first_birth.distribution import FirstBirthDistribution
from natality.methods.first_birth.likelihood import product_limit, survival


@dataclass(frozen=True)
class EarlyBirths:
    """The share of all women with such a birth, as a curve through ``times`` and ``shares``."""

    women: float
    times: Array
    shares: Array
    sample: float  # the size of a simple sample that would be as precise as the group's

    @classmethod
    def among(cls, waits: Waits, early: Array) -> "EarlyBirths":
        """By Kaplan-Meier, since women who have only just married may yet have such a birth."""
        counted = early & (waits.weight > 0)
        if not counted.any():
            return cls(0.0, np.zeros(1), np.zeros(1), 1.0)
        seen_until = np.where(waits.born, waits.end, waits.start)
        ends, at_risk, births = product_limit(waits.end, counted, seen_until, waits.weight)
        after = 1 - survival(at_risk, births)
        # Within an interval, births are spread evenly.
        starts = np.full(len(ends), np.inf)
        np.minimum.at(starts, np.searchsorted(ends, waits.end[counted]), waits.start[counted])
        times = np.maximum.accumulate(np.column_stack([starts, ends]).ravel())
        shares = np.column_stack([np.append(0, after[:-1]), after]).ravel()
        sample = waits.weight.sum() ** 2 / (waits.weight**2).sum() if waits.sampled else waits.women
        return cls(waits.take(early).women, times, shares, sample)

    @property
    def share(self) -> float:
        return float(self.shares[-1])

    def with_others(self, others: Any) -> Any:
        """The share of all women with a birth, from that among the others."""
        return self.share + (1 - self.share) * others

    def quantile(self, share: float, law: FirstBirthDistribution) -> float:
        """The time by which this share of all women has had a birth, where the others follow ``law``."""
        if share <= self.share:
            step = np.searchsorted(self.shares, share)
            return float(np.interp(share, self.shares[step - 1 : step + 1], self.times[step - 1 : step + 1]))
        return float(law.quantile((share - self.share) / (1 - self.share)))

    def median_of_fecund(self, law: FirstBirthDistribution, truncation: float | None) -> float:
        if truncation is None:
            return self.quantile(self.with_others(law.fecund) / 2, law)
        # The women are mothers by the time of truncation, so each of the others stands for more than one.
        fecund = self.share + (1 - self.share) / max(float(law.cdf(truncation)), 1e-12)
        return replace(self, shares=self.shares / fecund).quantile(0.5, law)

    def sterile(self, estimate: float, lower: float, upper: float) -> tuple[float, float, float]:
        """The sterile share of all women and its limits, from those among the others.

        On the log scale the two factors' distances to their limits add as squares, which keeps both within 0 and 1.
        """
        others = 1 - self.share
        if not (self.share and estimate > 0):
            return others * estimate, others * lower, others * upper
        own = NORMAL_REACH * np.sqrt(self.share / (others * self.sample))
        with np.errstate(divide="ignore"):
            down, up = np.hypot(np.log(np.array([lower, upper]) / estimate), own)
        whole = others * estimate
        return whole, whole * np.exp(-down), np.minimum(whole * np.exp(up), upper)
