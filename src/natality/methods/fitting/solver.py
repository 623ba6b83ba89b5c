"""A batched, bounded Levenberg-Marquardt solver.

Each problem is a column of the arrays here, and no operation mixes columns, so a problem's result does not
depend on its neighbours. Finished problems leave the batch.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from natality.core.arrays import Array

# (parameters (p, n), owners (n)) -> (p + 1, p + 1, n): J'J, bordered by J'r, with the loss in the corner.
Normal = Callable[[Array, Array], Array]

_TOLERANCE = 1e-11
_MAX_STEPS = 600
# A start is dropped once this many more steps like its last ones would still leave it behind its rival.
_PATIENCE = 25.0
_GRACE = 3  # steps that every start gets
_ALIKE = 0.1  # how nearly a start must foretell the leader's loss to count as following it
_STUCK = 1e9  # damping at which no step, however short, gains anything


def _columns(keep: Array, *arrays: Array) -> list[Array]:
    """Some problems of each array. Plain indexing would change the layout, and slow all that follows."""
    return [array.take(keep, axis=-1) for array in arrays]


@dataclass(frozen=True)
class Limits:
    """Bounds (p, n), and pairs (i, j, gap) that need parameter j - parameter i >= gap."""

    lower: Array
    upper: Array
    ordered: tuple[tuple[int, int, float], ...] = ()

    def take(self, keep: Array) -> "Limits":
        lower, upper = _columns(keep, self.lower, self.upper)
        return Limits(lower, upper, self.ordered)

    def project(self, theta: Array) -> Array:
        theta = np.minimum(np.maximum(theta, self.lower), self.upper)
        for i, j, gap in self.ordered:
            theta[j] = np.minimum(np.maximum(theta[j], theta[i] + gap), self.upper[j])
        for i, j, gap in reversed(self.ordered):
            theta[i] = np.maximum(np.minimum(theta[i], theta[j] - gap), self.lower[i])
        return theta


@dataclass(frozen=True)
class Solution:
    theta: Array  # (n, p)
    loss: Array
    converged: Array


def _solve(system: Array) -> Array:
    """Solve positive definite systems (p, p + 1, n), their right sides in the last column, in place."""
    count = len(system)
    for k in range(count):
        row = system[k, k + 1 :]
        row /= system[k, k]
        system[k + 1 :, k + 1 :] -= system[k + 1 :, k, None] * row
    step = system[:, count]
    for k in range(count - 1, 0, -1):
        step[:k] -= system[:k, k] * step[k]
    return step


def _damped(normal: Array, damping: Array, pinned: Array | None = None, goal: Array | float = 0.0) -> Array:
    """The damped system, in which pinned parameters are made to move by their goal."""
    system = normal[:-1].copy()
    diagonal = np.arange(len(system))
    if pinned is not None:
        for k in np.flatnonzero(pinned.any(axis=1)):
            system[k] *= ~pinned[k]
        system[:, -1] += pinned * goal
        damping = np.where(pinned, 1.0, damping)
    system[diagonal, diagonal] += damping
    return system


def _step(normal: Array, damping: Array, theta: Array, limits: Limits) -> Array:
    """Where the damped step leads. A step that crosses a limit is solved again along that limit."""
    slope = normal[:-1, -1]
    pinned = ((theta <= limits.lower) & (slope <= 0)) | ((theta >= limits.upper) & (slope >= 0))
    straight = theta + _solve(_damped(normal, damping, pinned if pinned.any() else None))
    trial = limits.project(straight)
    crossed = np.flatnonzero((trial != straight).any(axis=0))
    if len(crossed):
        theta, straight, pinned, normal, damping = _columns(crossed, theta, straight, pinned, normal, damping)
        limits = limits.take(crossed)
        boxed = np.clip(straight, limits.lower, limits.upper)
        pinned |= boxed != straight
        system = _damped(normal, damping, pinned, boxed - theta)
        for i, j, gap in limits.ordered:
            stiff = 1e6 * (normal[i, i] + normal[j, j] + damping[i])
            stiff = stiff * (straight[j] - straight[i] < gap)
            for k, sign in ((i, -1), (j, 1)):
                pull = sign * stiff * ~pinned[k]
                system[k, j] += pull
                system[k, i] -= pull
                system[k, -1] += pull * (gap - theta[j] + theta[i])
        trial[:, crossed] = limits.project(np.where(pinned, boxed, theta + _solve(system)))
    return trial


def _expected_gain(normal: Array, step: Array) -> Array:
    pull = 2 * normal[:-1, -1]
    for k, move in enumerate(step):
        pull -= normal[k, :-1] * move
    return np.asarray(sum(pull * step))


@dataclass(frozen=True)
class _Race:
    """Each owner's lowest loss, and the parameters (p, owners) that gave it."""

    loss: Array
    theta: Array

    def hopeless(self, theta: Array, normal: Array, owner: Array, pace: Array, steps: int) -> Array:
        """Which starts are too slow to catch the leader, or are only following it down its own basin."""
        loss = normal[-1, -1]
        np.fmin.at(self.loss, owner, loss)
        lead = loss - self.loss[owner]
        ahead = np.flatnonzero(lead == 0)
        self.theta[:, owner[ahead]] = theta[:, ahead]
        # If this start's own quadratic model foretells the leader's loss, no ridge lies between them.
        foretold = _expected_gain(normal, self.theta.take(owner, axis=1) - theta)
        following = np.abs(foretold - lead) < _ALIKE * lead
        return following | ((steps >= _GRACE) & (lead > _PATIENCE * pace))


