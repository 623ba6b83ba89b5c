"""The global search: many starts for each schedule race in one batch, and the best one wins."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from natality.core.arrays import Array, row_sums
from natality.errors import InputError
from natality.methods.curves.formula import Formula, Target
from natality.methods.curves.starts import blind, shaken
from natality.methods.fitting.losses import Data, normal_equations
from natality.methods.fitting.solver import Limits, Normal, Solution, minimise

_SIDE = 1e-7  # keeps a parameter at which the curve jumps on its own side of an age
_HOP_ROUNDS = 4
_NEAR_CREASE = 0.3  # in the parameters' units, which are years
_STIFF = 1e5  # times the loss, for a squared unit of distance from a crease
_NOISY = 0.04  # squared second differences over squared rates
_SCATTER_AGES = 15  # with fewer ages, second differences show the shape and not the noise


@dataclass(frozen=True)
class Model:
    """A curve, with the parameters that are held at a value, and whether it was asked for by name."""

    curve: Formula
    fixed: Mapping[str, float] = field(default_factory=dict)
    named: bool = False

    def __post_init__(self) -> None:
        low, high = self.curve.bounds
        for name, value in self.fixed.items():
            k = self.curve.names.index(name)
            if not (low[k] <= value <= high[k] and np.isfinite(value)):
                domain = f"{low[k]:g} to {high[k]:g}"
                raise InputError(f"{self.curve.name}: {name} cannot be fixed at {value:g}, outside {domain}.")
        low, high = self.bounds
        for i, j, gap in self.ordered:
            low[j] = max(low[j], low[i] + gap)
            if low[j] > high[j]:
                early, late = self.curve.names[i], self.curve.names[j]
                raise InputError(f"{self.curve.name}: {late} must be at least {gap:g} past {early}. See --fix.")

    @property
    def bounds(self) -> tuple[Array, Array]:
        held = np.array([self.fixed.get(name, np.nan) for name in self.curve.names])
        lower, upper = (np.where(np.isnan(held), limit, held) for limit in self.curve.bounds)
        return lower, upper

    @property
    def free(self) -> Array:
        return np.less(*self.bounds)

    @property
    def ordered(self) -> tuple[tuple[int, int, float], ...]:
        """The orders to keep during the search. Like humps may cross, unless a fixed value names one."""
        traits, index = self.curve.traits, self.curve.names.index
        if traits.swap and not self.fixed:
            return ()
        return tuple((index(early), index(late), gap) for early, late, gap in traits.ordered)

    def sort_humps(self, theta: Array) -> None:
        """Put like humps in order of age, in place in ``theta`` (rows, p)."""
        traits = self.curve.traits
        if traits.swap and not self.fixed:
            early, late = (self.curve.names.index(name) for name in traits.ordered[0][:2])
            crossed = theta[:, early] > theta[:, late]
            theta[crossed] = traits.swap(theta[crossed])

    def limits(self, x: Array, starts: Array) -> Limits:
        """The limits for starts (p, n), when the curve is read at the ages ``x``."""
        lower, upper = (limit[:, None] for limit in self.bounds)
        jump = self.curve.traits.jump
        if jump and jump not in self.fixed:
            k = self.curve.names.index(jump)
            lower, upper = (np.repeat(limit, starts.shape[1], axis=1) for limit in (lower, upper))
            edges = np.concatenate([[-np.inf], x, [np.inf]])
            after = np.searchsorted(edges, np.clip(starts[k], lower[k], upper[k]), side="right")
            lower[k] = np.maximum(lower[k], edges[after - 1])
            upper[k] = np.maximum(lower[k], np.minimum(upper[k], edges[after] - _SIDE))
        return Limits(lower, upper, self.ordered)


def _noisy(data: Data) -> Array:
    """Which schedules scatter so much that a spike or a cliff may fit best, far from any sensible start."""
    seen = data.seen
    scatter = np.diff(data.rates, 2) * (seen[:, 2:] & seen[:, 1:-1] & seen[:, :-2])
    return (seen.sum(axis=1) >= _SCATTER_AGES) & (row_sums(scatter**2) > _NOISY * row_sums(data.rates**2))


def _rugged(data: Data) -> Array:
    """Which schedules' losses are likely to have many minima: by noise, by few ages, or by weighty tails."""
    return _noisy(data) | (data.seen.sum(axis=1) < _SCATTER_AGES) | data.reweighted


