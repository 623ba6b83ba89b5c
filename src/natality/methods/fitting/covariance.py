"""The curvature of the loss at a fit, and standard errors by the delta method."""

from dataclasses import dataclass

import numpy as np

from natality.core.arrays import Array, row_sums
from natality.core.limits import LEVEL, NORMAL_REACH

__all__ = ["LEVEL", "NORMAL_REACH", "Curvature", "delta_se"]

_SINGULAR = 1e-7


@dataclass(frozen=True)
class Curvature:
    """Small changes d in the weighted rates move the parameters by ``root @ basis.T @ d``."""

    root: Array  # (rows, p, p): R such that R R' is the inverse of J'J. Missing where that is singular
    basis: Array  # (rows, ages, p), with orthonormal columns

    @classmethod
    def of(cls, slopes: Array, moving: Array) -> "Curvature":
        """From weighted derivatives J (rows, ages, p). Parameters that are not ``moving`` (rows, p) are left out."""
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
        return cls(root, left[:, :-count] * usable[:, None, :])

    @property
    def leverage(self) -> Array:
        return row_sums(self.basis**2)


def delta_se(slopes: Array, root: Array) -> Array:
    """Standard errors of quantities whose derivatives are ``slopes`` (rows, quantities, p)."""
    return np.sqrt(row_sums((np.ascontiguousarray(slopes) @ root) ** 2))
