"""The demo's picture: one burst's search and its constellation."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from ..arrays import Floats
from ..link.transmitter import transmissions
from ..sim.baselines import baseband_of, classical
from ..sim.search_view import SearchView, view_search
from ..sim.trial import Decision, Trial, nearest_frame

_SYMBOL_COLOURS = np.array(["#0072b2", "#e69f00", "#009e73", "#cc3366"])
_LEAST_SPAN_NATS = 10.0
_VIEW_AMPLITUDE = 2.8


def demo_figure(trial: Trial, burst: int, ours: Sequence[Decision]) -> Figure:
    figure = Figure(figsize=(11, 8), dpi=110, layout="constrained")
    top, bottom = figure.subfigures(2, 1, height_ratios=(1.1, 1), hspace=0.04)
    top.suptitle(f"The search for one burst at Es/N0 {trial.simulation.esn0_db:.1f} dB", fontweight="bold")
    _draw_search(
        top.subplots(1, 2, sharey=True), view_search(trial, burst), trial.truths[burst].freq * trial.link.point_rate
    )
    bottom.suptitle("Its symbols, coloured by what was sent", fontweight="bold")
    before, blind, aided = bottom.subplots(1, 3, sharey=True)
    unsynchronized = Decision(b"", trial.truths[burst].start_sample, 0.0, 0.0, False)
    found = next((each for each in ours if nearest_frame(trial, each.start_sample) == burst), None)
    _draw_symbols(before, "Before carrier sync", trial, burst, unsynchronized)
    _draw_symbols(blind, "After classical blind sync", trial, burst, classical(trial)[burst])
    _draw_symbols(aided, "After gr-codesync", trial, burst, found)
    before.set_ylabel("Q")
    return figure


def _draw_search(panels: Sequence[Axes], view: SearchView, true_freq_hz: float) -> None:
    def lifted(scores: Floats) -> Floats:
        return scores - np.median(scores)

    maps = {"What a blind synchronizer sees": lifted(view.blind), "What the code sees": lifted(view.evidence)}
    scale = PowerNorm(0.6, 0, max(_LEAST_SPAN_NATS, *(scores.max() for scores in maps.values())), clip=True)
    for axes, (title, scores) in zip(panels, maps.items(), strict=True):
        mesh = axes.pcolormesh(view.freqs_hz, view.starts_symbols, scores, norm=scale, cmap="magma")
        start, freq = np.unravel_index(scores.argmax(), scores.shape)
        ring = {"linestyle": "none", "markerfacecolor": "none", "markeredgewidth": 1.6, "clip_on": False}
        axes.plot(true_freq_hz, 0, "o", markersize=28, color="#55ddff", label="the truth", **ring)
        axes.plot(
            view.freqs_hz[freq],
            view.starts_symbols[start],
            "s",
            markersize=14,
            color="#22cc55",
            label="best score",
            **ring,
        )
        axes.set(title=title, xlabel="Frequency (Hz)")
    panels[0].set_ylabel("Start (symbols from the true one)")
    panels[1].legend(loc="upper center", ncol=2, markerscale=0.5, facecolor="#222222", labelcolor="w")
    panels[0].figure.colorbar(mesh, ax=panels, label="Log-likelihood above the median (nats)", pad=0.02)


def _draw_symbols(axes: Axes, title: str, trial: Trial, burst: int, decision: Decision | None) -> None:
    limits = (-_VIEW_AMPLITUDE, _VIEW_AMPLITUDE)
    axes.set(xlim=limits, ylim=limits, xlabel="I", aspect="equal")
    axes.axhline(color="#999999", linewidth=0.7)
    axes.axvline(color="#999999", linewidth=0.7)
    if decision is None:
        axes.set_title(f"{title}: not found")
        return
    truth = trial.truths[burst]
    placement = replace(
        truth,
        middle_sample=truth.middle_sample + decision.start_sample - truth.start_sample,
        phase_rad=decision.phase_rad or 0.0,
        freq=decision.freq or 0.0,
        drift=0.0,
        inverted_spectrum=bool(decision.inverted_spectrum),
    )
    symbols = baseband_of(trial.link, trial.simulation, trial.sample_rate_hz).symbols(placement)
    sent = transmissions(trial.link, [trial.payloads[burst]])[0]
    axes.scatter(
        symbols.real, symbols.imag, s=13, c=_SYMBOL_COLOURS[2 * (sent.real > 0) + (sent.imag > 0)], linewidths=0
    )
    outcome = ": decoded" if decision.payload == trial.payloads[burst] else ": lost"
    axes.set_title(title + outcome * bool(decision.payload))
