"""A paper's curves as one picture."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..methods import CODE_AIDED, PERFECT
from ..report import COLOURS
from .curves import Curve, Curves
from .default_receiver import LABEL
from .paper import FALSE_FRAMES, Panel, Paper

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FIXED_STYLES = {
    PERFECT: {"color": COLOURS[PERFECT], "marker": ".", "linestyle": "--", "zorder": 3},
    LABEL: {"color": COLOURS[CODE_AIDED], "marker": "*", "markersize": 9, "linewidth": 2},
}
_COLOURS = ("#d55e00", "#009e73", "#cc79a7", "#e69f00", "#7b3294", "#999933")
_MARKERS = "osD^vP"
_COLUMNS = 2


def paper_figure(paper: Paper, curves: Curves) -> "Figure":
    from matplotlib.figure import Figure

    panels = [panel for panel in paper.panels if panel.is_drawn]
    rows = -(-len(panels) // _COLUMNS)
    figure = Figure(figsize=(10, 3.5 * rows + 0.6), dpi=100, layout="constrained")
    for index, panel in enumerate(panels):
        own = {label: curve for (title, label), curve in curves.items() if title == panel.title and curve.points}
        _draw_panel(figure.add_subplot(rows, _COLUMNS, index + 1), panel, own)
    figure.suptitle(paper.title)
    note = "Intervals are 95%. A hollow mark is the upper limit where there was no error."
    if counts := [curve.at().counts[0] for (title, _), curve in curves.items() if title == FALSE_FRAMES]:
        errors, frames = sum(count.errors or 0 for count in counts), sum(count.frames for count in counts)
        note += f" receive gave a false frame for {errors} of {frames} bursts."
    figure.supxlabel(note, fontsize="small", color="#555555")
    return figure


def _draw_panel(axes: "Axes", panel: Panel, curves: dict[str, Curve]) -> None:
    others = zip(_COLOURS, _MARKERS, strict=True)
    for label, curve in curves.items():
        style = _FIXED_STYLES.get(label) or dict(zip(("color", "marker"), next(others), strict=True))
        _draw_curve(axes, curve, label, {"markersize": 4, "linewidth": 1.2} | style)
    if panel.bound:
        levels = sorted({level for curve in curves.values() for level in curve.points})
        axes.plot(levels, [panel.bound(level) for level in levels], ":", color="black", label="Cramer-Rao bound")
    if panel.y_scale == "linear":
        axes.axhline(0, color="black", linewidth=0.8)
    axes.set(xlabel=panel.x_label, ylabel=panel.y_label, yscale=panel.y_scale)
    axes.set_title(panel.title, fontsize="medium")
    axes.grid(alpha=0.25)
    axes.legend(fontsize="x-small")


def _draw_curve(axes: "Axes", curve: Curve, label: str, style: dict[str, Any]) -> None:
    levels, values, lows, highs = np.array([(x, each.value, *each.interval) for x, each in curve.points.items()]).T
    seen = values != 0
    axes.plot(levels[seen], values[seen], label=label, **style)
    axes.vlines(levels[seen], lows[seen], highs[seen], color=style["color"], linewidth=0.8)
    first = np.flatnonzero(~seen)[:1]
    axes.plot(levels[first], highs[first], **style | {"linestyle": "none", "markerfacecolor": "none"})
