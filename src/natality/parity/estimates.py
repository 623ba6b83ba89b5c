"""Each birth order's quantum and age pattern, from its observed rates or from a fitted curve."""

from dataclasses import dataclass, field

import numpy as np

from natality.arrays import Array, moments
from natality.curves.curve import Curve
from natality.curves.registry import CURVES
from natality.errors import InputError, unknown
from natality.fitting.batch import chosen_models, fit_batch
from natality.fitting.estimate import Fit
from natality.fitting.parallel import Workers
from natality.fitting.resampling import smooth_residuals
from natality.parity.laws import curve_landmarks, curve_moments, rate_landmarks
from natality.schedules import Schedules

_FAIR_IGF = 90
_MANY_AGES = 12
OUTSIDE = 0.05  # of a curve's births that may lie outside the observed ages


@dataclass(frozen=True)
class _Use:
    """Rows of the batch that take their figures from rows of a fit."""

    rows: Array
    fit: Fit
    own: Array
    columns: Array


@dataclass
class Estimates:
    """One row per population and order, before any tempo adjustment."""

    schedules: Schedules
    model: Array
    status: Array
    quantum: Array
    mean: Array
    variance: Array
    landmarks: Array
    rates: Array  # observed, or fitted where a curve is used
    igf: Array
    parameters: list[tuple[Array, Curve, Array, Array]] = field(default_factory=list)  # rows, curve, values, se
    uses: list[_Use] = field(default_factory=list)
    given: bool = False  # the curves come from given parameters, and nothing was observed

    @classmethod
    def observed(cls, schedules: Schedules) -> "Estimates":
        age, width, count = schedules.age, schedules.width, len(schedules)
        model, status = np.full(count, "none", dtype=object), np.full(count, "ok", dtype=object)
        sums = moments(schedules.rates * width, age + width / 2)
        landmarks = rate_landmarks(schedules.rates, age, width)
        return cls(schedules, model, status, *sums, landmarks, schedules.rates.copy(), np.full(count, np.nan))

    def set_curve(self, rows: Array, curve: Curve, theta: Array, se: Array, columns: Array) -> None:
        age, width = self.schedules.age[columns], self.schedules.width[columns]
        grid = curve._grid(age, width)
        self.model[rows] = curve.name
        self.quantum[rows], self.mean[rows], self.variance[rows] = curve_moments(curve, theta, age, width)
        self.landmarks[rows] = curve_landmarks(curve, theta, age, width)
        self.rates[np.ix_(rows, columns)] = grid.average(curve._values(grid.x, theta))
        self.parameters.append((rows, curve, theta, se))

    def noise(self, rows: Array) -> tuple[Array, Array]:
        """For a bootstrap of rates alone: the centre and residuals of some rows."""
        residuals = np.zeros(self.rates.shape)
        plain = rows[self.model[rows] == "none"]
        for part, schedules in self.schedules._take(plain)._grids() if len(plain) else ():
            columns = np.flatnonzero(self.schedules._present[plain[part[0]]])
            residuals[np.ix_(plain[part], columns)] = smooth_residuals(schedules)
        for use in self.uses:
            if np.isin(use.rows, rows).any():
                residuals[np.ix_(use.rows, use.columns)] = use.fit.residuals()[use.own]
        columns = np.flatnonzero(self.schedules._present[rows].any(axis=0))
        return self.rates[rows][:, columns], residuals[rows][:, columns]

    def replicated(self, rows: Array, draws: Array, hop: bool) -> tuple[Array, Array]:
        """Quanta and mean ages (rows, replicates) from the draws of some rows, with the same curves refitted."""
        columns = np.flatnonzero(self.schedules._present[rows].any(axis=0))
        age, width = self.schedules.age[columns], self.schedules.width[columns]
        quantum, mean, _ = moments(draws * width, age + width / 2)
        for use in self.uses:
            _, here, there = np.intersect1d(rows, use.rows, return_indices=True)
            if len(here):
                fit = use.fit
                theta = fit.refit(use.own[there], draws[here][:, :, np.searchsorted(columns, use.columns)], hop)
                sums = curve_moments(fit.model.curve, theta, fit.data.age, fit.data.width)
                quantum[here], mean[here] = (values.reshape(len(here), -1) for values in sums[:2])
        return quantum, mean


def _sound(fit: Fit) -> Array:
    """Whether a fit may be chosen automatically: a good IGF can hide a level that lies outside the ages."""
    return (fit.status == "ok") & (np.abs(fit.theta[:, 0] - fit.measures["tfr"]) <= OUTSIDE * fit.measures["tfr"])


def estimate_orders(schedules: Schedules, fitted: Array, model: str | Curve, workers: Workers) -> Estimates:
    """Observed figures, replaced by those of a curve in the rows marked as ``fitted``."""
    estimates = Estimates.observed(schedules)
    automatic = model == "auto"
    if model == "none":
        return estimates
    if isinstance(model, str) and not automatic and model.lower() not in CURVES:
        raise unknown("model", model, ["auto", "none", *CURVES])
    models = chosen_models(["wald", "split-normal"] if automatic else model)
    if not automatic and len(models) != 1:
        raise InputError("Birth orders take one model at a time.")
    # The automatic choice never extends a curve over ages that are not observed.
    chosen = np.flatnonzero(fitted & ((schedules._status() == "ok") | (not automatic)))
    for piece in fit_batch(schedules._take(chosen), models, workers) if len(chosen) else ():
        rows = chosen[piece.rows]
        columns = np.flatnonzero(schedules._present[rows[0]])
        igf = np.stack([np.where(_sound(fit) | (not automatic), fit.measures["igf"], np.nan) for fit in piece.fits])
        if automatic:
            # A few age groups cannot place the split normal's jump, so there it is only the second choice.
            igf[1, (piece.fits[0].data.seen.sum(axis=1) < _MANY_AGES) & (igf[0] >= _FAIR_IGF)] = np.nan
        estimates.igf[rows] = np.fmax.reduce(igf)
        for k, fit in enumerate(piece.fits):
            if automatic:
                own = np.flatnonzero((np.nan_to_num(igf, nan=-np.inf).argmax(axis=0) == k) & (igf[k] >= _FAIR_IGF))
            else:
                own = np.flatnonzero(fit.done)
                estimates.model[rows], estimates.status[rows] = fit.model.curve.name, fit.status
                lost = rows[~fit.done & (fit.status != "no_births")]
                for array in (
                    estimates.quantum,
                    estimates.mean,
                    estimates.variance,
                    estimates.landmarks,
                    estimates.rates,
                ):
                    array[lost] = np.nan
            se = fit.parameter_spread()[0][own, : fit.theta.shape[1]]
            estimates.set_curve(rows[own], fit.model.curve, fit.theta[own], se, columns)
            estimates.uses.append(_Use(rows[own], fit, own, columns))
    return estimates