def _for_rows(rows: Array, starts: Array) -> Array:
    """The starts of some ``rows`` (a mask), with missing ones for the rest."""
    spread = np.full((len(rows), *starts.shape[1:]), np.nan)
    spread[rows] = starts
    return spread


class Search:
    """Fits curves to one batch of data. Curves that start from a simpler one share its fit."""

    def __init__(self, data: Data) -> None:
        self.data = data
        self._found: dict[Formula, Solution] = {}

    def best(self, model: Model) -> Solution:
        if model.fixed:
            return self._search(model)
        if model.curve not in self._found:
            self._found[model.curve] = self._search(model)
        return self._found[model.curve]

    def refine(self, model: Model, starts: Array, hop: bool = True, shake: bool = False) -> Solution:
        """The best fit from ``starts`` (rows, starts, p) and from the hops that their winner suggests.

        With ``shake``, the winners of rugged losses also hop at random.
        """
        traits, count = model.curve.traits, len(self.data)
        if traits.regression and not self.data.reweighted:
            return self._regress(model)
        best = Solution(np.full(starts[:, 0].shape, np.nan), np.full(count, np.inf), np.zeros(count, bool))
        moved, rugged = self._race(model, starts, best), shake and _rugged(self.data)
        for turn in range(_HOP_ROUNDS * hop):
            hops = [np.empty((count, 0, starts.shape[2]))]
            if traits.hops:
                with np.errstate(all="ignore"):
                    hops.append(_for_rows(moved, traits.hops(self._target(model.curve, moved), best.theta[moved])))
            if traits.creases is not None:
                hops += [self._by_crease(model, crease, best, moved) for crease in traits.creases]
            if (astir := moved & rugged).any():
                hops.append(_for_rows(astir, shaken(best.theta[astir], turn)))
            moved = self._race(model, np.concatenate(hops, axis=1), best)
            if not moved.any():
                break
        model.sort_humps(best.theta)
        return best

    def equations(self, curve: Formula) -> Normal:
        data = self.data
        plain = not data.reweighted and bool((data.weights == 1).all())
        return partial(normal_equations, curve, curve.grid(data.age, data.width), data, plain)

    def floor(self) -> Array:
        """The loss, for each row, under which differences are rounding."""
        data = self.data
        return 1e-16 * row_sums(data.weights * data.rates) if data.reweighted else 1e-28 * data.loss(0 * data.rates)

    def starts(self, model: Model) -> Array:
        curve = model.curve
        if curve.traits.regression:
            # A flat, positive curve: only a deviance iterates, and Poisson's needs positive rates.
            return (self.data.rates.mean(axis=1)[:, None] * np.eye(len(curve.names))[0])[:, None]
        parts, rugged = [], _rugged(self.data) & (curve.traits.roughness is None)
        for rows, thorough in ((~rugged, False), (rugged, True)):
            if curve.traits.starts and rows.any():
                parts.append(_for_rows(rows, curve.traits.starts(self._target(curve, rows, thorough))))
        # A curve's own starts know nothing of fixed values, and few of them cover every birth as the deviance needs.
        unguided = _noisy(self.data) | (not parts or bool(model.fixed) or self.data.poisson)
        if curve.traits.roughness is None and unguided.any():
            parts.append(_for_rows(unguided, blind(self._target(curve, unguided), curve, *model.bounds)))
        if curve.start:
            parts.append(np.tile(curve.ordered_values(curve.start), (len(self.data), 1, 1)))
        return np.concatenate(parts, axis=1)

    def _target(self, curve: Formula, rows: Array, thorough: bool = False) -> Target:
        def fit(base: Formula) -> Array:
            return self.best(Model(base)).theta[rows]

        data = self.data.take(rows)
        exposure = data.weights if data.poisson and thorough else None
        return Target(curve.grid(data.age, data.width), data.rates, data.rough_precision(), fit, thorough, exposure)

    def _search(self, model: Model) -> Solution:
        starts = self.starts(model)
        if model.curve.traits.regression:
            return self.refine(model, starts)
        if self.data.reweighted:
            # The deviance is rugged far from a fit, so the weighted least-squares optimum joins the starts.
            near = Search(replace(self.data, weights=self.data.rough_precision(), poisson=False, least=None))
            starts = np.concatenate([starts, near.refine(model, starts).theta[:, None]], axis=1)
        return self.refine(model, starts, shake=True)

    def _by_crease(self, model: Model, crease: Array, best: Solution, moved: Array) -> Array:
        """Starts for the fits near a crease: one on each side, and the best point along it.

        Each side can have its own minimum. If instead both slope towards the crease, every step crosses it and fails.
        """
        across, place = np.split(crease / np.linalg.norm(crease[:-1]), [-1])
        distance = row_sums(best.theta * across) - place
        near = moved & (np.abs(distance) < _NEAR_CREASE)
        on = best.theta[near] - distance[near, None] * across
        sides = on[:, None] + np.array([[-_NEAR_CREASE], [_NEAR_CREASE]]) * across
        if not near.any():
            return _for_rows(near, sides)
        plain = self.equations(model.curve)

        def held(theta: Array, owner: Array) -> Array:
            # One more residual, the distance from the crease, keeps the steps along it.
            residual = np.vstack([np.broadcast_to(across[:, None], theta.shape), place - sum(across[:, None] * theta)])
            return plain(theta, owner) + _STIFF * best.loss[owner] * residual[:, None] * residual

        theta = np.ascontiguousarray(on.T)
        along = minimise(held, theta, np.flatnonzero(near), model.limits(self.data.age, theta), self.floor())
        return _for_rows(near, np.concatenate([sides, along.theta[:, None]], axis=1))

    def _race(self, model: Model, starts: Array, best: Solution) -> Array:
        """Improve ``best`` in place, and say for which rows it gained more than rounding."""
        curve = model.curve
        owner, slot = np.nonzero(np.isfinite(starts).all(axis=2))
        if not len(owner):
            return np.zeros(len(starts), dtype=bool)
        theta = starts[owner, slot]
        model.sort_humps(theta)
        theta = np.ascontiguousarray(theta.T)
        limits = model.limits(curve.grid(self.data.age, self.data.width).x, theta)
        bend = None if model.fixed else curve.traits.bend
        found = minimise(self.equations(curve), theta, owner, limits, self.floor(), best, bend)
        # Among equals, prefer one that converged.
        score = np.nan_to_num(found.loss, nan=np.inf, posinf=np.inf) * np.where(found.converged, 1, 1 + 1e-8)
        order = np.lexsort((score, owner))
        winner = order[np.flatnonzero(np.diff(owner[order], prepend=-1))]
        winner = winner[score[winner] < best.loss[owner[winner]]]
        rows, moved = owner[winner], np.zeros(len(starts), dtype=bool)
        moved[rows] = found.loss[winner] < best.loss[rows] * (1 - 1e-6)
        best.theta[rows], best.loss[rows] = found.theta[winner], found.loss[winner]
        best.converged[rows] = found.converged[winner]
        return moved

    def _regress(self, model: Model) -> Solution:
        data, free = self.data, model.free
        held = np.where(free, 0, model.bounds[0])
        terms = model.curve.linearised(model.curve.grid(data.age, data.width).x, held[None])[:, 0]
        root, size = np.sqrt(data.weights)[:, :, None], np.abs(terms[:-1][free]).max(axis=1)
        theta = np.tile(held, (len(data), 1))
        if free.any():
            inverse = np.linalg.pinv(root * terms[:-1][free].T / size)
            theta[:, free] = (inverse @ (root * (data.rates - terms[-1])[:, :, None]))[:, :, 0] / size
        fitted = model.curve.values(data.age + data.width / 2, theta)
        return Solution(theta, data.loss(fitted), np.isfinite(theta).all(axis=1))
