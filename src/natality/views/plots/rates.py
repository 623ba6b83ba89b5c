"""Figures of rates by age, of their totals over time, and of graduated rates."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from natality.core.analysis import Analysis
from natality.core.arrays import Array
from natality.core.batch import Batch
from natality.core.keys import labels_of
from natality.views.plots.panels import (
    AGE,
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


def steps(ax: Axes, age: Array, width: Array, values: Array, **style: object) -> None:
    ax.plot(np.stack([age, age + width], axis=1).ravel(), np.repeat(values, 2), **style)  # type: ignore[arg-type]


def _schedule(rows: Rows, ax: Axes) -> None:
    orders = rows["order"] if "order" in rows else np.full(len(rows["age"]), "all")
    for k, order in enumerate(dict.fromkeys(orders)):
        age, width, rate = (rows[name][orders == order] for name in ("age", "width", "rate"))
        style = {**({"color": INK} if order == "all" else line(k - ("all" in orders))), "label": text(order)}
        if np.median(width) > 1:
            steps(ax, age, width, rate, **style)
        else:
            ax.plot(age + width / 2, rate, **style)
    ax.set_ylim(bottom=0)
    if "order" in rows:
        legend(ax, title="Birth order", title_fontsize=8)


def rates(result: Analysis) -> list[Panel]:
    keys = [key for key in result.keys if key != "order"]
    return [Panel(name, AGE, RATE, partial(_schedule, rows)) for name, rows in by_keys(result.tables["rates"], keys)]


def trend(result: Analysis) -> list[Panel]:
    if not (dated := over_time(result.keys)):
        return []
    key, middles = dated

    def draw(rows: Rows, ax: Axes) -> None:
        time_line(ax, middles(rows[key]), np.where(rows["status"] == "ok", rows["tfr"], np.nan), **line(0))
        ax.set_ylim(bottom=0)

    series = by_keys(result.tables["summary"], [other for other in result.keys if other != key])
    return [
        Panel(name, time_label(key), "Total fertility (births per woman)", partial(draw, rows))
        for name, rows in series
        if (rows["status"] == "ok").sum() > 1
    ]


def graduation(result: Analysis) -> list[Panel]:
    schedules: Batch = result.detail
    groups = schedules.groups
    if groups is None:
        return []

    def draw(row: int, ax: Axes) -> None:
        own, years = groups.present[row], schedules.present[row]
        bars = {"align": "edge", "color": "#EEEEEE", "edgecolor": FAINT, "linewidth": 0.7, "label": "age groups"}
        ax.bar(groups.age[own], np.nan_to_num(groups.rates[row, own]), groups.width[own], **bars)  # type: ignore[arg-type]
        ax.plot(
            (schedules.age + schedules.width / 2)[years],
            schedules.rates[row, years],
            marker="o",
            label="single years",
            **line(0),
        )
        legend(ax)

    return [Panel(name, AGE, RATE, partial(draw, row)) for row, name in enumerate(labels_of(result.keys))]
