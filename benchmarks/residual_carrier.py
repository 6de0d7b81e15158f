"""What a residual carrier's unknowns cost, against a receiver that is told them and against a carrier loop.

The table gives the Es/N0 that each method's symbols lose against `perfect`'s, which is quick to measure on every case.
`--plot` measures frame error rates on the hardest, with the weakest carrier, and keeps the counts in curves/.
"""

import argparse
from itertools import product
from pathlib import Path

import numpy as np
from gnuradio import codesync
from gnuradio.codesync.link.search_range import usual_sample_rate_hz
from gnuradio.codesync.receiver.pipeline import detect, run_front_end
from gnuradio.codesync.receiver.planning import make_plan
from gnuradio.codesync.sim.known_carrier import data_trial
from gnuradio.codesync.sim.report import COLOURS
from gnuradio.codesync.sim.trial import Trial
from scipy.signal import correlate

KINDS = {
    "NRZ": {"modulation": "pm-nrz"},
    "bi-phase": {"modulation": "pm-biphase"},
    "subcarrier": {"modulation": "pm-subcarrier", "subcarrier_hz": 45_000.0},
}
# The code, the table's Eb/N0 and frames, and the plot's lowest level, step and frames.
CODES = {
    "turbo-sixth": ("turbo:ccsds:8920:1/6", 0.8, 4, -0.35, 0.1, 100),
    "turbo-half": ("turbo:ccsds:8920:1/2", 1.8, 10, 0.8, 0.1, 150),
    "k7-rs": ("conv:ccsds", 3.3, 40, 2.1, 0.15, 500),
}
_WALKS_RAD, _INDICES_RAD, _SEED = (0.0, 0.01), (0.8, 1.35), 2031
_METHODS = {"perfect": "told everything", "loops": "carrier loop at its best", "code-aided": "gr-codesync"}
_ERRORS = 15


def our_esn0_db(trial: Trial) -> tuple[float, int]:
    """Of the corrected symbols against those sent, and the frames that came."""
    plan, [sent], ratios = make_plan(trial.link, trial.sample_rate_hz), trial.simulation.transmissions, []
    count, truth = int(trial.link.frame_symbols), np.pad(sent.symbols.real, 200)
    for found in detect(plan, run_front_end(plan, trial.simulation.samples)):
        symbols = found.symbols().real[100:-100]
        around = truth[trial.payloads.index(found.payload) * count :][: count + 400]
        products = symbols * around[np.abs(correlate(around, symbols, "valid")).argmax() :][: len(symbols)]
        ratios.append(products.mean() ** 2 / (2 * products.var()))
    return 10 * np.log10(np.mean(ratios)), len(ratios)


def print_table() -> None:
    print(f"{'code':12}{'kind':12}{'index':>6}{'walk':>6}{'loop':>7}{'ours':>7}  frames")
    for name, kind, index_rad, walk_rad in product(CODES, KINDS, _INDICES_RAD, _WALKS_RAD):
        code, ebn0_db, count, *_ = CODES[name]
        link = codesync.load_profile("ccsds", code=code, modulation_index_rad=index_rad, **KINDS[kind])
        trial = Trial.draw(link, count, ebn0_db, usual_sample_rate_hz(link), [_SEED], phase_noise_rad=walk_rad)
        perfect_db, loop_db = (data_trial(trial, by_loop).simulation.esn0_db for by_loop in (False, True))
        ours_db, frames = our_esn0_db(trial)
        losses = f"{perfect_db - loop_db:7.2f}{perfect_db - ours_db:7.2f}"
        print(f"{name:12}{kind:12}{index_rad:6}{walk_rad:6}{losses}  {frames} of {count}", flush=True)


def draw(path: Path, jobs: int) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 5.8), dpi=110, layout="constrained")
    panels = figure.subplots(len(_WALKS_RAD), len(CODES), sharex="col", sharey=True)
    for axes, (walk_rad, name) in zip(panels.flat, product(_WALKS_RAD, CODES), strict=True):
        code, _, _, lowest_db, step_db, frames = CODES[name]
        levels_db = np.round(lowest_db + step_db * np.array([1, 2, 3.5, 5, 6.5] if walk_rad else [0, 1, 2, 3]), 3)
        link = codesync.load_profile("ccsds", code=code, modulation_index_rad=1.35, **KINDS["NRZ"])
        stored = Path(__file__).parent / "curves" / f"carrier-{name}{'-walk' * bool(walk_rad)}.json"
        methods = [each for each in _METHODS if walk_rad or each != "loops"]
        settings = {"frames": frames, "errors": _ERRORS, "seed": _SEED, "jobs": jobs, "out": stored}
        rows = codesync.sweep(link, levels_db, methods, phase_noise_rad=walk_rad, **settings).rows()
        for method in methods:
            own = [row for row in rows if row["sync"] == method]
            print(name, walk_rad, method, *(f"{row['frame_errors']}/{row['frames']}" for row in own), flush=True)
            rates, lows, highs = (
                np.array([row[f"frame_error_rate{end}"] for row in own]) for end in ("", "_low", "_high")
            )
            axes.plot(levels_db, np.where(rates, rates, np.nan), "o-", color=COLOURS[method], label=_METHODS[method])
            axes.fill_between(levels_db, lows, highs, color=COLOURS[method], alpha=0.1, linewidth=0)
        axes.set(yscale="log", ylim=(3e-3, 1.2))
        axes.set_title(f"{code}, {f'{walk_rad} rad a symbol' if walk_rad else 'steady'}", fontsize="medium")
        axes.grid(alpha=0.2)
    figure.suptitle(" ", fontsize="x-large")  # Makes room for the legend.
    figure.legend(*panels[-1, -1].get_legend_handles_labels(), loc="upper center", ncol=3, frameon=False)
    figure.supxlabel(
        "Eb/N0 (dB). Simulated pm-nrz at an index of 1.35 rad; the bands are 95% intervals.", fontsize="medium"
    )
    figure.supylabel("Frame error rate", fontsize="medium")
    figure.savefig(path)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", type=Path, metavar="FILE")
    parser.add_argument("--jobs", type=int, default=1, metavar="N")
    arguments = parser.parse_args()
    draw(arguments.plot, arguments.jobs) if arguments.plot else print_table()
