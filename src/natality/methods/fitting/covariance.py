"""The curvature of the loss at a fit, and standard errors by the delta method."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from natality.core.arrays import Array, row_sums

_SINGULAR = 1e-7
_MOST_INFLATION = 1e6  # of the variances by the parameters' correlation, beyond which J'J has lost too many digits


def cholesky(matrix: Array) -> Array:
    """Lower triangles L (rows, p, p) with L L' = ``matrix``. One that fails is not finite, and spoils no other."""
    lower = np.zeros(matrix.shape)
    with np.errstate(all="ignore"):
        for k in range(matrix.shape[1]):
            column = matrix[:, k:, k] - np.vecdot(lower[:, k:, :k], lower[:, k, None, :k])
            lower[:, k:, k] = np.where(column == 0, 0, column / np.sqrt(column[:, :1]))
    return lower


def _by_triangle(slopes: Array, moving: Array) -> tuple[Array, Array]:
    """The root for slopes of length 1, by the quick way, and the rows in which that is accurate."""
    unit = np.eye(slopes.shape[1])
    lower = cholesky(slopes @ slopes.transpose(0, 2, 1) + unit * ~moving[:, None, :])
    regular = np.diagonal(lower, axis1=1, axis2=2).min(axis=1) > _SINGULAR
    root = np.ascontiguousarray(np.linalg.inv(np.where(regular[:, None, None], lower, unit)).transpose(0, 2, 1))
    return root, regular & (row_sums(np.vecdot(root, root)) < _MOST_INFLATION)


def _by_singular_values(slopes: Array, moving: Array) -> tuple[Array, Array]:
    """The root and the basis for slopes of length 1, however nearly they depend on each other."""
    count = slopes.shape[1]
    # A unit row for each parameter that is left out keeps the matrix at full rank.
    padded = np.concatenate([slopes.transpose(0, 2, 1), np.eye(count) * ~moving[:, None, :]], axis=1)
    left, singular, right = np.linalg.svd(padded, full_matrices=False)
    usable = singular > _SINGULAR * singular[:, :1]
    root = right.transpose(0, 2, 1) / np.where(usable, singular, 1)[:, None, :]
    root[~usable.all(axis=1)] = np.nan
    return root, left[:, :-count] * usable[:, None, :]


@dataclass(frozen=True)
class Curvature:
    """Small changes d in the weighted rates move the parameters by ``root @ basis.T @ d``."""

    root: Array  # (rows, p, p): R such that R R' is the inverse of J'J. Missing where that is singular
    basis: Array  # (rows, ages, p), with orthonormal columns

    @classmethod
    def of(cls, slopes: Array, moving: Array) -> "Curvature":
        """From weighted derivatives J' (rows, p, ages). Parameters that are not ``moving`` (rows, p) are left out."""
        slopes = np.ascontiguousarray(np.where(moving[:, :, None] & np.isfinite(slopes), slopes, 0))
        length = np.sqrt(np.vecdot(slopes, slopes))
        length = np.where(length > 1e-100, length, 1)
        slopes /= length[:, :, None]
        root, accurate = _by_triangle(slopes, moving)
        basis = slopes.transpose(0, 2, 1) @ root
        root[~accurate], basis[~accurate] = _by_singular_values(slopes[~accurate], moving[~accurate])
        return cls(root * (moving / length)[:, :, None], basis)

    @cached_property
    def leverage(self) -> Array:
        return np.asarray(np.vecdot(self.basis, self.basis))


def delta_se(slopes: Array, root: Array) -> Array:
    """Standard errors of quantities whose derivatives are ``slopes`` (rows, quantities, p)."""
    loadings = np.ascontiguousarray(slopes) @ root
    return np.asarray(np.sqrt(np.vecdot(loadings, loadings)))
