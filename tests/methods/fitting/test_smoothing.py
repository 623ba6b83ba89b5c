"""The penalised spline and its band matrices, against SciPy's dense solvers."""

import numpy as np
import pytest
from helpers import AGES, bell
from scipy.interpolate import BSpline
from scipy.optimize import nnls

import natality
from natality.methods.fitting.banded import bands_of, nonnegative, trace_of_ratio


def banded(rng, size, width, count):
    """Positive definite band matrices (count, size, size)."""
    upper = np.triu(np.tril(rng.normal(size=(count, size, size)), width - 1))
    return upper.transpose(0, 2, 1) @ upper + 1e-3 * np.eye(size)


@pytest.mark.parametrize("width", [2, 4])
def test_nonnegative_solutions_are_scipys(width):
    rng = np.random.default_rng(width)
    matrices, pulls = banded(rng, 12, width, 60), rng.normal(size=(60, 12))
    found, solved = nonnegative(bands_of(matrices.transpose(1, 2, 0), width), pulls.T)
    assert solved.all()
    for matrix, pull, ours in zip(matrices, pulls, found.T, strict=True):
        lower = np.linalg.cholesky(matrix)
        np.testing.assert_allclose(ours, nnls(lower.T, np.linalg.solve(lower, pull))[0], rtol=1e-7, atol=1e-8)


def test_the_trace_is_that_of_the_dense_inverse():
    rng = np.random.default_rng(0)
    tops, bottoms, moving = banded(rng, 10, 3, 20), banded(rng, 10, 3, 20), rng.random((20, 10)) < 0.8
    found = trace_of_ratio(*(bands_of(each.transpose(1, 2, 0), 3) for each in (tops, bottoms)), moving.T)
    parts = [(bottom[np.ix_(m, m)], top[np.ix_(m, m)]) for top, bottom, m in zip(tops, bottoms, moving, strict=True)]
    np.testing.assert_allclose(found, [np.trace(np.linalg.solve(*pair)) for pair in parts], rtol=1e-8)


def smoothest_by_scipy(rates):
    """The catalogue's definition, with dense matrices."""
    unit = BSpline.basis_element(np.arange(-2, 3), extrapolate=False)
    basis = np.nan_to_num(unit((AGES[:, None] + 0.5 - np.arange(10, 57, 2)) / 2))
    rough, fits = np.diff(np.eye(basis.shape[1]), 2, axis=0), {}
    for weight in np.geomspace(1e-4, 1e2, 13):
        design = np.vstack([basis, weight**0.5 * rough])
        theta = nnls(design, np.pad(rates, (0, len(rough))))[0]
        used = (np.linalg.qr(design[:, theta > 0])[0][: len(rates)] ** 2).sum()
        fits[((rates - basis @ theta) ** 2).sum() / (len(rates) - used) ** 2] = basis @ theta
    return fits[min(fits)]


def test_the_spline_is_the_one_that_cross_validation_prefers():
    rng = np.random.default_rng(1)
    women = np.geomspace(200, 200_000, 25)[:, None]
    rates = rng.poisson(women * np.array([bell(0.1, mu) for mu in rng.uniform(23, 33, 25)])) / women
    fitted = natality.fit(natality.Schedules(rates, AGES), "spline").fitted["fitted"].to_numpy()
    np.testing.assert_allclose(fitted.reshape(rates.shape), [smoothest_by_scipy(row) for row in rates], atol=1e-9)
