"""Figures of fitted curves."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from natality.core.analysis import Analysis
from natality.core.arrays import Array
from natality.core.keys import labels_of
from natality.methods.curves.formula import Grid
from natality.methods.fitting.estimate import Fit
from natality.methods.fitting.ranking import Ranking
from natality.methods.fitting.tables import parameter_table
from natality.views.plots.panels import (
    AGE,
    COLOURS,
    FAINT,
    INK,
    RATE,
    Panel,
    Rows,
    by_keys,
    legend,
    line,
    over_time,
    text,
    time_label,
    time_line,
)

_CURVES = 3
_LONG_SERIES = 10  # periods, past which a few wide limits must not set the scale


def _ranked(result: Analysis) -> list[tuple[str, int, list[Fit]]]:
    """Each fitted schedule's name, its row in its piece, and its fits from the best down."""
    ranking: Ranking = result.detail
    names, found = labels_of(result.keys), {}
    drawn = ranking.shown & ranking.fitted & ((ranking.place == 0) | ~np.isnan(ranking.rank))
    for piece in ranking.pieces:
        for own, row in enumerate(piece.rows):
            if fits := [piece.fits[k] for k in np.argsort(ranking.place[row]) if drawn[row, k]]:
                found[row] = names[row], own, fits
    return [found[row] for row in sorted(found)]


def _fine(fit: Fit) -> Array:
    return np.linspace(fit.data.age[0], fit.data.age[-1] + fit.data.width[-1], 400)


def _observed(ax: Axes, fit: Fit, row: int) -> tuple[Array, Array]:
    data = fit.data
    x, rates = data.age + data.width / 2, np.where(data.seen[row], data.rates[row], np.nan)
    reach = np.where(data.width > 1, data.width / 2, np.nan) if (data.width > 1).any() else None
    ax.errorbar(x, rates, xerr=reach, fmt="o", color=INK, elinewidth=0.7, markersize=3, label="observed", zorder=5)
    return x, rates


def _label(fit: Fit, row: int) -> str:
    return text(fit.model.curve.name) + " (extrapolated)" * (fit.status[row] == "extrapolated")


def _draw_fit(row: int, fits: list[Fit], ax: Axes) -> Axes:
    best, fine = fits[0].row(row), _fine(fits[0])
    x, rates = _observed(ax, best, 0)
    if best.resampled:
        ages, (_, lower, upper) = x, best.resampled["fitted"]
    else:
        ages, (_, lower, upper) = fine, best.band(Grid(fine, fine, np.arange(len(fine))))
    names = [fit.model.curve.name for fit in fits]
    for k, fit in enumerate([fit for fit in fits if fit.model.curve.traits.same_as not in names][:_CURVES]):
        values = fit.model.curve.values(fine, fit.theta[[row]])[0]
        ax.plot(fine, values, label=_label(fit, row), zorder=4 - k, **line(k))
    # The band may flare at the ends, and should not set the scale.
    low, high = ax.get_ylim()
    top = np.nanmax(rates)
    ax.fill_between(ages, lower[0], upper[0], color=COLOURS[0], alpha=0.18, linewidth=0)
    ax.set_ylim(max(low, -0.15 * top), min(high, 1.35 * top))
    legend(ax)
    ax.tick_params(labelbottom=False)
    below = ax.inset_axes((0, -0.3, 1, 0.24), sharex=ax)
    residuals = rates - best.fitted()[0]
    below.axhline(0, color=FAINT, linewidth=0.8)
    below.vlines(x, 0, residuals, color=COLOURS[0], linewidth=1.5)
    reach = 1.15 * max(np.nanmax(np.abs(residuals)), 1e-4 * top)
    below.set(ylim=(-reach, reach), ylabel="Residual")
    below.yaxis.set_major_locator(MaxNLocator(3, symmetric=True))
    return below


def fit(result: Analysis) -> list[Panel]:
    return [Panel(name, AGE, RATE, partial(_draw_fit, row, fits), (3.9, 3.7)) for name, row, fits in _ranked(result)]


def _draw_humps(row: int, fit: Fit, ax: Axes) -> None:
    curve, x = fit.model.curve, _fine(fit)
    assert curve.traits.humps
    _observed(ax, fit, row)
    parts = curve.traits.humps(x, *fit.theta[row])
    ax.plot(x, sum(parts), label=_label(fit, row), **line(0))
    for k, (label, part) in enumerate(zip(("earlier hump", "later hump"), parts, strict=True), 1):
        ax.plot(x, part, label=label, **line(k))
        ax.fill_between(x, part, color=COLOURS[k], alpha=0.12, linewidth=0)
    legend(ax)


def humps(result: Analysis) -> list[Panel]:
    mixtures = (
        (name, row, [fit for fit in fits if fit.model.curve.traits.humps]) for name, row, fits in _ranked(result)
    )
    return [Panel(name, AGE, RATE, partial(_draw_humps, row, fits[0])) for name, row, fits in mixtures if fits]


def parameters(result: Analysis) -> list[Panel]:
    """Over time, for the curve that wins most often."""
    if not (dated := over_time(result.keys)):
        return []
    (key, middles), model = dated, result.tables["wins"]["model"][0]
    table = parameter_table(result.detail, result.detail.only(model))
    table.loc[table["status"] == "extrapolated", ["estimate", "lower", "upper"]] = np.nan
    others = [other for other in result.keys if other != key]

    def draw(rows: Rows, ax: Axes) -> None:
        time = middles(rows[key])
        time_line(ax, time, rows["estimate"], **line(0))
        limits = ax.get_ylim()
        ax.vlines(time, rows["lower"], rows["upper"], color=COLOURS[0], alpha=0.25, linewidth=2)
        if len(time) > _LONG_SERIES:
            ax.set_ylim(limits)

    panels = []
    for _, rows in by_keys(table, [*others, "parameter"]):
        name = labels_of(rows.first(others))[0]
        label = f"{model}: {rows['parameter'][0]}"
        panels.append(Panel(name, time_label(key), label, partial(draw, rows), (3.9, 2.4), group=name))
    return panels


def wins(result: Analysis) -> list[Panel]:
    table = result.tables["wins"]
    table = table[table["wins"] > 0].iloc[::-1]

    def draw(ax: Axes) -> None:
        bars = ax.barh([text(name) for name in table["model"]], 100 * table["share"], color=COLOURS[0])
        ax.bar_label(bars, [f"{count:,}" for count in table["wins"]], padding=2, fontsize=8)
        ax.margins(x=0.12)

    return [Panel("How often each curve is best", "Share of schedules (%)", "", draw)] * (len(table) > 0)
