"""What a fit minimises: least squares, weighted least squares, or the Poisson deviance."""

from dataclasses import dataclass, replace

import numpy as np

from natality.core.arrays import Array, chunks, ratio, row_sums
from natality.core.batch import Batch
from natality.methods.curves.formula import Formula, Grid

LOSSES = ("least-squares", "weighted", "poisson")
# Keeps the deviance finite while a search passes through curves that are zero where there are births.
LEAST_RATE = 1e-100
# Rows evaluated at once: enough to hide the cost of a NumPy call, few enough to stay in the cache.
_BLOCK = 320


@dataclass(frozen=True)
class Data:
    """Rates (rows, ages) on one age grid, with their weights. Both are 0 at missing ages.

    Under the Poisson loss the weights are the exposure.
    """

    age: Array
    width: Array
    rates: Array
    weights: Array
    poisson: bool = False

    @classmethod
    def of(cls, schedules: Batch, loss: str = "least-squares") -> "Data":
        rates, exposure = schedules.rates, schedules.exposure
        if loss == "least-squares":
            weights = np.ones_like(rates)
        elif exposure is not None:
            # An age without births is weighted as if it had one, or its variance would be zero.
            weights = exposure if loss == "poisson" else exposure**2 / np.maximum(rates * exposure, 1)
        else:
            # As if every year of age had the same exposure, and no rate were under 1% of the peak.
            peak = np.nan_to_num(rates).max(axis=1, keepdims=True)
            weights = np.where(peak > 0, ratio(schedules.width, np.maximum(rates, peak / 100)), 1.0)
        weights = np.where(np.isnan(rates), 0, np.nan_to_num(weights))
        return cls(schedules.age, schedules.width, np.where(weights > 0, rates, 0), weights, loss == "poisson")

    def __len__(self) -> int:
        return len(self.rates)

    @property
    def seen(self) -> Array:
        return self.weights > 0

    def take(self, rows: Array | slice) -> "Data":
        return replace(self, rates=self.rates[rows], weights=self.weights[rows])

    def redrawn(self, draws: Array) -> "Data":
        """Draws (rows, draws, ages) as rows of a batch, each weighted like the row that it comes from."""
        weights = np.where(np.isnan(draws), 0, self.weights[:, None, :]).reshape(-1, len(self.age))
        return replace(self, rates=np.where(weights > 0, draws.reshape(weights.shape), 0), weights=weights)

    def precision(self, fitted: Array) -> Array:
        """The reciprocal of each rate's variance, up to a factor."""
        return self.weights / np.maximum(fitted, LEAST_RATE) if self.poisson else self.weights

    def rough_precision(self) -> Array:
        """The same before there is a fit."""
        return self.precision(np.maximum(self.rates, self.rates.max(axis=1, keepdims=True) / 100))

    def loss(self, fitted: Array) -> Array:
        if not self.poisson:
            return row_sums(self.weights * (self.rates - fitted) ** 2)
        fitted = np.maximum(fitted, LEAST_RATE)
        surprise = self.rates * np.log(np.where(self.rates > 0, self.rates / fitted, 1))
        # The true deviance there is infinite, so any curve that allows every birth must come out ahead.
        barrier = 1e3 * row_sums(self.weights * self.rates) * self.impossible(fitted)
        return 2 * row_sums(self.weights * (surprise - self.rates + fitted)) + barrier

    def impossible(self, fitted: Array) -> Array:
        """Which rows have a Poisson likelihood of zero."""
        return self.poisson & np.any((fitted <= LEAST_RATE) & (self.rates > 0), axis=1)


def normal_equations(curve: Formula, grid: Grid, data: Data, plain: bool, theta: Array, owner: Array) -> Array:
    """The solver's view of the loss at ``theta`` (p, n). ``plain`` promises that every weight is 1."""
    size = len(theta) + 1
    normal = np.empty((len(owner), size, size))
    for part in chunks(len(owner), _BLOCK):
        rows = owner[part]
        stack = grid.average(curve.linearised(grid.x, theta[:, part].T))
        if plain:
            np.subtract(data.rates[rows], stack[-1], out=stack[-1])
        else:
            block = data.take(rows)
            fitted = stack[-1].copy()
            np.subtract(block.rates, fitted, out=stack[-1])
            stack *= np.sqrt(block.precision(fitted))
            if data.poisson:
                # Where a rate far exceeds the curve, the deviance bends more than its expectation says.
                excess = np.sqrt(np.maximum(block.rates / np.maximum(fitted, LEAST_RATE), 1))
                stack[:-1] *= excess
                stack[-1] /= excess
        np.matmul(stack[:-1].transpose(1, 0, 2), stack.transpose(1, 2, 0), out=normal[part, :-1])
        normal[part, -1, -1] = block.loss(fitted) if data.poisson else np.vecdot(stack[-1], stack[-1])
    return np.ascontiguousarray(normal.transpose(1, 2, 0))
