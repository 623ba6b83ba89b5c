"""The global search: many starts for each schedule race in one batch, and the best one wins."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from natality.core.arrays import Array, chunks, row_sums
from natality.errors import InputError
from natality.methods.curves.formula import Formula, Target
from natality.methods.curves.starts import blind
from natality.methods.fitting.losses import Data, normal_equations
from natality.methods.fitting.solver import Limits, Normal, Solution, minimise

_SIDE = 1e-7  # keeps a parameter at which the curve jumps on its own side of an age
_HOP_ROUNDS = 4
_NOISY = 0.04  # squared second differences over squared rates
_SCATTER_AGES = 15  # with fewer ages, second differences show the shape and not the noise
_GRID_ROWS = 256  # schedules scored at once against a grid of shapes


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

    def limits(self, x: Array, starts: Array) -> Limits:
        """The limits for starts (p, n), when the curve is read at the ages ``x``."""
        lower, upper = (np.repeat(limit[:, None], starts.shape[1], axis=1) for limit in self.bounds)
        jump = self.curve.traits.jump
        if jump and jump not in self.fixed:
            k = self.curve.names.index(jump)
            edges = np.concatenate([[-np.inf], x, [np.inf]])
            after = np.searchsorted(edges, np.clip(starts[k], lower[k], upper[k]), side="right")
            lower[k] = np.maximum(lower[k], edges[after - 1])
            upper[k] = np.maximum(lower[k], np.minimum(upper[k], edges[after] - _SIDE))
        return Limits(lower, upper, self.ordered)


def _noisy(target: Target) -> Array:
    """Which schedules scatter so much that a spike or a cliff may fit best, far from any sensible start."""
    seen = target.weights > 0
    scatter = np.diff(target.rates, 2) * (seen[:, 2:] & seen[:, 1:-1] & seen[:, :-2])
    return (seen.sum(axis=1) >= _SCATTER_AGES) & (row_sums(scatter**2) > _NOISY * row_sums(target.rates**2))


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

    def refine(self, model: Model, starts: Array, hop: bool = True) -> Solution:
        """The best fit from ``starts`` (rows, starts, p) and from the hops that their winner suggests."""
        traits = model.curve.traits
        if traits.regression and not self.data.reweighted:
            return self._regress(model)
        count = len(self.data)
        best = Solution(np.full(starts[:, 0].shape, np.nan), np.full(count, np.inf), np.zeros(count, bool))
        moved = self._race(model, starts, best)
        for _ in range(_HOP_ROUNDS * hop):
            if not traits.hops or not moved.any():
                break
            with np.errstate(all="ignore"):
                hops = traits.hops(self._target(model.curve, slice(None)), best.theta)
            moved = self._race(model, np.where(moved[:, None, None], hops, np.nan), best)
        if traits.swap and not model.fixed:
            early, late = (model.curve.names.index(name) for name in traits.ordered[0][:2])
            crossed = best.theta[:, early] > best.theta[:, late]
            best.theta[crossed] = traits.swap(best.theta[crossed])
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
        curve, found = model.curve, []
        if curve.traits.regression:
            # A flat, positive curve: only a deviance iterates, and Poisson's needs positive rates.
            return (self.data.rates.mean(axis=1)[:, None] * np.eye(len(curve.names))[0])[:, None]
        for rows in chunks(len(self.data), _GRID_ROWS):
            target = self._target(curve, rows)
            parts = [curve.traits.starts(target)] if curve.traits.starts else []
            # A curve's own starts know nothing of fixed values, nor that the deviance needs every birth covered.
            if not parts or ((model.fixed or self.data.poisson) and curve.traits.roughness is None):
                parts.append(blind(target, curve, *model.bounds))
            elif curve.traits.roughness is None and (noisy := _noisy(target)).any():
                parts.append(np.where(noisy[:, None, None], blind(target, curve, *model.bounds), np.nan))
            if curve.start:
                parts.append(np.tile(curve.ordered_values(curve.start), (len(target.rates), 1, 1)))
            found.append(np.concatenate(parts, axis=1))
        most = max(part.shape[1] for part in found)
        return np.concatenate(
            [np.pad(part, ((0, 0), (0, most - part.shape[1]), (0, 0)), constant_values=np.nan) for part in found]
        )

    def _target(self, curve: Formula, rows: slice) -> Target:
        data = self.data.take(rows)
        grid = curve.grid(data.age, data.width)
        return Target(grid, data.rates, data.rough_precision(), lambda base: self.best(Model(base)).theta[rows])

    def _search(self, model: Model) -> Solution:
        starts = self.starts(model)
        if self.data.reweighted and not model.curve.traits.regression:
            # The deviance is rugged far from a fit, so the weighted least-squares optimum joins the starts.
            near = Search(replace(self.data, weights=self.data.rough_precision(), poisson=False, least=None))
            starts = np.concatenate([starts, near.refine(model, starts).theta[:, None]], axis=1)
        return self.refine(model, starts)

    def _race(self, model: Model, starts: Array, best: Solution) -> Array:
        """Improve ``best`` in place, and say for which rows it gained more than rounding."""
        curve = model.curve
        owner, slot = np.nonzero(np.isfinite(starts).all(axis=2))
        if not len(owner):
            return np.zeros(len(starts), dtype=bool)
        theta = np.ascontiguousarray(starts[owner, slot].T)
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
