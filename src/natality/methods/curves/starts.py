"""Starting points read off the data. Levels enter linearly, so they are solved for and only shapes are tried.

Products are taken in blocks of one size, which keeps a schedule's starts the same in any batch.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from natality.core.arrays import Array, moments, row_sums
from natality.methods.curves.formula import Formula, Target, columns

_TINY = 1e-30
_BLOCK = 16
_WIDE, _VERY_WIDE = 10, 100  # ranges of which half, and all, the samples are drawn by order of magnitude


def product(*axes: ArrayLike) -> list[Array]:
    """Every combination of the values, as arrays (first axis, the rest)."""
    mesh = np.meshgrid(*(np.atleast_1d(np.asarray(axis, dtype=float)) for axis in axes), indexing="ij")
    return [values.reshape(len(values), -1) for values in mesh]


def rows(*parameters: ArrayLike) -> Array:
    """Parameters side by side in a last axis."""
    return np.stack(np.broadcast_arrays(*parameters), axis=-1).astype(float)


def spread(target: Target) -> tuple[Array, Array, Array]:
    """Each schedule's total, mean age and standard deviation, as columns."""
    grid = target.grid
    width = np.add.reduceat(grid.step, grid.first)
    total, mean, variance = moments(np.maximum(target.rates, 0) * width, grid.average(grid.x))
    return total[:, None], mean[:, None], np.sqrt(np.maximum(variance, 1.0))[:, None]


def _basis(target: Target, function: Callable[..., Array], shapes: Array) -> Array:
    """The shapes (..., parameters) at the target's ages: (ages, shapes)."""
    with np.errstate(all="ignore"):
        values = function(target.grid.x, *columns(shapes.reshape(-1, shapes.shape[-1])))
    return np.ascontiguousarray(np.nan_to_num(target.grid.average(values), posinf=0, neginf=0).T)


def _dot(vectors: Array, basis: Array) -> Array:
    blocks = np.pad(vectors, ((0, -len(vectors) % _BLOCK), (0, 0))).reshape(-1, _BLOCK, vectors.shape[1])
    return (blocks @ basis).reshape(-1, basis.shape[1])[: len(vectors)]


def _sizes(target: Target, basis: Array) -> Array:
    weights = target.weights
    return _dot(weights[:1] if (weights == weights[:1]).all() else weights, basis**2)


def _champions(gain: Array, niches: int, keep: int | None) -> Array:
    """The best shape of each niche (schedules, kept), best first."""
    members = gain.shape[1] // niches
    best = gain.reshape(len(gain), niches, members).argmax(axis=2) + members * np.arange(niches)
    order = np.argsort(-np.take_along_axis(gain, best, axis=1), axis=1, kind="stable")
    return np.take_along_axis(best, order[:, :keep], axis=1)


def best_shapes(
    target: Target, function: Callable[..., Array], shapes: Array, keep: int | None = None, levels: Sequence[int] = (0,)
) -> Array:
    """The best of ``shapes`` (niches, members, parameters) in each niche, with its level solved.

    One start per niche keeps the starts in different basins.
    """
    basis = _basis(target, function, shapes)
    overlap = _dot(target.rates * target.weights, basis)
    inverse = np.broadcast_to(1 / (_sizes(target, basis) + _TINY), overlap.shape)
    gain = np.maximum(overlap, 0, out=overlap) ** 2
    gain *= inverse
    chosen = _champions(gain, len(shapes), keep)
    solved = np.take_along_axis(overlap, chosen, axis=1) * np.take_along_axis(inverse, chosen, axis=1)
    starts = shapes.reshape(-1, shapes.shape[-1])[chosen]
    starts[..., levels] *= solved[..., None]
    return starts


