"""What the counts of real_channels.py show: findings, tables and the plot."""

from collections.abc import Iterator
from itertools import combinations, groupby
from pathlib import Path

import numpy as np
from gnuradio.codesync.sim.methods import CODE_AIDED, LOOPS, PERFECT
from gnuradio.codesync.sim.report import COLOURS, describe_loss
from gnuradio.codesync.sim.statistics import Loss, loss, rate_interval
from gnuradio.codesync.sim.tally import Tally
from real_channel_counts import CLAIM_EDGES, FADING_CURVE, FADING_LEVELS_DB, METHODS, Counts, curves

SURE_CLAIM = 1e-4
FADING_ERROR_RATE = 0.1

_PANELS = {
    ("ldpc-burst", "phase-noise"): "LDPC bursts, phase noise",
    ("turbo-stream", "rayleigh"): "Turbo stream, Rayleigh fading",
    ("ldpc-stream", "echo"): "LDPC stream, an echo 3 dB down",
    ("conv-stream", "tumbling"): "Convolutional stream, tumbling satellite",
    ("ldpc-burst", "cheap-radios"): "LDPC bursts, two cheap radios",
    ("turbo-burst", "among-data"): "Turbo bursts among other data",
}
_LINES = {
    PERFECT: ("told the channel", {"linestyle": "--", "marker": "o", "markerfacecolor": "none", "markersize": 7}),
    LOOPS: ("stock loops, best bandwidths", {"marker": "s", "markersize": 4}),
    CODE_AIDED: ("gr-codesync", {"marker": "o", "markersize": 4, "linewidth": 2}),
}


def behind_loops(counts: Counts) -> Iterator[str]:
    found = curves(counts)
    for (link, channel, method), ours in found.items():
        for level, theirs in found.get((link, channel, LOOPS), {}).items():
            if method == CODE_AIDED and level in ours and _is_worse(ours[level], theirs):
                yield f"{link}, {channel}, {level:g} dB: lost {_share(ours[level])}, and loops {_share(theirs)}"


def rising_errors(counts: Counts) -> Iterator[str]:
    for (link, channel, method), curve in curves(counts).items():
        rises = {high: low for low, high in combinations(curve, 2) if _is_worse(curve[high], curve[low])}
        for high, low in sorted(rises.items()) if method == CODE_AIDED else ():
            yield f"{link}, {channel}: lost {_share(curve[low])} at {low:g} dB, and {_share(curve[high])} at {high:g}"


def sure_but_wrong(counts: Counts) -> Iterator[str]:
    for batch, count in counts.items():
        if wrong := sum(wrong for index, _, wrong, _ in count.claims if CLAIM_EDGES[index] < SURE_CLAIM):
            yield f"{batch.link}, {batch.channel}, {batch.ebn0_db:g} dB, batch {batch.number}: {wrong}"


def fading_loss(counts: Counts, method: str) -> Loss | None:
    """Against `perfect`. None unless both have all their frames, and cross the rate."""
    ours, theirs = (curves(counts).get((*FADING_CURVE, name), {}) for name in (method, PERFECT))
    sizes = [{level: tally.frames for level, tally in curve.items()} for curve in (ours, theirs)]
    levels = [level for level in ours if level >= FADING_LEVELS_DB[0]]
    if not levels or sizes[0] != sizes[1]:
        return None
    return loss(levels, [ours[level] for level in levels], [theirs[level] for level in levels], FADING_ERROR_RATE)


def print_curves(counts: Counts) -> None:
    print(f"Percent of frames lost, by {' / '.join(METHODS)}")
    found = curves(counts)
    for link, keys in groupby(dict.fromkeys(key[:2] for key in found), key=lambda key: key[0]):
        heading: list[float] = []
        for key in keys:
            each = [found.get((*key, method), {}) for method in METHODS]
            levels = sorted({level for curve in each for level in curve} - (set(FADING_LEVELS_DB) - {10.0}))
            if levels != heading:
                print(f"\n{link:16}" + "".join(f"{level:11g} dB" for level in levels))
            heading, cells = levels, ("/".join(_percent(curve.get(level)) for curve in each) for level in levels)
            print(f"{key[1]:16}" + "".join(f"{cell:>14}" for cell in cells))


