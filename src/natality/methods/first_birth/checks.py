"""Setting the model beside the data: expected counts, chi-square and the Kaplan-Meier curve."""

from dataclasses import replace

import numpy as np

from natality.core.arrays import Array, ratio
from natality.core.waits import Waits
from natality.methods.first_birth.likelihood import product_limit, survival
from natality.methods.first_birth.model import TIME_ROUNDING, Design

_CELLS = 10
_TYPICAL = 100  # women over whose covariates the model's curve is averaged
_GRID = 1000  # times at which the curve is worked out; more are interpolated
_BIRTHS_PER_CELL = 10
_NOBODY = 1e-12  # expected women, which is only rounding


def model_curve(design: Design, theta: Array, waits: Waits, t: Array) -> Array:
    """The share of the group's women with a birth by each time."""
    if len(t) > _GRID:
        grid = np.linspace(0, 1, _GRID) ** 2 * (t.max() - design.earliest) + design.earliest
        return np.interp(t, grid, model_curve(design, theta, waits, grid))
    z = waits.z[:1]
    if design.covariates:
        order = np.argsort(waits.z @ design.split(theta)[3])
        share = np.cumsum(waits.weight[order]) / waits.weight.sum()
        z = waits.z[order[np.searchsorted(share, (np.arange(_TYPICAL) + 0.5) / _TYPICAL)]]
    times = np.append(t, design.truncation or 0)
    waiting = design.waiting(theta, times.max(), z)(np.tile(times, len(z)), np.repeat(z, len(times), axis=0))[0]
    ever = np.maximum(1 - waiting.reshape(len(z), -1), 0)
    return (design.split(theta)[1] * ever if design.truncation is None else ratio(ever, ever[:, -1:])).mean(axis=0)[:-1]


def _followed(waits: Waits, t: Array) -> Array:
    """The share of women who would still be watched just after each time, had they stayed childless."""
    # A birth at a time of censoring comes before it.
    ends = np.where(waits.born, np.nextafter(waits.end, -np.inf), waits.start)
    steps, at_risk, lost = product_limit(waits.start, ~waits.born, ends, waits.weight)
    return np.append(1.0, survival(at_risk, lost))[np.searchsorted(steps, t, side="right")]


def expected_cells(design: Design, theta: Array, waits: Waits) -> Waits:
    """The group's births on a fine grid, and its times of censoring, each weighted by its expected count."""
    edges = np.unique(np.concatenate([[0], waits.start, waits.end[waits.born]]))
    if len(edges) > 2 * _GRID:
        edges = np.unique(np.append(edges[:: len(edges) // _GRID], edges[-1]))
    if design.truncation is not None and design.truncation > edges[-1]:
        edges = np.append(edges, design.truncation)
    curve, followed = model_curve(design, theta, waits, edges), _followed(waits, edges)
    followed[-1] = 0
    counts = [np.diff(curve) * followed[:-1], -np.diff(followed, prepend=1) * (1 - curve) * (design.truncation is None)]
    start, end = np.concatenate([edges[:-1], edges]), np.concatenate([edges[1:], np.full(len(edges), np.inf)])
    cells = replace(
        waits, start=start, end=end, weight=np.concatenate(counts) * waits.weight.sum(), z=np.zeros((len(start), 0))
    )
    return cells.take(np.flatnonzero(cells.weight > _NOBODY))


def _edges(design: Design, waits: Waits) -> Array:
    """The table's own intervals, or for individual times, cells with about equal numbers of births."""
    ends, weights = waits.end[waits.born], waits.weight[waits.born]
    if waits.grouped:
        inner = np.concatenate([waits.start[waits.born], ends])
    else:
        order = np.argsort(ends)
        count = int(np.clip(weights.sum() // _BIRTHS_PER_CELL, 1, _CELLS))
        inner = ends[order][np.searchsorted(np.cumsum(weights[order]), np.arange(1, count) / count * weights.sum())]
    inner = np.append(inner, max(waits.last, design.truncation or 0))
    return np.unique(np.append(0, inner[inner > design.earliest + TIME_ROUNDING]))


def counts(design: Design, theta: Array, waits: Waits) -> dict[str, Array]:
    """Observed and expected births by interval, and last, with no end, the women still childless."""
    edges = _edges(design, waits)
    cells = len(edges) - (design.truncation is not None)

    def tally(rows: Waits) -> Array:
        cell = np.where(rows.born, np.searchsorted(edges, np.minimum(rows.end, edges[-1])) - 1, len(edges) - 1)
        return np.bincount(np.maximum(cell, 0), rows.weight, len(edges))[:cells]

    expected = tally(expected_cells(design, theta, waits))
    return {
        "start": edges[:cells],
        "end": np.append(edges[1:], np.nan)[:cells],
        "observed": tally(waits),
        "expected": expected,
    }


def kaplan_meier(design: Design, theta: Array, waits: Waits) -> dict[str, Array]:
    times = np.where(waits.born, waits.end, waits.start)
    steps, at_risk, births = product_limit(times, waits.born, times, waits.weight)
    curves = {"kaplan_meier": 1 - survival(at_risk, births), "model": model_curve(design, theta, waits, steps)}
    return {"time": steps, "at_risk": at_risk, "births": births, **curves}