def added_hump(
    target: Target, base: Formula, function: Callable[..., Array], shapes: Array, keep: int
) -> tuple[Array, Array]:
    """Where a small second hump would best mend the fit of ``base``: the base's parameters and the hump's.

    The base is refitted to first order for each of ``shapes``. A plain grid of pairs misses small humps,
    because its own coarseness outweighs them.
    """
    theta = target.fit(base)
    root = np.sqrt(target.weights)
    stack = np.nan_to_num(target.grid.average(base.linearised(target.grid.x, theta)))
    residual = (target.rates - stack[-1]) * target.weights
    slopes = np.ascontiguousarray((stack[:-1] * root).transpose(1, 2, 0))
    lengths = np.sqrt(row_sums(slopes.transpose(0, 2, 1) ** 2))[:, None, :] + _TINY
    left, singular, right = np.linalg.svd(slopes / lengths, full_matrices=False)
    basis = _basis(target, function, shapes)
    shared = np.ascontiguousarray(left.transpose(0, 2, 1) * root[:, None, :]) @ basis
    sizes = _sizes(target, basis)
    overlap = np.maximum(_dot(residual, basis), 0)
    solved = overlap / (np.maximum(sizes - (shared**2).sum(axis=1), 1e-3 * sizes) + _TINY)
    solved = np.minimum(solved, 0.4 * target.rates.max(axis=1)[:, None] / (basis.max(axis=0) + _TINY))
    chosen = _champions(overlap * solved, len(shapes), keep)
    humps = shapes.reshape(-1, shapes.shape[-1])[chosen]
    humps[..., 0] = np.take_along_axis(solved, chosen, axis=1)
    taken = np.take_along_axis(shared, chosen[:, None, :], axis=2) * humps[:, None, :, 0]
    shift = (taken / np.maximum(singular, 1e-2)[:, :, None]).transpose(0, 2, 1) @ right / lengths
    reach = 0.4 * np.abs(theta[:, None, :])
    return theta[:, None, :] - np.clip(shift, -reach, reach), humps


# Two humps that share a schedule's births: the first one's share, then each one's centre and spread in
# standard deviations of the whole.
_SPLITS = np.array(
    [
        (0.15, -1.3, 0.40, 0.2, 0.90),
        (0.45, -0.7, 0.55, 0.55, 0.85),
        (0.75, -0.4, 0.70, 1.2, 0.70),
        (0.50, -0.5, 0.95, 0.5, 0.65),
        (0.80, -0.05, 1.05, 0.2, 0.50),
        (0.25, -0.4, 0.45, 0.15, 1.05),
    ]
)


def splits(target: Target) -> list[Array]:
    """Ways to cut each schedule in two: the total, mean and SD of each part, each (schedules, ways)."""
    total, mean, sd = spread(target)
    share, centre1, sd1, centre2, sd2 = _SPLITS.T
    first = [total * share, mean + sd * centre1, sd * sd1]
    return [*first, total * (1 - share), mean + sd * centre2, sd * sd2]


def blind(target: Target, curve: Formula, lower: Array, upper: Array) -> Array:
    """Starts for a curve known only by its bounds: the best of each part of a fixed random sample.

    Small parts give varied starts, and large ones give close starts, so there are both.
    """
    rng = np.random.default_rng(0)
    samples = (rng.random((*size, len(lower), 2)) for size in ((16, 256), (40, 16)))
    return np.concatenate([_sampled(target, curve, lower, upper, sample) for sample in samples], axis=1)


def _sampled(target: Target, curve: Formula, lower: Array, upper: Array, share: Array) -> Array:
    share, side = share[..., 0], np.sign(share[..., 1] - 0.5)
    with np.errstate(invalid="ignore"):
        # Wide or open ranges are sampled by order of magnitude.
        size = np.where(np.isfinite(upper - lower), upper - lower, 1e3)
        offset = np.where((size > _VERY_WIDE) | ((size > _WIDE) & (side > 0)), size * 1e-5**share, size * share)
        shapes = np.select([np.isfinite(lower), np.isfinite(upper)], [lower + offset, upper - offset], side * offset)
    levels = curve.levels or _factors(target, curve, shapes[0])[:1]
    if levels and (lower < upper)[levels].all():
        shapes[..., levels] = 0.1 + share[..., levels]
        return best_shapes(target, curve.function, shapes, levels=levels)
    for k in levels:
        shapes[..., k] = np.clip(2 * 1e-3 ** share[..., k], lower[k], upper[k])
    basis = np.clip(_basis(target, curve.function, shapes), -1e6, 1e6)
    gain = 2 * _dot(target.rates * target.weights, basis) - _sizes(target, basis)
    return shapes.reshape(-1, len(lower))[_champions(gain, len(shapes), None)]


def _factors(target: Target, curve: Formula, sample: Array) -> list[int]:
    """The parameters that the whole curve is proportional to."""
    values = _basis(target, curve.function, sample)
    doubled = (_basis(target, curve.function, sample * (1 + row)) for row in np.eye(sample.shape[1]))
    return [k for k, twice in enumerate(doubled) if np.allclose(twice, 2 * values, rtol=1e-9, atol=1e-200)]
