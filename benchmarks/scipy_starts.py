"""A yardstick for the search: the lowest loss that SciPy's solver finds from many random starts.

It shares the curves' formulas with the product, and not its losses, derivatives, solver or starting points.
"""

import warnings

import numpy as np
from many_starts import random_starts
from scipy.optimize import leastsq
from scipy.special import xlogy

STARTS = {3: 12, 4: 24, 5: 40, 6: 40, 7: 60}  # by the number of parameters
DRAWS = 8  # each start is the best of so many, since most draws are zero at an age with births
STEPS, LAST_STEPS = 60, 400  # for every start, and then for the best
NUDGE = 1e-7
NOTHING = 1e-100  # expected births that count as none


def variance(loss, expected):
    return {"least-squares": 1.0, "weighted": np.maximum(expected, 1), "poisson": np.maximum(expected, NOTHING)}[loss]


def deviances(loss, births, expected):
    """Each age's part of the loss: twice the integral of (births - t) / variance(t), from expected to births."""
    if loss == "least-squares":
        return (births - expected) ** 2
    least = variance(loss, 0.0)
    top, bottom = np.maximum(births, least), np.maximum(expected, least)
    parts = 2 * (xlogy(births, top / bottom) - top + bottom)
    if loss == "weighted":
        parts += (births - np.minimum(expected, 1)) ** 2 - (births - np.minimum(births, 1)) ** 2
    return np.maximum(parts, 0)


def total(loss, births, expected):
    """The loss, which is infinite where the Poisson likelihood is zero."""
    impossible = (loss == "poisson") & ((births > 0) & (expected <= NOTHING)).any(axis=-1)
    return np.where(impossible, np.inf, deviances(loss, births, expected).sum(axis=-1))


class Problem:
    """One curve and one schedule. MINPACK knows no bounds, so it moves angles whose sines span the domain."""

    def __init__(self, curve, grid, loss, births, women):
        self.curve, self.grid, self.loss, self.births, self.women = curve, grid, loss, births, women
        self.lower, upper = curve.bounds
        self.open = np.isinf(upper)
        self.span = np.where(self.open, 1, upper - self.lower)
        # Like humps may cross, since they can be exchanged afterwards.
        ordered = () if curve.traits.swap else curve.traits.ordered
        self.ordered = [(curve.names.index(early), curve.names.index(late), gap) for early, late, gap in ordered]
        self.nudges = NUDGE * np.eye(len(upper) + 1, len(upper), -1)
        self.last = (None, None, None)

    def angles(self, theta):
        root = np.sqrt((theta - self.lower) / self.span)
        return np.where(self.open, root, np.arcsin(np.minimum(root, 1)))

    def expected(self, angles):
        theta = self.lower + self.span * np.where(self.open, angles, np.sin(angles)) ** 2
        for early, late, gap in self.ordered:
            theta[:, late] = np.maximum(theta[:, late], theta[:, early] + gap)
        return self.women * self.grid.average(self.curve.function(self.grid.x, *theta.T[:, :, None]))

    def linearised(self, angles):
        """Deviance residuals, and their derivatives by differences, from one call of the curve."""
        if self.last[0] != angles.tobytes():
            nudged = self.expected(angles + self.nudges)
            expected, spread = nudged[0], variance(self.loss, nudged[0])
            size, gap = np.sqrt(deviances(self.loss, self.births, expected)), expected - self.births
            slope = np.where(size > 1e-5, np.abs(gap) / (spread * size), spread**-0.5)
            self.last = (angles.tobytes(), np.copysign(size, gap), (nudged[1:] - expected) * (slope / NUDGE))
        return self.last[1:]

    def descend(self, angles, steps):
        residuals, slopes = (lambda at: self.linearised(at)[0].copy()), (lambda at: self.linearised(at)[1].copy())
        return leastsq(residuals, angles, Dfun=slopes, col_deriv=True, ftol=1e-6, maxfev=steps, factor=1)[0]

    def losses(self, angles):
        return np.nan_to_num(total(self.loss, self.births, self.expected(angles)), nan=np.inf, posinf=np.inf)

    def lowest(self, rng):
        count, levels = STARTS[len(self.span)], self.curve.levels
        drawn = self.angles(random_starts(self.curve, rng, count * DRAWS).T)
        drawn[:, levels] *= np.sqrt(self.births.sum() / (self.expected(drawn).sum(axis=1, keepdims=True) + 1e-9))
        starts = drawn[self.losses(drawn).reshape(count, DRAWS).argmin(axis=1) + DRAWS * np.arange(count)]
        ends = np.array([self.descend(start, STEPS) for start in starts])
        best = ends[self.losses(ends).argmin()]
        return self.losses(np.array([best, self.descend(best, LAST_STEPS)])).min()


def lowest_losses(curve, loss, age, width, births, women, seed=0):
    """The lowest loss for each row of births, where there are so many women at every age."""
    grid, rng = curve.grid(age, width), np.random.default_rng(seed)
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that a start ran out of steps
        return np.array([Problem(curve, grid, loss, row, women).lowest(rng) for row in births])
