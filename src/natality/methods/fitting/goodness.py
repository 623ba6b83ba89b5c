"""Goodness of fit, and what a fitted curve says of fertility."""

import numpy as np
import scipy

from natality.core.arrays import Array, moments, ratio, row_sums
from natality.methods.curves.formula import Formula, Grid
from natality.methods.fitting.losses import Data


def _over(top: Array | float, bottom: Array) -> Array:
    """A ratio that is empty where there are too few ages for it."""
    return ratio(top, np.where(bottom > 1e-9, bottom, 0))


def goodness(data: Data, fitted: Array, parameters: Array, regression: bool) -> dict[str, Array]:
    """Measures for fitted rates (rows, ages) that took ``parameters`` (rows) degrees of freedom."""
    seen = data.seen
    n, p = seen.sum(axis=1), parameters - 1
    squares = seen * (data.rates - fitted) ** 2
    sse = row_sums(squares)
    total = row_sums(seen * (data.rates - (row_sums(data.rates) / n)[:, None]) ** 2)
    r2 = 1 - ratio(sse, np.where(total > 1e-24 * row_sums(data.rates**2), total, 0))
    cvpp = 1 - _over((n**2 - 1) * (n - 2) * (1 - r2), n * np.maximum(n - p - 1, 0) * (n - p - 2))
    loss = np.where(data.impossible(fitted), np.inf, data.loss(fitted))
    if data.poisson:
        k, misfit = parameters, loss
    else:
        # The error variance counts as a parameter. Exact fits tie at the level of rounding.
        k, misfit = parameters + 1, n * np.log(np.maximum(loss, 1e-26 * data.loss(0 * fitted)) / n)
    measures = {
        "sse": sse,
        "igf": 100 * r2,
        "r2": r2,
        "adj_r2": 1 - _over((1 - r2) * (n - 1), n - p - 1),
        "cvpp": cvpp,
        "shrinkage": np.abs(cvpp - r2),
        "aicc": misfit + 2 * k + _over(2 * k * (k + 1), n - k - 1),
    }
    plain = regression and not data.reweighted
    f = ratio(r2 * (n - p - 1), (1 - r2) * p) if plain else np.full(len(n), np.nan)
    measures |= {"f_statistic": f, "f_p_value": scipy.special.fdtrc(p, n - p - 1, f)}
    if data.poisson:
        measures |= {
            "deviance": loss,
            "dispersion": _over(
                np.where(np.isinf(loss), np.inf, row_sums(data.precision(fitted) * squares)), n - parameters
            ),
        }
    return measures


def describe(grid: Grid, values: Array) -> dict[str, Array]:
    """TFR, mean and standard deviation of a curve's ``values`` (..., x) on the grid."""
    tfr, mean, variance = moments(values * grid.step, grid.x)
    return {"tfr": tfr, "mean_age": mean, "sd_age": np.sqrt(variance)}


def slopes_of_description(grid: Grid, stack: Array) -> dict[str, Array]:
    """The derivatives (rows, p) of those, from a curve's derivatives and values (p + 1, rows, x)."""
    tfr, mean, sd = (values[:, None] for values in describe(grid, stack[-1]).values())
    apart = grid.x - mean
    by_births = {"tfr": 1, "mean_age": ratio(apart, tfr), "sd_age": ratio(apart**2 - sd**2, 2 * sd * tfr)}
    return {name: np.vecdot(stack[:-1], grid.step * slope).T for name, slope in by_births.items()}


def modal_age(curve: Formula, theta: Array, first: float, last: float) -> Array:
    """Where each curve is highest between two ages: the best half year, then ever finer steps around it."""
    x = np.linspace(first, last, int(2 * (last - first)) + 2)
    mode, step = x[np.nan_to_num(curve.values(x, theta), nan=-np.inf).argmax(axis=1)], x[1] - x[0]
    for _ in range(8):
        step /= 3
        near = np.clip(mode[:, None] + step * np.array([0, -1, 1, -2, 2]), first, last)
        mode = near[np.arange(len(near)), np.nan_to_num(curve.values(near, theta), nan=-np.inf).argmax(axis=1)]
    return np.round(mode, 3)
