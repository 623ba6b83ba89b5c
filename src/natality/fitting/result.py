"""The tables of a fit."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from natality.arrays import Array, moments, ratio
from natality.curves.curve import Grid
from natality.errors import InputError, choice, plural, warn
from natality.fitting.batch import Piece
from natality.fitting.estimate import Fit
from natality.fitting.resampling import failure_note, spread_columns
from natality.keys import keyed
from natality.results import Result, status_notes
from natality.schedules import Schedules, age_columns

Columns = dict[str, Any]
_ADVICE = {
    "on_bound": "the best fit lies on the edge of the domain. The detail column names the parameter.",
    "negative_rates": "the fitted curve is below zero at some age, and is reported as it is.",
}


class FitResult(Result):
    """Fitted curves.

    Tables: ``summary``, ``parameters``, ``fitted``, ``average``, ``average_summary`` and ``wins``.
    """

    def __init__(
        self, schedules: Schedules, pieces: list[Piece], automatic: bool, best: bool, notes: Iterable[str]
    ) -> None:
        self._schedules, self._pieces = schedules, pieces
        self._models = [fit.model for fit in pieces[0].fits]
        self._names = [model.curve.name for model in self._models]
        self._rank_models()
        status = self._matrix(lambda fit: fit.status)
        unsupported = status == "too_few_ages"
        self._shown = ~unsupported | unsupported.all(axis=1, keepdims=True) | (not automatic)
        if best:
            self._shown &= self._place == 0
        notes = [*notes, *status_notes(status[self._shown], "fit", _ADVICE), *self._cautions()]
        tables = {
            "summary": self._summary,
            "parameters": self._parameters,
            "fitted": self._fitted,
            "average": self._average,
            "average_summary": self._average_summary,
            "wins": self._wins,
        }
        super().__init__("fit", schedules.keys, tables, notes)

    def predict(self, age: ArrayLike, model: str | None = None) -> pd.DataFrame:
        """The fitted curves at exact ages, with limits by the delta method.

        A year of completed age is read at its middle: ask for 25.5 to get the rate at age 25.
        """
        x = np.atleast_1d(np.asarray(age, dtype=float))
        if x.ndim != 1 or not np.isfinite(x).all():
            raise InputError("Give the ages to predict at as a list of numbers.")
        grid = Grid(x, np.ones(len(x)), np.arange(len(x)))
        shown = self._shown & (np.array(self._names) == choice("model", model, self._names) if model else True)
        return self._stack(
            lambda fit: {"age": x[None], **dict(zip(("fitted", "lower", "upper"), fit.band(grid), strict=True))}, shown
        )

    def _matrix(self, value: Callable[[Fit], Array]) -> Array:
        """A value for each schedule and model."""
        parts = np.concatenate([np.stack([value(fit) for fit in piece.fits], axis=1) for piece in self._pieces])
        return parts[np.argsort(np.concatenate([piece.rows for piece in self._pieces]))]

    def _rank_models(self) -> None:
        """By AICc. Fits with too few ages for it follow, by their sum of squares."""
        aicc, sse = (self._matrix(lambda fit, name=name: fit.measures[name]) for name in ("aicc", "sse"))  # type: ignore[misc]
        # The nudge gives a tie to the curve that is listed first.
        nudge = 1e-7 * np.arange(len(self._names))
        order = np.lexsort((sse * (1 + nudge), aicc + nudge), axis=1)
        self._place = np.argsort(order, axis=1)
        self._rank = np.where(np.isnan(sse), np.nan, self._place + 1)
        twin = [model.curve._traits.same_as in self._names and not model.fixed for model in self._models]
        counted = np.where(twin | (self._matrix(lambda fit: fit.status) == "not_converged"), np.nan, aicc)
        likelihood = np.exp((np.fmin.reduce(counted, axis=1, keepdims=True) - counted) / 2)
        self._weight = ratio(likelihood, np.nansum(likelihood, axis=1, keepdims=True))

    def _cautions(self) -> list[str]:
        notes = []
        fitted = ~np.isnan(self._rank)
        if partial := int(((self._schedules._missing > 0) & fitted.any(axis=1)).sum()):
            notes.append(
                f"Ages are missing in {plural(partial, 'fitted schedule')} (see missing_ages). "
                "There the TFR and mean age extend the curve over the gaps."
            )
        no_aicc = fitted & self._shown & np.isnan(self._matrix(lambda fit: fit.measures["aicc"]))
        if no_aicc.any() and len(self._names) > 1:
            notes.append(
                f"There are too few ages for AICc in {plural(int(no_aicc.sum()), 'fit')}; these rank last, by SSE."
            )
        if self._pieces[0].fits[0].resampled:
            failed = np.nansum(self._matrix(lambda fit: fit.measures["failed_draws"])[self._shown])
            notes += [failure_note(int(failed))] if failed else []
        return [warn(note) for note in notes]

    def _stack(self, build: Callable[[Fit], Columns], shown: Array | None = None) -> pd.DataFrame:
        """A long table from each fit's arrays (schedules, items): by schedule, and then by rank."""
        shown = self._shown if shown is None else shown
        parts: dict[str, list[Array]] = {}
        for piece in self._pieces:
            for k, fit in enumerate(piece.fits):
                own = {"_row": piece.rows[:, None], "_model": np.array([[k]]), **build(fit)}
                keep = shown[piece.rows, k]
                for name, values in zip(own, np.broadcast_arrays(*own.values()), strict=True):
                    parts.setdefault(name, []).append(values[keep].ravel())
        rows, models = np.concatenate(parts.pop("_row")), np.concatenate(parts.pop("_model"))
        order = np.lexsort((self._place[rows, models], rows))
        columns = {name: np.concatenate(parts.pop(name))[order] for name in list(parts)}
        names = pd.Series(self._names).take(models[order]).reset_index(drop=True)
        return keyed(self._schedules.keys, rows[order], {"model": names, **columns})

    def _summary(self) -> pd.DataFrame:
        where = {id(fit): (piece.rows, k) for piece in self._pieces for k, fit in enumerate(piece.fits)}
        missing = self._schedules._missing

        def build(fit: Fit) -> Columns:
            rows, k = where[id(fit)]
            columns = {"status": fit.status, "rank": self._rank[rows, k], **fit.measures}
            columns |= {"aicc_weight": self._weight[rows, k], "n_ages": fit.data.seen.sum(axis=1)}
            columns |= {"missing_ages": missing[rows], "covariance_usable": ~np.isnan(fit.root[:, 0, 0])}
            for name in ("tfr", "mean_age", "sd_age") if fit.resampled else ():
                columns |= spread_columns(name, fit.resampled[name])
            return {name: values[:, None] for name, values in {**columns, "detail": fit.detail}.items()}

        table = self._stack(build)
        return table.astype({name: "Int64" for name in ("rank", "failed_draws") if name in table})

    def _parameters(self, shown: Array | None = None) -> pd.DataFrame:
        def build(fit: Fit) -> Columns:
            reported = fit.reported(fit.theta)
            return {
                "parameter": np.array([list(reported)], dtype=object),
                "estimate": np.stack(list(reported.values()), axis=1),
                **spread_columns("", fit.parameter_spread()),
                "status": fit.status[:, None],
            }

        return self._stack(build, shown)

    def _fitted(self) -> pd.DataFrame:
        def build(fit: Fit) -> Columns:
            data = fit.data
            _, lower, upper = fit.resampled["fitted"] if fit.resampled else fit.band(fit.grid)
            ages = {name: values[None] for name, values in age_columns(data.age, data.width).items()}
            observed = np.where(data.seen, data.rates, np.nan)
            return {**ages, "observed": observed, "fitted": fit.fitted(), "lower": lower, "upper": upper}

        return self._stack(build)

    def _averaged(self, piece: Piece, value: Callable[[Fit], Array]) -> Array:
        weight = self._weight[piece.rows]
        parts = [np.where(weight[:, [k]] > 0, weight[:, [k]] * value(fit), 0) for k, fit in enumerate(piece.fits)]
        return np.where(np.isnan(weight).all(axis=1, keepdims=True), np.nan, sum(parts))

    def _average(self) -> pd.DataFrame:
        schedules = self._schedules
        fitted = np.full(schedules.rates.shape, np.nan)
        for piece in self._pieces:
            own = np.flatnonzero(schedules._present[piece.rows[0]])
            fitted[np.ix_(piece.rows, own)] = self._averaged(piece, Fit.fitted)
        rows, columns = np.nonzero(schedules._present)
        values = {"observed": schedules.rates[rows, columns], "fitted": fitted[rows, columns]}
        return keyed(schedules.keys, rows, {**age_columns(schedules.age[columns], schedules.width[columns]), **values})

    def _average_summary(self) -> pd.DataFrame:
        def sums(fit: Fit) -> Array:
            tfr, mean, variance = moments(fit.values(fit.theta) * fit.grid.step, fit.grid.x)
            return np.stack([tfr, tfr * mean, tfr * (variance + mean**2)], axis=1)

        raw = np.empty((len(self._schedules), 3))
        for piece in self._pieces:
            raw[piece.rows] = self._averaged(piece, sums)
        tfr, mean, square = raw[:, 0], ratio(raw[:, 1], raw[:, 0]), ratio(raw[:, 2], raw[:, 0])
        columns = {"tfr": tfr, "mean_age": mean, "sd_age": np.sqrt(np.maximum(square - mean**2, 0))}
        return keyed(self._schedules.keys, None, {**columns, "n_models": (self._weight > 0).sum(axis=1)})

    def _wins(self) -> pd.DataFrame:
        wins = (self._rank == 1).sum(axis=0)
        table = pd.DataFrame(
            {
                "model": self._names,
                "wins": wins,
                "share": ratio(wins, wins.sum()),
                "fitted": (~np.isnan(self._rank)).sum(axis=0),
                "median_rank": pd.DataFrame(self._rank).median(),
                "median_igf": pd.DataFrame(self._matrix(lambda fit: fit.measures["igf"])).median(),
            }
        )
        return table.sort_values(["wins", "median_rank"], ascending=[False, True], ignore_index=True)
