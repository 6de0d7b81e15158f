"""The picture of `codesync identify`: where the signals are, and what showed the first one."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ..identification.facts import field_text
from ..identification.result import Identification, Signal
from ..identification.survey import Waterfall
from .drawing import BLUE, CYAN, draw_spectra, write_in
from .outputs import plain_title, write_picture

_SURENESS_COLOURS = {"sure": "#009e73", "likely": BLUE, "open": "#d55e00"}
_MOST_CODES, _MOST_FACTS = 8, 16
_VIEW_AMPLITUDE = 2.8


def draw(found: Identification, title: str, path: str) -> None:
    figure = Figure(figsize=(13, 8), dpi=110, layout="constrained")
    top, bottom = figure.subfigures(2)
    axes = top.subplot_mosaic("WS", width_ratios=(2.6, 1)) | bottom.subplot_mosaic("FC")
    figure.suptitle(plain_title(title), weight="bold")
    if found._waterfall is None:
        write_in(axes["W"], "; ".join(found.remarks))
    else:
        _draw_waterfall(axes["W"], found._waterfall, found.signals)
    first = found.signals[0] if found.signals else None
    _draw_symbols(axes["S"], first)
    _draw_codes(axes["C"], first)
    _draw_facts(axes["F"], first, found.remarks)
    write_picture(path, figure)


def _draw_waterfall(axes: Axes, fall: Waterfall, signals: tuple[Signal, ...]) -> None:
    draw_spectra(axes, fall.powers.T, fall.freqs_hz, (fall.start_s, fall.start_s + fall.duration_s))
    for number, signal in enumerate(signals, 1):
        edges_hz = fall.freqs_hz[[0, -1]]
        if signal.freq_offset_hz is not None:
            edges_hz = signal.freq_offset_hz + np.array([-0.5, 0.5]) * (signal.width_hz or 0)
        low, high = np.clip(edges_hz, fall.freqs_hz[0], fall.freqs_hz[-1]) / 1e3
        size = signal.stop_s - signal.start_s, high - low
        axes.add_patch(Rectangle((signal.start_s, low), *size, fill=False, edgecolor=CYAN, lw=1.5))
        box = {"facecolor": CYAN, "lw": 0, "pad": 2}
        axes.annotate(str(number), (signal.start_s, high), (4, -4), textcoords="offset points", va="top", bbox=box)
    axes.set(xlabel="Time (s)")


def _draw_symbols(axes: Axes, signal: Signal | None) -> None:
    limits = -_VIEW_AMPLITUDE, _VIEW_AMPLITUDE
    axes.set(title="Symbols of 1, by blind sync", xlabel="I", ylabel="Q", xlim=limits, ylim=limits, aspect="equal")
    if signal is None or not len(symbols := signal._views.symbols):
        return write_in(axes, "no clear carrier")
    if symbols.imag.any():
        axes.plot(symbols.real, symbols.imag, "o", color=BLUE, ms=2, mew=0, alpha=0.4, rasterized=True)
    else:  # Soft bits of FSK lie on a line.
        axes.set(title="Soft bits of 1", xlabel="Level", ylabel="Count", aspect="auto")
        counts = axes.hist(symbols.real, 60, limits, color=BLUE)[0]
        axes.set_ylim(0, 1.1 * np.max(counts))


def _draw_codes(axes: Axes, signal: Signal | None) -> None:
    axes.set(title="Evidence of the codes that were weighed", xlabel="Nats for each channel bit")
    weighed = sorted(signal._views.code_evidence, key=lambda each: -each[1])[:_MOST_CODES] if signal else []
    if not weighed:
        axes.set(xticks=[], yticks=[])
        return write_in(axes, "none: the link was tried whole" if signal and signal.link else "none")
    names, nats = zip(*weighed[::-1], strict=True)
    axes.bar_label(
        axes.barh([plain_title(each) for each in names], nats, color=BLUE, height=0.6), fmt="%.2f", padding=3
    )
    axes.set_xlim(0, 1.15 * max(*nats, 0.1))


def _draw_facts(axes: Axes, signal: Signal | None, remarks: tuple[str, ...]) -> None:
    axes.set_axis_off()
    text = f"1. {signal.description}" if signal else "; ".join(remarks)
    axes.set_title(textwrap.fill(text, 70), loc="left", size="medium")
    for row, fact in enumerate(signal.facts[:_MOST_FACTS] if signal else ()):
        height = 0.97 - row / _MOST_FACTS
        axes.text(0.0, height, fact.name, va="top")
        axes.text(0.3, height, fact.sureness, va="top", color=_SURENESS_COLOURS[fact.sureness], weight="bold")
        axes.text(0.45, height, plain_title(field_text(fact.value))[:40], va="top")
