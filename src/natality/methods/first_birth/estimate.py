"""The fit of one design to one group: its estimates, their covariance and their limits."""

from functools import cached_property

import numpy as np
import scipy

from natality.core.arrays import Array, ratio
from natality.core.clusters import covariance_of_total
from natality.core.limits import NORMAL_REACH
from natality.core.waits import Waits
from natality.methods.first_birth import checks
from natality.methods.first_birth.distribution import FirstBirthDistribution
from natality.methods.first_birth.likelihood import log_chances
from natality.methods.first_birth.model import Design
from natality.methods.first_birth.optimise import Optimum, Problem

_DROP = NORMAL_REACH**2 / 2
_SINGULAR = 1e-9


class Estimate:
    """The fit of one design. ``cells`` are the pooled ``waits``, and ``cell`` says where each row went."""

    def __init__(
        self, design: Design, waits: Waits, cells: Waits, cell: Array, simpler: "Estimate | None" = None
    ) -> None:
        self.design, self.waits, self.cells, self.cell = design, waits, cells, cell
        self.problem = Problem(design, cells)
        known = dict(zip(simpler.design.names, simpler.theta, strict=True)) if simpler else None
        self.best: Optimum = self.problem.maximum(known)
        self.theta: Array = self.best.theta
        self.bound = self.problem.active(self.theta)

    def _inverse(self, information: Array) -> Array:
        scale = np.sqrt(np.abs(np.diag(information))) + 1e-300
        scaled = information / scale / scale[:, None]
        if not np.isfinite(scaled).all() or np.linalg.eigvalsh(scaled)[0] < _SINGULAR:
            return np.full(information.shape, np.nan)
        return np.linalg.inv(scaled) / scale / scale[:, None]

    def _outer(self, cells: Waits) -> Array:
        scores = log_chances(self.design, self.theta, cells)[1]
        return (scores * cells.weight) @ scores.T

    @cached_property
    def model_covariance(self) -> Array:
        """From the expected information for grouped counts, and the observed information otherwise."""
        if self.waits.grouped and not self.design.covariates:
            return self._inverse(self._outer(checks.expected_cells(self.design, self.theta, self.cells)))
        if self.bound:
            # On a bound the likelihood is not level, and its curvature is no guide.
            return self._inverse(self._outer(self.cells))
        basis = 1e-2 * self.problem.basis(self.theta)
        slopes = [
            self.problem.loglik(self.theta - step)[1] - self.problem.loglik(self.theta + step)[1] for step in basis.T
        ]
        curvature = np.array(slopes) @ basis / 2
        return basis @ self._inverse((curvature + curvature.T) / 2) @ basis.T

    @cached_property
    def covariance(self) -> Array:
        """With sampling weights or clusters, the sandwich form."""
        waits, bread = self.waits, self.model_covariance
        if not waits.sampled:
            return bread
        scores = log_chances(self.design, self.theta, self.cells)[1][:, self.cell] * (
            waits.weight / waits.weight.mean()
        )
        cluster = np.arange(len(waits)) if waits.cluster is None else waits.cluster
        return bread @ covariance_of_total(scores.T, cluster, waits.strata) @ bread

    @cached_property
    def design_effects(self) -> Array:
        """How much the weights and clusters enlarge each variance. Likelihood ratios are divided by it."""
        return (
            ratio(np.diag(self.covariance), np.diag(self.model_covariance))
            if self.waits.sampled
            else np.ones(len(self.theta))
        )

    def profile_limits(self) -> Array:
        """Profile-likelihood limits (parameters, 2)."""
        basis = self.problem.basis(self.theta)
        limits = np.array(
            [
                [
                    self.problem.profile_limit(self.best, basis, k, side, _DROP * effect) if effect > 0 else np.nan
                    for side in (-1, 1)
                ]
                for k, effect in enumerate(self.design_effects)
            ]
        )
        if "a" in self.design.names:
            k = self.design.names.index("a")
            limits[k] = np.where(np.isnan(limits[k]), self._logit_limits(k), np.clip(limits[k], 0, 1))
        return limits

    def _logit_limits(self, k: int) -> Array:
        """For a probability whose profile could not be followed. An estimate of 1 is its own upper limit."""
        share, se = self.theta[k], np.sqrt(self.covariance[k, k])
        if share == 1:
            return np.array([np.nan, 1.0])
        return scipy.special.expit(
            scipy.special.logit(share) + np.array([-1, 1]) * NORMAL_REACH * se / (share * (1 - share))
        )

    def typical(self) -> FirstBirthDistribution:
        """The distribution at the mean of the covariates."""
        return self.distribution(self.cells.weight @ self.cells.z / self.cells.weight.sum())

    def distribution(self, z: Array) -> FirstBirthDistribution:
        design = self.design
        q, a, v, beta = design.split(self.theta)
        hazard = q * np.exp(z @ beta)
        separation = dict(zip(design.durations, design.shares, strict=True))
        return FirstBirthDistribution(tuple(hazard), a, design.gestation, separation, v, design.loss, design.loss_time)
