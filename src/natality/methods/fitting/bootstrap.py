"""Bootstrap limits for a fit. The draws are further rows of the batch, started from the fit."""

import numpy as np

from natality.core.arrays import chunks
from natality.core.batch import Batch
from natality.methods.fitting.estimate import Fit
from natality.methods.fitting.goodness import describe
from natality.methods.fitting.resampling import draw_rates, scheme, spread_of

ROWS = 20_000  # draws held at once


def bootstrap(schedules: Batch, fits: list[Fit], count: int, seed: int) -> None:
    """Add bootstrap limits to the fits of these schedules."""
    shared = None if scheme(schedules) == "residuals" else draw_rates(schedules, count, seed)
    for fit in fits:
        draws = draw_rates(schedules, count, seed, (fit.fitted(), fit.residuals())) if shared is None else shared
        rows = np.flatnonzero(fit.done)
        theta = np.full((len(schedules), count, fit.theta.shape[1]), np.nan)
        for part in chunks(count if len(rows) else 0, ROWS // max(1, len(rows))):
            theta[rows, part] = fit.refit(rows, draws[rows, part]).reshape(len(rows), -1, theta.shape[2])
        flat = theta.reshape(-1, theta.shape[2])
        values = fit.values(flat)
        quantities = {
            "parameters": np.stack(list(fit.reported(flat).values()), axis=1),
            "fitted": fit.grid.average(values),
            **describe(fit.grid, values),
        }
        for name, drawn in quantities.items():
            fit.resampled[name] = spread_of(np.moveaxis(drawn.reshape(len(theta), count, *drawn.shape[1:]), 1, -1))
        for spread in fit.resampled["parameters"]:
            spread[:, np.flatnonzero(~fit.model.free)] = np.nan
        fit.measures["failed_draws"] = np.where(fit.done, np.isnan(theta[:, :, 0]).sum(axis=1), np.nan)
