"""Coale and Trussell's model: first marriage times marital fertility."""

import numpy as np
from scipy.special import gammainc, gammaincc, gammaln

from natality.core.arrays import Array
from natality.methods.curves.formula import Derivatives, Formula, Parameter, Target, Traits, exp, level
from natality.methods.curves.starts import best_shapes, product, rows

# Natural fertility at completed ages 12 to 49, and the pattern of its control from 20.
# fmt: off
_NATURAL = np.array([
    .175, .225, .275, .325, .375, .421, .460, .475, .477, .475, .470, .465, .460, .455, .449, .442, .435,
    .428, .420, .410, .400, .389, .375, .360, .343, .325, .305, .280, .247, .207, .167, .126, .087, .055,
    .035, .021, .011, .003,
])
_CONTROL = -np.array([
    .004, .03, .06, .10, .15, .20, .25, .31, .37, .44, .52, .60, .68, .76, .83, .90, .97, 1.04, 1.11, 1.18,
    1.25, 1.32, 1.39, 1.46, 1.53, 1.59, 1.64, 1.67, 1.69, 1.70,
])
# fmt: on
_SHAPE, _SCALE, _SHIFT = 0.604, 1.896, 0.805


def _married(u: Array) -> Array:
    """The upper regularised gamma function, through the lower one where that is far quicker."""
    late = u < 4
    share = np.empty(u.shape)
    share[late], share[~late] = 1 - gammainc(_SHAPE, u[late]), gammaincc(_SHAPE, u[~late])
    return share


def _slopes(x: Array, C: Array, mean: Array, sd: Array, m: Array) -> Derivatives:
    natural = np.interp(x, np.arange(11.5, 51), np.pad(_NATURAL, 1))
    control = np.interp(x, np.arange(19.5, 50), np.pad(_CONTROL, (1, 0)))
    z = (x - mean) / sd
    log_u = np.minimum(-_SCALE * (z + _SHIFT), 50)
    u = np.asarray(np.exp(log_u))
    marital = natural * np.exp(m * control)
    shape = _married(u) * marital
    by_mean = -C * _SCALE / sd * marital * exp(_SHAPE * log_u - u - gammaln(_SHAPE))
    return shape, by_mean, by_mean * z, C * shape * control


def _coale_trussell(x: Array, C: Array, *shape: Array) -> Array:
    return C * _slopes(x, C, *shape)[0]


def _starts(target: Target) -> Array:
    mean, sd, m = product(np.arange(16, 58, 2), [1.5, 3, 4.5, 6, 8, 11, 15], [0, 0.7, 1.5, 2.5, 4, 6])
    usual = best_shapes(target, _coale_trussell, rows(1, mean, sd, m).reshape(7, -1, 4), keep=3)
    # Late schedules can be fitted by the first rise of a marriage curve whose mean is at its bound.
    _, sd, m = product(0, np.arange(12, 25), np.arange(0, 8, 0.4))
    return np.concatenate([usual, best_shapes(target, _coale_trussell, rows(1, 60, sd, m))], axis=1)


COALE_TRUSSELL = Formula(
    "coale-trussell",
    _coale_trussell,
    (level("C"), Parameter("mean", 10, 60), Parameter("sd", 0.5, 25), Parameter("m", -2, 10)),
    jacobian=_slopes,
    title="Share ever married times controlled marital fertility",
    written="C G(x) n(x) exp(m v(x)), where G = Q(0.604, exp(-1.896 ((x - mean)/sd + 0.805))), Q is the "
    "upper regularised gamma function, and n and v are the authors' standards, linear between mid-years",
    citation="Coale and Trussell (1974)",
    traits=Traits(starts=_starts),
)