def print_findings(counts: Counts) -> None:
    ours = [count for batch, count in counts.items() if batch.method == CODE_AIDED]
    frames, false_frames = sum(count.tally.frames for count in ours), sum(count.false_frames for count in ours)
    print(f"\n{CODE_AIDED} was sent {frames:,} frames, and gave {false_frames} false ones.")
    if not ours:
        return
    for title, lines in (
        ("Points behind the loops, beyond the 95% intervals", behind_loops(counts)),
        ("Points where errors rise with the level, beyond the 95% intervals", rising_errors(counts)),
        (f"Batches with wrong payloads that claim an error probability under {SURE_CLAIM:g}", sure_but_wrong(counts)),
    ):
        found = [f"  {line}" for line in lines]
        print(f"\n{title}: {len(found)}", *found, sep="\n")
    print(f"\nLoss against {PERFECT} for {', '.join(FADING_CURVE)}, at a frame error rate of {FADING_ERROR_RATE:g}")
    for method in (LOOPS, CODE_AIDED):
        found_loss = fading_loss(counts, method)
        print(f"  {method:12}{describe_loss(found_loss) if found_loss else 'not measured, or beyond the levels'}")
    _print_calibration([claim for count in ours for claim in count.claims])


def draw(counts: Counts, path: Path) -> None:
    from matplotlib.figure import Figure

    figure, found = Figure(figsize=(10, 5.8), dpi=110, layout="constrained"), curves(counts)
    panels = figure.subplots(2, 3, sharex=True, sharey=True)
    for axes, (key, title) in zip(panels.flat, _PANELS.items(), strict=True):
        for method, (label, style) in _LINES.items():
            if curve := found.get((*key, method)):
                lost = np.array([(each.frame_errors / each.frames, *_interval(each)) for each in curve.values()])
                right, most, least = 100 * (1 - lost.T)
                axes.plot(list(curve), right, color=COLOURS[method], label=label, **style)
                axes.fill_between(list(curve), least, most, color=COLOURS[method], alpha=0.1, linewidth=0)
        axes.set(xscale="log", xlim=(1.1, 34), ylim=(-4, 104))
        axes.set_title(title, fontsize="medium")
        axes.set_xticks(ticks := [1.5, 2, 3, 4, 6, 10, 16, 30], map(str, ticks))
        axes.minorticks_off()
        axes.grid(alpha=0.2)
    figure.suptitle(" ", fontsize="x-large")  # Makes room for the legend.
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="upper center", ncol=3, frameon=False)
    figure.supxlabel("Eb/N0 (dB). Simulated at 9600 Bd; the bands are 95% intervals.", fontsize="medium")
    figure.supylabel("Frames decoded (%)", fontsize="medium")
    figure.savefig(path)


def _print_calibration(claims: list[list[float]]) -> None:
    print(f"\n{'error_probability':20}{'frames':>8}{'expected wrong':>16}{'wrong':>7}  95% interval of the share wrong")
    for index, (low, high) in enumerate(zip(CLAIM_EDGES, (*CLAIM_EDGES[1:], 1), strict=True)):
        frames, wrong, expected = (sum(claim[at] for claim in claims if claim[0] == index) for at in (1, 2, 3))
        if frames:
            interval = "{:.2g} to {:.2g}".format(*rate_interval(wrong, frames))
            print(f"{f'{low:g} to {high:g}':20}{frames:8}{expected:16.2g}{wrong:7}  {interval}")


def _interval(tally: Tally) -> tuple[float, float]:
    return rate_interval(tally.frame_errors, tally.frames)


def _is_worse(one: Tally, other: Tally) -> bool:
    return _interval(one)[0] > _interval(other)[1]


def _share(tally: Tally) -> str:
    return f"{tally.frame_errors} of {tally.frames}"


def _percent(tally: Tally | None) -> str:
    return f"{100 * tally.frame_errors / tally.frames:.0f}" if tally else "-"
