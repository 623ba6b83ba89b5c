"""Standard errors and confidence limits from the curvature of the loss."""

import numpy as np
from scipy.special import ndtri, stdtrit

from natality.core.arrays import Array, row_sums

LEVEL = 0.95
NORMAL_REACH = ndtri((1 + LEVEL) / 2)  # standard errors from an estimate to each of its limits
_SINGULAR = 1e-7


def covariance_root(slopes: Array, moving: Array) -> tuple[Array, Array]:
    """From weighted derivatives (rows, ages, p): R such that R R' is the inverse of J'J, and the leverages.

    Parameters that are not ``moving`` (rows, p) are left out. R is missing where the rest are not identified.
    """
    slopes = np.nan_to_num(slopes * moving[:, None, :], posinf=0, neginf=0)
    length = np.sqrt(row_sums(slopes.transpose(0, 2, 1) ** 2))
    length = np.where(length > 1e-100, length, 1)
    count = slopes.shape[2]
    # A unit row for each parameter that is left out keeps the matrix at full rank.
    padded = np.concatenate([slopes / length[:, None, :], np.eye(count) * ~moving[:, None, :]], axis=1)
    left, singular, right = np.linalg.svd(padded, full_matrices=False)
    usable = singular > _SINGULAR * singular[:, :1]
    root = right.transpose(0, 2, 1) / np.where(usable, singular, 1)[:, None, :] * (moving / length)[:, :, None]
    root[~usable.all(axis=1)] = np.nan
    return root, row_sums(left[:, :-count] ** 2 * usable[:, None, :])


def delta_se(slopes: Array, root: Array) -> Array:
    """Standard errors of quantities whose derivatives are ``slopes`` (rows, quantities, p)."""
    return np.sqrt(row_sums((np.ascontiguousarray(slopes) @ root) ** 2))


def t_limits(estimate: Array, se: Array, freedom: Array) -> tuple[Array, Array]:
    reach = stdtrit(freedom, (1 + LEVEL) / 2)[:, None] * se
    return estimate - reach, estimate + reach
