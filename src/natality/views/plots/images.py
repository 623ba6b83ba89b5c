"""A figure as separate SVG images, which a page can set to suit its width.

The margins are fixed, since measuring every label would take longer than the drawing.
"""

import io
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import TICKDOWN, TICKLEFT
from matplotlib.text import Text
from matplotlib.ticker import AutoLocator, NullLocator
from matplotlib.transforms import offset_copy

from natality.core.arrays import Array
from natality.views.plots.arranging import LEGEND_ROW, Key, show_together
from natality.views.plots.catalogue import write_figure
from natality.views.plots.panels import PANEL, STRIP, STYLE, Panel

_LEFT, _RIGHT, _BELOW, _ABOVE = 0.72, 0.2, 0.48, 0.3  # inches
_X_LABEL, _Y_LABEL = 0.27, 0.55  # inches from the axes
_WIDTH = PANEL[0]
_TICK_GAP = 6  # points from the axes to a tick's label
_ROUNDING = 1e-9
_TICKS = 6  # intervals on an axis, at most


def _axes(panel: Panel) -> Axes:
    if not panel.y:  # the vertical axis has names, whose length only a layout can tell
        return Figure(panel.size, layout="constrained").add_subplot()
    return Figure(panel.size).add_axes((0, 0, 1, 1))


def _ticks(axis: Axis) -> tuple[Array, list[str]]:
    """Take the ticks in view off the axis, and give their places and labels."""
    locator, formatter = axis.get_major_locator(), axis.get_major_formatter()
    if type(locator) is AutoLocator:
        locator.set_params(nbins=_TICKS, steps=[1, 2, 5, 10], min_n_ticks=3)
    (low, high), places = axis.get_view_interval(), np.asarray(locator(), dtype=float)
    slack = _ROUNDING * (high - low)
    places = places[(places >= low - slack) & (places <= high + slack)]
    labels = formatter.format_ticks(places.tolist())
    # Very small values share a factor such as 1e-5, which each label takes on.
    labels = [label + formatter.get_offset().removeprefix("1") for label in labels]
    axis.set_major_locator(NullLocator())
    return places, labels


def _draw_ticks(ax: Axes, labelled: bool) -> None:
    """Plain marks and texts. Matplotlib's own ticks are five artists each, and a third of a panel's time."""
    marks: dict[str, Any] = {"linestyle": "", "color": "black", "markeredgewidth": 0.8}
    x, labels = _ticks(ax.xaxis)
    edge = ax.get_xaxis_transform()
    ax.figure.add_artist(Line2D(x, 0 * x, marker=TICKDOWN, transform=edge, **marks))
    below = offset_copy(edge, ax.figure, y=-_TICK_GAP, units="points")
    for place, label in zip(x, labels, strict=True) if labelled else ():
        ax.figure.add_artist(Text(place, 0, label, ha="center", va="top", transform=below))
    y, labels = _ticks(ax.yaxis)
    edge = ax.get_yaxis_transform()
    ax.figure.add_artist(Line2D(0 * y, y, marker=TICKLEFT, transform=edge, **marks))
    beside = offset_copy(edge, ax.figure, x=-_TICK_GAP, units="points")
    for place, label in zip(y, labels, strict=True):
        ax.figure.add_artist(Text(0, place, label, ha="right", va="center_baseline", transform=beside))


def _place(panel: Panel, ax: Axes) -> None:
    strips = [each for each in ax.child_axes if isinstance(each, Axes)]
    across, down = panel.size
    under = -STRIP[1] if strips else 0
    width, height = across - _LEFT - _RIGHT, (down - _BELOW - _ABOVE) / (1 + under)
    ax.set_position((_LEFT / across, (_BELOW + under * height) / down, width / across, height / down))
    for each, tall in [(ax, height), *((strip, STRIP[3] * height) for strip in strips)]:
        _draw_ticks(each, labelled=not each.child_axes)
        each.xaxis.set_label_coords(0.5, -_X_LABEL / tall)
        each.yaxis.set_label_coords(-_Y_LABEL / width, 0.5)


def _key_figure(key: Key) -> Figure | None:
    if key.colours is not None:
        figure = Figure((_WIDTH, 0.55))
        bar = figure.add_axes((_LEFT / _WIDTH, 0.78, 1 - (_LEFT + _RIGHT) / _WIDTH, 0.18))
        key.colour_bar(figure, cax=bar, orientation="horizontal")
    elif key.entries:
        figure = Figure((_WIDTH, LEGEND_ROW * key.shape(_WIDTH)[0] + 0.06))
        key.legend(figure, _WIDTH, loc="center", borderpad=0)
    else:
        return None
    return figure


def _svg(figure: Figure) -> bytes:
    target = io.BytesIO()
    write_figure(figure, target, "svg", "none")
    return target.getvalue()


def svg_images(panels: Sequence[Panel]) -> tuple[list[bytes], bytes | None]:
    """The panels, and their legend or scale of colours if they have one. Text is left for a browser to set."""
    with matplotlib.rc_context({**STYLE, "axes.titley": 1.0, "figure.autolayout": False}):
        axes = [_axes(panel) for panel in panels]
        key = _key_figure(show_together(panels, axes))
        for panel, ax in zip(panels, axes, strict=True):
            if panel.y:
                _place(panel, ax)
    return [_svg(ax.figure) for ax in axes], key and _svg(key)  # type: ignore[arg-type]
