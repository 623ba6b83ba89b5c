"""One group of women: its estimates, their covariance and limits, and the tests between degrees."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import chdtrc, chdtri

from natality.core.arrays import Array, ratio
from natality.core.waits import Waits
from natality.methods.first_birth import checks
from natality.methods.first_birth.distribution import FirstBirthDistribution
from natality.methods.first_birth.likelihood import log_chances
from natality.methods.first_birth.model import TIME_ROUNDING, Design
from natality.methods.first_birth.optimise import Optimum, Problem
from natality.methods.fitting.covariance import LEVEL

_DROP = float(chdtri(1, 1 - LEVEL)) / 2
_SIGNIFICANT = 0.05
POOR_FIT = 0.01  # the chi-square test's p-value
# Sterility counts as identified if its limits are this close, and closer still where they allow none at all.
_NARROW, _NARROW_AT_BOUND, _ON_BOUND = 0.5, 0.05, 1e-6
_SINGULAR = 1e-9
_NOBODY = 1e-9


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
        if waits.cluster is not None:
            cluster = np.unique(waits.cluster, return_inverse=True)[1]
            scores = np.array([np.bincount(cluster, row) for row in scores])
        count = scores.shape[1]
        scores = scores - scores.mean(axis=1, keepdims=True)
        return bread @ (scores @ scores.T) @ bread * ratio(count, count - 1)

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
        return np.array(
            [
                [
                    self.problem.profile_limit(self.best, basis, k, side, _DROP * effect) if effect > 0 else np.nan
                    for side in (-1, 1)
                ]
                for k, effect in enumerate(self.design_effects)
            ]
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


class Group:
    """A group's status and fit. With no ``degree`` the likelihood-ratio tests choose it."""

    def __init__(self, design: Design, waits: Waits, degree: int | None) -> None:
        possible = waits.end > design.earliest + TIME_ROUNDING
        self.too_early, self.too_late = waits.take(~possible).women, 0.0
        self.sterility_identified = False
        self.fit_test = dict.fromkeys(["chi2", "df", "p_value"], np.nan)
        if design.truncation is not None:
            self.too_late = waits.take(waits.end > design.truncation).women
            possible &= waits.end <= design.truncation
        self.waits = waits.take(possible if waits.grouped else possible & (waits.weight > 0))
        self.design, self.detail = replace(design, degree=1 if degree is None else degree), ""
        self._estimates: dict[int, Estimate] = {}
        self.estimate: Estimate | None = None
        if not self.waits.weight[self.waits.born].any():
            self.status = "no_births"
            return
        self._cells, self._cell = self.waits.pooled()
        if degree is None:
            worthwhile = [test["degree"] for test in self.tests() if test["p_value"] < _SIGNIFICANT]
            self.design = replace(design, degree=int(max(worthwhile, default=0)))
        self.estimate = self._fit(self.design.degree)
        if self.estimate is None:
            self.status = "too_few_cells"
            return
        self.limits = self.estimate.profile_limits()
        self.detail = ", ".join(self.estimate.bound)
        self.status = "not_converged" if not self.estimate.best.converged else "on_bound" if self.detail else "ok"
        self.sterility_identified, self.fit_test = self._identified(self.estimate), self._chi_square(self.estimate)
        if design.truncation is None and not self.sterility_identified:
            self.detail = "; ".join(filter(None, [self.detail, "sterility cannot be told from slow conception"]))
            self.status = "not_identified" if self.status == "ok" else self.status
        elif self.status == "ok" and np.isnan(self.estimate.covariance).any():
            self.status, self.detail = "not_identified", "the parameters can stand in for each other"

    def _fit(self, degree: int) -> Estimate | None:
        design, cells = replace(self.design, degree=degree), self._cells
        times = np.concatenate([cells.start, cells.end[cells.born]])
        # Each time after the earliest birth at which the share childless is seen gives one free number.
        known = len(np.unique(times[times > design.earliest + TIME_ROUNDING])) - (design.truncation is not None)
        if known < len(design.names) - len(design.covariates) or len(cells) < len(design.names):
            return None
        if degree not in self._estimates:
            simpler = self._fit(degree - 1) if degree > 1 else None
            self._estimates[degree] = Estimate(design, self.waits, cells, self._cell, simpler)
        return self._estimates[degree]

    def _identified(self, estimate: Estimate) -> bool:
        """Not if the data allow both no sterility and a good deal of it."""
        if "a" not in estimate.design.names:
            return False
        lower, upper = self.limits[estimate.design.names.index("a")]
        return bool(upper - lower < (_NARROW_AT_BOUND if upper > 1 - _ON_BOUND else _NARROW))

    def tests(self) -> list[dict[str, float]]:
        """Each degree against the one below it."""
        rows, below = [], None
        for degree in range(max(2, self.design.degree) + 1):
            if (fit := self._fit(degree)) is None:
                break
            ratio_test = (
                max(2 * (fit.best.loglik - below.best.loglik), 0) / fit.design_effects[degree] if below else np.nan
            )
            rows.append(
                {
                    "degree": degree,
                    "loglik": self.loglik(fit),
                    "lr": ratio_test,
                    "df": 1 if below else np.nan,
                    "p_value": chdtrc(1, ratio_test),
                }
            )
            below = fit
        return rows

    def loglik(self, fit: Estimate) -> float:
        """On the scale of the weights as they were given."""
        return fit.best.loglik * self.waits.weight.sum() / self.waits.women

    def _chi_square(self, fit: Estimate) -> dict[str, float]:
        table = checks.counts(fit.design, fit.theta, fit.cells)
        used = (table["expected"] > _NOBODY) | (table["observed"] > 0)
        chi2 = float(np.sum(ratio((table["observed"] - table["expected"]) ** 2, table["expected"])[used]))
        chi2 /= float(np.mean(fit.design_effects))
        df = int(used.sum()) - 1 - len(fit.theta) + len(fit.design.covariates)
        return {"chi2": chi2, "df": max(df, 0), "p_value": float(chdtrc(df, chi2)) if df > 0 else np.nan}
