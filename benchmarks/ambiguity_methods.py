"""The ambiguity methods on turbo-360 with 4 rotations and 3 delays unknown, beside perfect sync on the same noise.

The methods estimate amplitude and Es/N0 from the window; perfect sync is told them. Two methods need known symbols,
so they get a 32-bit marker before the same noisy codeword, and are not charged for its energy.
"""

import argparse
import time
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
from gnuradio.codesync.link.description import framer_of
from gnuradio.codesync.link.profiles import load_profile
from gnuradio.codesync.receiver.scores.table import find_score, rank
from gnuradio.codesync.receiver.symbols import SymbolDecoder
from scipy.stats import binomtest

BARE, MARKED = (SymbolDecoder(load_profile("turbo-360", marker=marker)) for marker in ("none", "1acffc1d"))
BITS_PER_SYMBOL = framer_of(load_profile("turbo-360")).payload_bits_per_symbol
DELAYS, ROTATIONS = np.arange(3), [(rotation, False) for rotation in range(4)]
PLACES = [(int(delay), way) for delay in DELAYS for way in ROTATIONS]
EBN0_DB = (1.1, 1.5, 2.0, 2.5, 3.0, 4.0)
TARGET = 1e-2
PERFECT = "perfect sync"
# The decoder, the method and the iterations that a hypothesis gets.
CONTENDERS = {
    "free-energy": (BARE, "free-energy", None),
    **{name: (BARE, name, None) for name in ("em", "pseudo-ml", "mode-separation", "re-encoding", "hard-decision")},
    **{f"{name}, 1 iteration": (BARE, name, 1) for name in ("free-energy", "em", "pseudo-ml", "mode-separation")},
    "sequential": (BARE, "sequential", None),
    **{f"{name}, with a marker": (MARKED, name, None) for name in ("overall-graph", "data-aided")},
}


@dataclass
class Tally:
    errors: list[bool] = field(default_factory=list)
    wrong_hypotheses: int = 0
    seconds: float = 0.0


def run_frame(rng: np.random.Generator, esn0: float, tallies: dict[str, Tally]) -> None:
    bare, marked = BARE.frame_code, MARKED.frame_code
    message = rng.integers(0, 2, bare.code.message_bits, np.uint8)
    delay, rotation = int(rng.choice(DELAYS)), int(rng.integers(4))
    noise = rng.normal(0, np.sqrt(0.5 / esn0), 2 * (marked.symbol_count + DELAYS[-1])).view(complex)
    for decoder in (BARE, MARKED):
        code, bits = decoder.frame_code, decoder.frame_code.encode(message)
        window = noise[marked.symbol_count - code.symbol_count :].astype(np.complex64)
        window[delay : delay + code.symbol_count] += code.waveform.map(bits)
        if decoder is BARE:
            soft_bits = code.waveform.demap(window[None, delay : delay + code.symbol_count], esn0)
            started = time.process_time()
            decided = code.decode(soft_bits, early_stop=False).message[0] > 0
            tallies[PERFECT].seconds += time.process_time() - started
            tallies[PERFECT].errors.append(bool(np.any(decided != message)))
        run_methods(decoder, window * np.complex64(1j**rotation), (delay, (rotation, False)), bits, tallies)


def run_methods(
    decoder: SymbolDecoder, window: np.ndarray, truth: tuple, bits: np.ndarray, tallies: dict[str, Tally]
) -> None:
    hypotheses, failed = decoder.hypotheses(window, PLACES), {}
    # The first to run finds the caches cold, so they take turns.
    names = np.roll(list(tallies), len(tallies[PERFECT].errors)).tolist()
    for name, tally in zip(names, map(tallies.__getitem__, names), strict=True):
        if name == PERFECT or CONTENDERS[name][0] is not decoder:
            continue
        _, method, iterations = CONTENDERS[name]
        score = find_score(method, decoder.frame_code, ROTATIONS)
        started = time.process_time()
        ranking = rank(hypotheses, score, iterations=iterations)
        tally.seconds += time.process_time() - started
        place = PLACES[ranking.winner]
        if place not in failed:
            word = decoder.decode_at(window, place, -np.log(len(hypotheses))).word
            failed[place] = bool(np.any(word.frame_bits != bits))
        tally.errors.append(failed[place])
        tally.wrong_hypotheses += place != truth


def crossing_db(rates: list[float]) -> float:
    """Where the frame error rate meets the target, between the last two points or beyond them."""
    before, after = np.log(np.maximum(rates[-2:], TARGET / 100))
    low_db, high_db = EBN0_DB[len(rates) - 2 : len(rates)]
    return low_db + (high_db - low_db) * (before - np.log(TARGET)) / (before - after) if before > after else np.nan


def loss_text(points: list[Tally], perfect: list[Tally], rng: np.random.Generator) -> str:
    """With a 95% interval from resampling the frames, the same ones for both curves."""
    if np.mean(points[-1].errors) > TARGET:
        return f"over {EBN0_DB[-1] - crossing_db([np.mean(tally.errors) for tally in perfect[:2]]):.1f}"
    curves = [[np.array(tally.errors) for tally in curve] for curve in (points, perfect[:2])]

    def loss_db(picks: list) -> float:
        ours, best = ([errors[pick].mean() for errors, pick in zip(curve, picks, strict=False)] for curve in curves)
        return crossing_db(ours) - crossing_db(best)

    draws = [loss_db([rng.integers(len(errors), size=len(errors)) for errors in curves[0]]) for _ in range(400)]
    low, high = np.percentile(draws, [2.5, 97.5])
    return f"{loss_db([slice(None)] * len(points)):.3f} ({low:.3f} to {high:.3f})"


def count_text(tally: Tally) -> str:
    interval = binomtest(sum(tally.errors), len(tally.errors)).proportion_ci()
    return f"{sum(tally.errors)} ({100 * interval.low:.2f} to {100 * interval.high:.2f}%) | {tally.wrong_hypotheses}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=6000, help="at each of the first two points; a quarter above")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    rng = np.random.default_rng(arguments.seed)
    curves: dict[str, list[Tally]] = defaultdict(list)
    for index, ebn0_db in enumerate(EBN0_DB):
        going = [name for name in CONTENDERS if index < 2 or np.mean(curves[name][-1].errors) > TARGET]
        tallies = {name: Tally() for name in (PERFECT, *going)}
        for _ in range(arguments.frames if index < 2 else -(-arguments.frames // 4)):
            run_frame(rng, BITS_PER_SYMBOL * 10 ** (ebn0_db / 10), tallies)
        for name, tally in tallies.items():
            curves[name].append(tally)
    print(f"{arguments.frames} frames a point. CPU is the ranking's, over that of 10 iterations on one frame.\n")
    points_text = " | ".join(f"Frame errors at {ebn0_db} dB | Wrong" for ebn0_db in EBN0_DB[:2])
    print(f"| Method | {points_text} | Loss at 1e-2, dB | CPU |")
    print("|---" * 7 + "|")
    for name, points in curves.items():
        loss = "" if name == PERFECT else loss_text(points, curves[PERFECT], rng)
        cost = points[1].seconds / curves[PERFECT][1].seconds
        print(f"| {name} | {count_text(points[0])} | {count_text(points[1])} | {loss} | {cost:.2f} |")


if __name__ == "__main__":
    main()
