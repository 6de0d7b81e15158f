"""A sweep's result as a spreadsheet and as a plot."""

import csv
import io
import math
from typing import TYPE_CHECKING, Any

from .methods import CLASSICAL, CODE_AIDED, LOOPS, PERFECT
from .result import SweepResult
from .statistics import Loss

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COLOURS = {PERFECT: "#333333", CLASSICAL: "#d55e00", LOOPS: "#e69f00", CODE_AIDED: "#0072b2"}
_OTHER_COLOURS = ("#009e73", "#cc79a7", "#56b4e9", "#7b3294", "#999933", "#882255")
_MARKERS = "osD^vP<X>"


def csv_text(result: SweepResult) -> str:
    """The rows, each with what made it."""
    link, seed = result.experiment.link, result.experiment.seed
    origin = {"link": link.name, "seed": seed, "command": result.command, "format": result.format_version}
    rows = [{key: _as_cell(value) for key, value in (row | origin).items()} for row in result.rows()]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0] if rows else origin))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _as_cell(value: Any) -> Any:
    """A spreadsheet takes other text for a formula, a number or a date."""
    return f"'{value}" if isinstance(value, str) and not value[:1].isalpha() else value


def describe_loss(loss: Loss) -> str:
    low, high = ("?" if end is None else f"{end:.2f}" for end in (loss.low_db, loss.high_db))
    return f"{loss.db:.2f} dB ({low} to {high})"


def curves_figure(result: SweepResult) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 5.6), dpi=130, layout="constrained")
    axes, rows, losses = figure.subplots(), result.rows(), result.losses()
    others = iter(_OTHER_COLOURS * len(result.experiment.sync))
    for index, name in enumerate(result.experiment.sync):
        loss = losses.get(name)
        style = {"color": COLOURS.get(name) or next(others), "marker": _MARKERS[index % len(_MARKERS)]}
        label = f"{name}, loses {describe_loss(loss)}" if loss else name
        _draw_curve(axes, [row for row in rows if row["sync"] == name], label, style)
    link = result.experiment.link
    axes.set_title(f"{link.name}: {link.code} on {link.modulation}".replace("$", r"\$"))
    axes.set(yscale="log", xlabel="Eb/N0 (dB)", ylabel="Frame error rate")
    # One lost frame's interval reaches two decades down, which would squeeze the curves.
    axes.set_ylim(0.3 / max([1, *(row["frames"] for row in rows)]), 1.2)
    axes.grid(which="both", alpha=0.2)
    axes.legend(fontsize="small", loc="upper center", bbox_to_anchor=(0.5, -0.12), ncol=2, frameon=False)
    note = "Intervals are 95%. Losses are at a rate of 0.01. A hollow mark is the upper limit where no frame was lost."
    figure.supxlabel(note, fontsize="x-small", color="#555555")
    return figure


def _draw_curve(axes: "Axes", rows: list[dict[str, Any]], label: str, style: dict[str, Any]) -> None:
    def column(key: str, with_errors: bool = True) -> list[float]:
        return [row[key] for row in rows if bool(row["frame_errors"]) == with_errors]

    rates = [row["frame_error_rate"] or math.nan for row in rows]
    axes.plot([row["ebn0_db"] for row in rows], rates, label=label, markersize=4, **style)
    low, high = column("frame_error_rate_low"), column("frame_error_rate_high")
    axes.vlines(column("ebn0_db"), low, high, color=style["color"], linewidth=1)
    limits = column("ebn0_db", False), column("frame_error_rate_high", False)
    axes.plot(*limits, linestyle="none", markersize=5, markerfacecolor="none", **style)
