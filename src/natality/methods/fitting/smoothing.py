"""Penalised fits. Each candidate weight of the penalty is one more row of the batch."""

import numpy as np

from natality.core.arrays import Array, row_sums
from natality.methods.fitting.losses import Data
from natality.methods.fitting.search import Model, Search
from natality.methods.fitting.solver import Solution, minimise

_WEIGHTS = np.geomspace(1e-4, 1e2, 13)


def penalised(data: Data, model: Model, starts: Array, penalty: Array) -> tuple[Solution, Array]:
    """The fits (rows, p) for each row's ``penalty``, and the normal equations there without it."""
    search, roughness = Search(data), model.curve.traits.roughness
    assert roughness is not None
    square, plain = roughness.T @ roughness, search.equations(model.curve)

    def equations(theta: Array, owner: Array) -> Array:
        normal = plain(theta, owner)
        pull = sum(square[:, k, None] * theta[k] for k in range(len(theta))) * penalty[owner]
        normal[:-1, :-1] += square[:, :, None] * penalty[owner]
        normal[:-1, -1] -= pull
        normal[-1, -1] += sum(pull * theta)
        return normal

    theta, owner = np.ascontiguousarray(starts.T), np.arange(len(starts))
    found = minimise(equations, theta, owner, model.limits(data.age, theta), search.floor())
    return found, plain(found.theta.T, owner)


def smoothest(data: Data, model: Model) -> tuple[Solution, Array]:
    """The fit whose penalty minimises generalised cross-validation, and that penalty."""
    roughness = model.curve.traits.roughness
    assert roughness is not None
    count, rows = len(data), np.repeat(np.arange(len(data)), len(_WEIGHTS))
    starts = Search(data).starts(model)[:, 0] + data.rates.max(axis=1, keepdims=True) / 100
    ages = data.seen.sum(axis=1)
    typical = row_sums(data.rough_precision() * data.rates) / row_sums(data.rates)
    penalty = (typical[:, None] * _WEIGHTS).ravel()
    found, normal = penalised(data.take(rows), model, starts[rows], penalty)
    # Coefficients held at zero by the bound use up no freedom.
    moving = (found.theta > 0) & model.free
    both = moving[:, :, None] & moving[:, None, :]
    gram = normal[:-1, :-1].transpose(2, 0, 1) * both
    whole = gram + penalty[:, None, None] * (roughness.T @ roughness) * both
    whole += np.eye(gram.shape[1]) * (~moving + 1e-12 * penalty[:, None])[:, None, :]
    spare = ages[rows] - np.trace(np.linalg.solve(whole, gram), axis1=1, axis2=2)
    score = np.where((spare >= 1) & found.converged, normal[-1, -1] / np.maximum(spare, 1) ** 2, np.inf)
    best = len(_WEIGHTS) * (1 + np.arange(count)) - 1 - score.reshape(count, -1)[:, ::-1].argmin(axis=1)
    return Solution(found.theta[best], normal[-1, -1, best], found.converged[best]), penalty[best]
