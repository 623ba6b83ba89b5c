"""Small multiples: a figure is a list of panels, each of which draws itself on one axes."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from natality.core.arrays import Array, frame_ids, split_rows
from natality.core.keys import WINDOWS, labels_of, months_of, period_key
from natality.errors import printable

# Okabe and Ito's colours, which stay apart for colour-blind readers. The dashes do the same in grey print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
DASHES = ("-", "--", "-.", ":")
INK, FAINT = "#222222", "#BBBBBB"
RATE = "Births per woman per year"
AGE = "Age (years)"
PANEL = (3.9, 3.0)
_MARKED = 15  # a series of fewer points shows each
_BREAK = 1.5  # times the usual step, at which a period counts as missing
STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.linewidth": 1.5,
    "lines.markersize": 3.5,
}


@dataclass(frozen=True)
class Panel:
    title: str
    x: str
    y: str
    # May return the axes that should carry the x label, if that is not the one it was given.
    draw: Callable[[Axes], Axes | None]
    size: tuple[float, float] = PANEL
    group: str | None = None  # panels of one group are shown together or not at all

    def show(self, ax: Axes) -> None:
        bottom = self.draw(ax) or ax
        ax.set_title(text(self.title, 44))
        bottom.set_xlabel(text(self.x))
        ax.set_ylabel(text(self.y))


def text(label: object, most: int = 60) -> str:
    """A label that Matplotlib will not read as mathematics or hide from a legend."""
    label = printable(label)
    label = label if len(label) <= most else f"{label[: most // 2 - 1]}…{label[-most // 2 :]}"
    return ("\u200b" if label.startswith("_") else "") + label.replace("$", r"\$")


def line(k: int) -> dict[str, Any]:
    return {"color": COLOURS[k % len(COLOURS)], "linestyle": DASHES[k % len(DASHES)]}


def legend(ax: Axes, **options: Any) -> None:
    """A legend, with room made for it above the data."""
    entries = len(ax.get_legend_handles_labels()[1])
    columns = 1 if entries < 3 else 2 if entries < 5 else 3
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + (high - low) * (0.04 + 0.11 * -(-entries // columns)))
    ax.legend(**{"loc": "upper right", "ncols": columns, "borderaxespad": 0, "columnspacing": 1, **options})


def whole_ticks(ax: Axes) -> None:
    ax.xaxis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))


def _column(table: pd.DataFrame, key: str) -> str:
    return f"{key}_key" if f"{key}_key" in table else key


def by_keys(table: pd.DataFrame, keys: Sequence[str]) -> Iterator[tuple[str, "Rows"]]:
    """Each population's name and rows."""
    front = table[[_column(table, key) for key in keys]].set_axis(list(keys), axis=1)
    groups = split_rows(frame_ids(front))
    for name, rows in zip(labels_of(front.iloc[[rows[0] for rows in groups]]), groups, strict=True):
        yield name, Rows(table, rows)


class Rows:
    """Rows of a table that are cut out only if their panel is drawn."""

    def __init__(self, table: pd.DataFrame, rows: Array) -> None:
        self._table, self._rows = table, rows

    def __getitem__(self, column: str) -> Array:
        return self._table[column].iloc[self._rows].to_numpy()

    def first(self, columns: Sequence[str]) -> pd.DataFrame:
        return self._table.iloc[self._rows[:1]][[_column(self._table, name) for name in columns]]

    def __contains__(self, column: str) -> bool:
        return column in self._table


def over_time(keys: pd.DataFrame) -> tuple[str, Callable[[Array], Array]] | None:
    """The key that holds several periods, and a function that gives their middles in years."""
    key = period_key(keys)
    if key is None or keys[key].nunique() < 2:
        return None
    # A calendar year is drawn at its number, not half a year later.
    shift = 0 if key == WINDOWS else 0.5
    return key, lambda labels: np.array([sum(months_of(key, label)) / 24 - shift for label in labels])


def time_label(key: str) -> str:
    return "Years from the survey" if key == WINDOWS else "Year of birth" if key == "cohort" else "Year"


def time_line(ax: Axes, time: Array, values: Array, **style: Any) -> None:
    """A series in time, broken where periods are missing."""
    order = np.argsort(time)
    time, values = time[order], values[order].astype(float)
    steps = np.diff(time)
    gaps = np.flatnonzero(steps > _BREAK * np.median(steps if len(steps) else 1)) + 1
    ax.plot(
        np.insert(time, gaps, np.nan),
        np.insert(values, gaps, np.nan),
        marker="o" if len(time) < _MARKED else None,
        **style,
    )
    whole_ticks(ax)


def sample(panels: Sequence[Panel], most: int) -> list[Panel]:
    """About this many, in whole groups that are evenly spread from the first to the last."""
    groups: dict[object, list[Panel]] = {}
    for k, panel in enumerate(panels):
        groups.setdefault(k if panel.group is None else panel.group, []).append(panel)
    members = list(groups.values())
    count = min(len(members), max(1, most // len(members[0])))
    return [panel for k in np.linspace(0, len(members) - 1, count).round().astype(int) for panel in members[k]]


def lay_out(figure: Figure, panels: Sequence[Panel], total: int, resize: bool) -> None:
    columns = len(panels) if len(panels) <= 3 else 2 if len(panels) == 4 else 3 if len(panels) <= 9 else 4
    rows = -(-len(panels) // columns)
    if resize:
        scale = 1.35 if len(panels) == 1 else 1
        figure.set_size_inches(panels[0].size[0] * columns * scale, panels[0].size[1] * rows * scale)
    for k, panel in enumerate(panels):
        panel.show(figure.add_subplot(rows, columns, k + 1))
    if total > len(panels):
        figure.supxlabel(f"{len(panels)} of {total:,} panels, evenly spaced; --where chooses others", fontsize=8)
    settle(figure)


def settle(figure: Figure) -> None:
    """A residual strip moves with its panel, so the layout needs a second pass to leave room for its label."""
    engine = figure.get_layout_engine() if isinstance(figure, Figure) else None
    if engine and any(ax.child_axes for ax in figure.axes):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            engine.execute(figure)
