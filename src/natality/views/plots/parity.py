"""Figures of birth orders and family sizes."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from natality.core.analysis import Analysis
from natality.core.keys import labels_of
from natality.views.plots.panels import (
    AGE,
    COLOURS,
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

_SERIES = 5  # periods from which ratios are drawn over time
_VISIBLE = 0.05  # percent


def _draw_curves(rows: Rows, ax: Axes) -> None:
    orders, x = rows["order"], rows["age"] + rows["width"] / 2
    for k, order in enumerate(dict.fromkeys(orders)):
        observed, fitted = (rows[name][orders == order] for name in ("observed", "fitted"))
        style, plain = line(k), np.isnan(fitted).all()
        ax.plot(
            x[orders == order],
            observed if plain else fitted,
            label=f"order {order}",
            **style,
            linewidth=0.8 if plain else 1.5,
        )
        ax.plot(x[orders == order], observed, "o", color=style["color"], markersize=2.2)
    ax.set_ylim(bottom=0)
    legend(ax)


def curves(result: Analysis) -> list[Panel]:
    return [
        Panel(name, AGE, RATE, partial(_draw_curves, rows))
        for name, rows in by_keys(result.tables["ages"], list(result.keys))
    ]


def _errors(rows: Rows, name: str, prefix: str, scale: float = 1) -> np.ndarray | None:
    if f"{prefix}lower" not in rows:
        return None
    return scale * np.maximum([rows[name] - rows[f"{prefix}lower"], rows[f"{prefix}upper"] - rows[name]], 0)


def _draw_ppr(rows: Rows, ax: Axes) -> None:
    closed = np.array([order.isdigit() for order in rows["order"]])
    steps = [f"{int(order) - 1}→{order}" for order in rows["order"][closed]]
    errors = _errors(rows, "ppr", "ppr_")
    ax.errorbar(
        steps,
        rows["ppr"][closed],
        None if errors is None else errors[:, closed],
        marker="o",
        capsize=2,
        label="adjusted",
        **line(0),
    )
    ax.set_ylim(0, max(1.03, ax.get_ylim()[1]))
    if "ppr_unadjusted" in rows:
        ax.plot(steps, rows["ppr_unadjusted"][closed], marker="s", label="unadjusted", **line(1))
        ax.legend(loc="lower left")


def ppr(result: Analysis) -> list[Panel]:
    y = "Parity progression ratio"
    dated = over_time(result.keys)
    if not dated or result.keys[dated[0]].nunique() < _SERIES:
        return [
            Panel(name, "Progression (children)", y, partial(_draw_ppr, rows))
            for name, rows in by_keys(result.tables["orders"], list(result.keys))
        ]
    key, middles = dated

    def draw(rows: Rows, ax: Axes) -> None:
        time, values = middles(rows[key]), np.where(rows["status"] == "incomplete", np.nan, rows["ppr"])
        for k, order in enumerate(filter(str.isdigit, dict.fromkeys(rows["order"]))):
            own = rows["order"] == order
            time_line(ax, time[own], values[own], label=f"{int(order) - 1}→{order}", **line(k))
        ax.set_ylim(bottom=0)
        legend(ax, ncols=4)

    series = by_keys(result.tables["orders"], [other for other in result.keys if other != key])
    return [
        Panel(name, time_label(key), y, partial(draw, rows))
        for name, rows in series
        if (rows["status"] != "incomplete").any()
    ]


def _draw_sizes(rows: Rows, ax: Axes) -> None:
    shares = 100 * rows["probability"]
    shown = slice(np.flatnonzero(shares >= _VISIBLE)[-1] + 1)
    errors = _errors(rows, "probability", "", 100)
    labels = [str(children) for children in rows["children"][shown]]
    ax.bar(
        labels,
        shares[shown],
        yerr=None if errors is None else errors[:, shown],
        color=COLOURS[0],
        ecolor=INK,
        capsize=2,
    )


def sizes(result: Analysis) -> list[Panel]:
    return [
        Panel(
            name + " (incomplete)" * (rows["status"][0] == "incomplete"),
            "Number of children",
            "Share of women (%)",
            partial(_draw_sizes, rows),
        )
        for name, rows in by_keys(result.tables["sizes"], list(result.keys))
        if not np.isnan(rows["probability"][0])
    ]


def tempo(result: Analysis) -> list[Panel]:
    summary, y = result.tables["summary"], "Total fertility (births per woman)"
    if "tfr_unadjusted" not in summary:
        return []
    dated = over_time(result.keys)

    def series(rows: Rows, ax: Axes) -> None:
        assert dated
        for k, (name, label) in enumerate((("tfr_unadjusted", "observed"), ("tfr", "tempo-adjusted"))):
            time_line(ax, dated[1](rows[dated[0]]), rows[name], label=label, **line(k))
        legend(ax)

    def pair(rows: Rows, ax: Axes) -> None:
        bars = ax.bar(
            ["observed", "tempo-adjusted"], [rows["tfr_unadjusted"][0], rows["tfr"][0]], 0.6, color=COLOURS[:2]
        )
        ax.bar_label(bars, fmt="%.2f")

    keys = [key for key in result.keys if not dated or key != dated[0]]
    return [
        Panel(name, time_label(dated[0]) if dated else "", y, partial(series if dated else pair, rows))
        for name, rows in by_keys(summary, keys)
    ]


def dendrogram(result: Analysis) -> list[Panel]:
    from scipy.cluster import hierarchy

    if "linkage" not in result.tables or not result.tables["linkage"]["distance"].any():
        return []
    tree = result.tables["linkage"][["left", "right", "distance", "size"]].to_numpy(float)
    names = [text(name, 28) for name in labels_of(result.keys[result.tables["groups"]["leaf"].notna().to_numpy()])]

    def draw(ax: Axes) -> None:
        def label(leaf: int) -> str:
            return names[leaf] if leaf < len(names) else f"{tree[leaf - len(names), 3]:.0f} populations"

        shape = {"p": 30, "truncate_mode": "lastp", "orientation": "right", "leaf_font_size": 8, "leaf_rotation": 0}
        hierarchy.dendrogram(tree, ax=ax, leaf_label_func=label, link_color_func=lambda _: COLOURS[0], **shape)

    height = max(3.0, 0.16 * min(30, len(names)) + 0.8)
    return [Panel("Likeness of PPRs and mean ages", "Distance (standard deviations)", "", draw, (3.9, height))]
