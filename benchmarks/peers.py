"""One-start fits by other tools, written as a user would write them: python peers.py PEER RATES.csv OUT.csv MODEL..."""

import sys
import warnings

import numpy as np
import pandas as pd
from scipy.optimize import curve_fit
from scipy.special import betaln, gammaln

X = np.arange(12.5, 56)
INF = np.inf


def bell(x, c, mu, s1, s2):
    return c * np.exp(-(((x - mu) / np.where(x <= mu, s1, s2)) ** 2))


def hadwiger(x, a, b, c):
    return a * b / c * (c / x) ** 1.5 * np.exp(-(b**2) * (c / x + x / c - 2))


def gamma(x, R, b, c, d):
    u = np.maximum(x - d, 1e-300)
    return R * np.exp((b - 1) * np.log(u) - u / c - gammaln(b) - b * np.log(c)) * (x > d)


def beta(x, R, low, high, A, B):
    u = np.clip((x - low) / (high - low), 1e-300, 1 - 1e-16)
    return (
        R / (high - low) * np.exp((A - 1) * np.log(u) + (B - 1) * np.log1p(-u) - betaln(A, B)) * (x > low) * (x < high)
    )


def split_normal(x, c, m, s1, s2):
    s = np.where(x <= m, s1, s2)
    return c / (s * np.sqrt(2 * np.pi)) * np.exp(-0.5 * ((x - m) / s) ** 2)


def pk2(x, c1, mu1, s1, c2, mu2, s2):
    return c1 * np.exp(-(((x - mu1) / s1) ** 2)) + c2 * np.exp(-(((x - mu2) / s2) ** 2))


def pk2_adjusted(x, c1, mu1, s11, s12, c2, mu2, s2):
    return bell(x, c1, mu1, s11, s12) + c2 * np.exp(-(((x - mu2) / s2) ** 2))


def mixture(x, a, m, b1, c1, b2, c2):
    return hadwiger(x, a * m, b1, c1) + hadwiger(x, a * (1 - m), b2, c2)


def qs(x, R, alpha, P, H):
    from natality import curve

    return curve("qs").function(x, R, alpha, max(P, alpha + 1), max(H, P + 1, alpha + 2))


# The function, a start from the total, peak, mean and SD, and the bounds.
MODELS = {
    "hadwiger": (hadwiger, lambda t, p, m, s: [t / 1.77, m / s / 1.41, m], [0, 0.1, 10], [INF, 50, 70]),
    "gamma": (
        gamma,
        lambda t, p, m, s: [t, ((m - 10) / s) ** 2, s**2 / (m - 10), 10],
        [0, 1, 0.01, 0],
        [INF, 1000, 50, 40],
    ),
    "beta": (beta, lambda t, p, m, s: [t, 13, 55, 4, 6], [0, 0, 30, 1, 1], [INF, 40, 500, 1000, 1000]),
    "pk1": (bell, lambda t, p, m, s: [p, m, 1.2 * s, 1.6 * s], [0, 10, 1, 1], [INF, 55, 50, 50]),
    "split-normal": (split_normal, lambda t, p, m, s: [t, m, s, s], [0, 10, 1, 1], [INF, 55, 50, 50]),
    "pk2": (pk2, lambda t, p, m, s: [p / 2, m - s, 4, 0.8 * p, m + 1, 7], [0, 10, 1] * 2, [INF, 55, 50] * 2),
    "pk2-adjusted": (
        pk2_adjusted,
        lambda t, p, m, s: [p / 2, m - s, 3, 5, 0.8 * p, m + 1, 7],
        [0, 10, 1, 1, 0, 10, 1],
        [INF, 55, 50, 50, INF, 55, 50],
    ),
    "hadwiger-mixture": (
        mixture,
        lambda t, p, m, s: [t / 1.77, 0.3, 4.5, m - s, 4.5, m + 2],
        [0, 0, 0.1, 10, 0.1, 10],
        [INF, 1, 20, 70, 20, 70],
    ),
    "qs": (qs, lambda t, p, m, s: [p, 14, m - 1, m + s], [0, 0, 12, 15], [INF, 35, 50, 60]),
}


def start(model, y):
    mean = X @ y / y.sum()
    return MODELS[model][1](y.sum(), y.max(), mean, np.sqrt((X - mean) ** 2 @ y / y.sum()))


def bounded(model, y):
    function, _, *bounds = MODELS[model]
    return curve_fit(function, X, y, start(model, y), bounds=bounds)[0]


def plain(model, y):
    return curve_fit(MODELS[model][0], X, y, start(model, y))[0]


def with_lmfit(model, y):
    import lmfit

    function, _, lower, upper = MODELS[model]
    parameters = lmfit.Parameters()
    for k, value in enumerate(start(model, y)):
        parameters.add(f"p{k}", value, min=lower[k], max=upper[k])
    found = lmfit.minimize(lambda p: function(X, *p.valuesdict().values()) - y, parameters, max_nfev=2000)
    return list(found.params.valuesdict().values())


def sse(peer, model, y):
    """Missing where the tool gives up, or leaves the curve's domain."""
    function, _, lower, upper = MODELS[model]
    try:
        theta = np.array(peer(model, y))
    except (RuntimeError, ValueError):
        return np.nan
    return ((function(X, *theta) - y) ** 2).sum() if ((theta >= lower) & (theta <= upper)).all() else np.nan


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    name, source, target, *models = sys.argv[1:]
    tool = {"bounded": bounded, "plain": plain, "lmfit": with_lmfit}[name]
    rates = np.loadtxt(source, delimiter=",")
    pd.DataFrame({model: [sse(tool, model, y) for y in rates] for model in models}).to_csv(target, index=False)
