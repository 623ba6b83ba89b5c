"""Positive definite band matrices, and least squares with them that keeps every unknown at or above zero.

``bands[i, d]`` is the entry in row i and column i + d. Each problem is a place in the last axis.
"""

import numpy as np

from natality.core.arrays import Array
from natality.methods.fitting.solver import columns_of

_MOST_ROUNDS = 500
_CHANCES = 3  # rounds that may pass without fewer wrong guesses, before only one is changed at a time
_ROUNDING = 1e-13  # of the largest pull


def bands_of(matrix: Array, width: int) -> Array:
    """The first ``width`` diagonals of symmetric matrices (p, p, n)."""
    bands = np.zeros((len(matrix), width, matrix.shape[2]))
    for d in range(width):
        bands[: len(matrix) - d, d] = np.diagonal(matrix, d).T
    return bands


def _restricted(bands: Array, moving: Array) -> Array:
    """With zeros in the rows and columns of the unknowns that are not ``moving`` (p, n)."""
    kept = bands * moving[:, None]
    for d in range(1, bands.shape[1]):
        kept[:-d, d] *= moving[d:]
    return kept


def _factors(bands: Array, moving: Array) -> Array:
    """U'DU for the ``moving`` unknowns, with D in place of U's diagonal of ones."""
    factors = _restricted(bands, moving)
    factors[:, 0] += ~moving
    for i, row in enumerate(factors):
        shares = row[1:] / row[0]
        for d, later in enumerate(factors[i + 1 : i + len(row)]):
            later[: len(shares) - d] -= shares[d] * row[d + 1 :]
        row[1:] = shares
    return factors


def _solve(factors: Array, pull: Array) -> Array:
    count, width, _ = factors.shape
    found = np.pad(pull, ((0, width - 1), (0, 0)))
    for i in range(count):
        found[i + 1 : i + width] -= factors[i, 1:] * found[i]
    found[:count] /= factors[:, 0]
    for i in reversed(range(count)):
        found[i] -= sum(factors[i, 1:] * found[i + 1 : i + width])
    return found[:count]


def _times(bands: Array, vector: Array) -> Array:
    product = bands[:, 0] * vector
    for d in range(1, bands.shape[1]):
        product[:-d] += bands[:-d, d] * vector[d:]
        product[d:] += bands[:-d, d] * vector[:-d]
    return product


def nonnegative(bands: Array, pull: Array) -> tuple[Array, Array]:
    """The t >= 0 (p, n) that minimises t'At - 2 t'pull, and whether it was found.

    Guess which unknowns are zero, solve for the rest, and change the guesses that prove wrong (block pivoting).
    """
    size, count = pull.shape
    theta, place, moving = np.empty(pull.shape), np.arange(count), pull > 0
    fewest, chances = np.full(count, size + 1), np.zeros(count, dtype=int)
    for _ in range(_MOST_ROUNDS):
        theta[:, place] = trial = _solve(_factors(bands, moving), pull * moving)
        wrong = np.where(moving, trial < 0, pull - _times(bands, trial) > _ROUNDING * np.abs(pull).max(axis=0))
        faults = wrong.sum(axis=0)
        chances, fewest = np.where(faults < fewest, _CHANCES, chances - 1), np.minimum(faults, fewest)
        # Changing them all can go round in a circle, and changing only the first cannot.
        moving ^= wrong & ((chances >= 0) | (np.arange(size)[:, None] == wrong.argmax(axis=0)))
        bands, pull, moving, place, fewest, chances = columns_of(
            np.flatnonzero(faults), bands, pull, moving, place, fewest, chances
        )
        if not len(place):
            break
    return np.maximum(theta, 0), ~np.isin(np.arange(count), place) & np.isfinite(theta).all(axis=0)


def trace_of_ratio(top: Array, bottom: Array, moving: Array) -> Array:
    """The trace of inverse(bottom) @ top over the ``moving`` unknowns. It needs only the inverse's own bands."""
    factors = _factors(bottom, moving)
    count, width, problems = factors.shape
    inverse = np.zeros((count + width, width, problems))
    for i in reversed(range(count)):
        for d in range(1, width):
            inverse[i, d] = -sum(factors[i, k] * inverse[i + min(k, d), abs(k - d)] for k in range(1, width))
        inverse[i, 0] = 1 / factors[i, 0] - sum(factors[i, 1:] * inverse[i, 1:])
    diagonals = np.asarray(sum(inverse[:count] * _restricted(top, moving)))
    return np.asarray(2 * sum(diagonals) - diagonals[0])
