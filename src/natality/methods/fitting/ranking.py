"""The fits of a whole batch, ranked within each schedule."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from natality.core.arrays import Array, ratio, row_sums
from natality.core.batch import Batch
from natality.methods.fitting.estimate import Fit
from natality.methods.fitting.model import Model
from natality.methods.fitting.pieces import Piece

_TIE = 1e-7  # of AICc: gives a tie to the curve that is listed first


@dataclass(frozen=True)
class Ranking:
    """The arrays are (schedules, models)."""

    schedules: Batch
    pieces: list[Piece]
    models: list[Model]
    status: Array
    place: Array  # from 0, for every model
    rank: Array  # from 1, and missing where there is no fit that may win
    weight: Array  # by AICc
    shown: Array  # which fits the tables hold

    @property
    def names(self) -> list[str]:
        return [model.curve.name for model in self.models]

    @property
    def fitted(self) -> Array:
        return _matrix(self.pieces, lambda fit: fit.done)

    @property
    def covariance(self) -> Array:
        return _matrix(self.pieces, lambda fit: fit.covariance)

    @property
    def misses_tfr(self) -> Array:
        """Which fits' limits leave out the observed TFR, where all ages are observed."""

        def misses(fit: Fit) -> Array:
            _, lower, upper = fit.description_spreads()["tfr"]
            observed = row_sums(fit.data.rates * fit.data.width)
            return fit.data.seen.all(axis=1) & ((observed < lower) | (observed > upper))

        return _matrix(self.pieces, misses)

    def measure(self, name: str) -> Array:
        return _measure(self.pieces, name)

    def only(self, name: str) -> Array:
        """Which of the fits that are shown are this curve's."""
        return self.shown & (np.array(self.names) == name)


def _matrix(pieces: list[Piece], value: Callable[[Fit], Array]) -> Array:
    parts = np.concatenate([np.stack([value(fit) for fit in piece.fits], axis=1) for piece in pieces])
    return parts[np.argsort(np.concatenate([piece.rows for piece in pieces]))]


def _measure(pieces: list[Piece], name: str) -> Array:
    return _matrix(pieces, lambda fit: fit.measures[name])


def _weights(models: list[Model], aicc: Array, status: Array) -> Array:
    """Akaike weights. A curve that only re-parametrises another is counted once."""
    names = [model.curve.name for model in models]
    twin = np.array([model.curve.traits.same_as in names and not model.fixed for model in models])
    counted = np.where(twin | (status == "not_converged") | (status == "extrapolated"), np.nan, aicc)
    likelihood = np.exp((np.fmin.reduce(counted, axis=1, keepdims=True) - counted) / 2)
    return ratio(likelihood, np.nansum(likelihood, axis=1, keepdims=True))


def rank_fits(schedules: Batch, pieces: list[Piece], automatic: bool, best: bool) -> Ranking:
    """By AICc. Fits with too few ages for it follow, by their sum of squares, then the extrapolated, mildest first."""
    models = [fit.model for fit in pieces[0].fits]
    aicc, sse, status = _measure(pieces, "aicc"), _measure(pieces, "sse"), _matrix(pieces, lambda fit: fit.status)
    nudge = _TIE * np.arange(len(models))
    out = np.isnan(sse) | (status == "extrapolated")
    stray = np.where(np.isnan(sse), np.inf, out * _matrix(pieces, lambda fit: fit.stray))
    place = np.argsort(np.lexsort((sse * (1 + nudge), aicc + nudge, stray, out), axis=1), axis=1)
    # Curves that nobody asked for are left out where the ages cannot support them.
    unsupported = status == "too_few_ages"
    shown = ~unsupported | unsupported.all(axis=1, keepdims=True) | (not automatic)
    if best:
        shown &= place == 0
    rank = np.where(out, np.nan, place + 1)
    return Ranking(schedules, pieces, models, status, place, rank, _weights(models, aicc, status), shown)