def minimise(
    normal_at: Normal,
    theta: Array,
    owner: Array,
    limits: Limits,
    floor: Array,
    rival: Solution | None = None,
    bend: Callable[[Array, Array], Array] | None = None,
) -> Solution:
    """Descend from each start (p, n).

    ``owner`` says which data each start is fitted to, and ``floor`` what loss is only rounding there.
    With ``rival``, each owner's best fit so far, starts that cannot beat the leader are dropped early.
    """
    with np.errstate(all="ignore"):
        theta = limits.project(theta)
        count = theta.shape[1]
        done = Solution(np.empty(theta.T.shape), np.empty(count), np.zeros(count, dtype=bool))
        diagonal = np.arange(len(theta))
        place, normal = np.arange(count), normal_at(theta, owner)
        scale = np.full(theta.shape, 1e-200)
        race = rival and _Race(rival.loss.copy(), rival.theta.T.copy())
        caution, growth, pace = np.full(count, 1e-2), np.full(count, 2.0), np.zeros(count)
        for steps in range(1, _MAX_STEPS + 1):
            # A memory of the scale stops a parameter from running off once it has lost its effect.
            scale = np.maximum(0.5 * scale, normal[diagonal, diagonal] + 1e-200)
            trial = _step(normal, scale * caution, theta, limits)
            expected = _expected_gain(normal, trial - theta)
            if bend:
                held = (trial <= limits.lower) | (trial >= limits.upper)
                trial = limits.project(np.where(held, trial, bend(theta.T, trial.T).T))
            tried = normal_at(trial, owner)
            gain = normal[-1, -1] - tried[-1, -1]
            better = gain > 0
            worse = np.flatnonzero(~better)
            trial[:, worse], tried[:, :, worse] = theta[:, worse], normal[:, :, worse]
            theta, normal, loss = trial, tried, tried[-1, -1]

            small = np.abs(expected) * (1 + caution) <= _TOLERANCE * loss + floor[owner]
            converged = (small | (caution > _STUCK)) & np.isfinite(loss)
            quality = 2 * np.clip(gain / expected, 0, 1) - 1
            caution *= np.where(better, np.fmax(0.1, 1 - quality * quality * quality), 2 * growth)
            caution, growth = np.maximum(caution, 1e-13), np.where(better, 2.0, 2 * growth)
            stop = converged | ~np.isfinite(loss) | (steps == _MAX_STEPS)
            if race:
                pace = np.where(better, np.maximum(gain, 0.2 * pace), np.fmax(pace, 0.1 * expected))
                stop |= race.hopeless(theta, normal, owner, pace, steps)
            if stop.any():
                at = place[stop]
                done.theta[at], done.loss[at], done.converged[at] = theta.T[stop], loss[stop], converged[stop]
                keep = np.flatnonzero(~stop)
                if not len(keep):
                    break
                theta, normal, scale, place, owner = _columns(keep, theta, normal, scale, place, owner)
                (caution, growth, pace), limits = _columns(keep, caution, growth, pace), limits.take(keep)
    return done
