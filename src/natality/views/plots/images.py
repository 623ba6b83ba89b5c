"""A figure as separate SVG images, which a page can set to suit its width.

The margins are fixed, since measuring every label would take longer than the drawing.
"""

import io
from collections.abc import Sequence

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from natality.views.plots.arranging import LEGEND_ROW, Key, show_together
from natality.views.plots.catalogue import write_figure
from natality.views.plots.panels import PANEL, STRIP, STYLE, Panel

_LEFT, _RIGHT, _BELOW, _ABOVE = 0.72, 0.2, 0.48, 0.3  # inches
_X_LABEL, _Y_LABEL = 0.27, 0.55  # inches from the axes
_WIDTH = PANEL[0]


def _axes(panel: Panel) -> Axes:
    if not panel.y:  # the vertical axis has names, whose length only a layout can tell
        return Figure(panel.size, layout="constrained").add_subplot()
    return Figure(panel.size).add_axes((0, 0, 1, 1))


def _place(panel: Panel, ax: Axes) -> None:
    strips = [each for each in ax.child_axes if isinstance(each, Axes)]
    across, down = panel.size
    under = -STRIP[1] if strips else 0
    width, height = across - _LEFT - _RIGHT, (down - _BELOW - _ABOVE) / (1 + under)
    ax.set_position((_LEFT / across, (_BELOW + under * height) / down, width / across, height / down))
    for each, tall in [(ax, height), *((strip, STRIP[3] * height) for strip in strips)]:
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
