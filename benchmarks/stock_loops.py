"""One weak satellite pass, decoded with stock GNU Radio loops and with gr-codesync.

The stock chain is a matched filter, AGC, Symbol Sync and a Costas loop. It is tuned to the carrier's true starting
frequency, and credited with the best of 36 pairs of loop bandwidths. Both receivers use the same decoder. From about
3 dB up, well-tuned loops lose nothing either. Their count varies by a frame or two between runs.
"""

import argparse
import itertools
import sys
from pathlib import Path

import numpy as np
from gnuradio.codesync import Link, load_profile, random_payloads, receive, simulate
from gnuradio.codesync.arrays import Samples
from gnuradio.codesync.sim.stock_loops import LoopBandwidths, run_loops

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from deframing import deframe

PROFILE = "by70-1"
FRAME_COUNT = 40
SAMPLE_RATE_HZ = 48_000.0
EBN0_DB = 2.2
CARRIER_HZ = 1500.0
# The drift, the clock error and the noise before the signal are those of a real pass of BY70-1.
NOISE_FIRST_S = 2.0
DRIFT_HZ_PER_S = -55.0
CLOCK_ERROR_PPM = 52.0
TIMING_BANDWIDTHS_RAD = (0.002, 0.003, 0.005, 0.01, 0.02, 0.045)
CARRIER_BANDWIDTHS_RAD = (0.003, 0.004, 0.006, 0.01, 0.02, 0.063)
BAR_WIDTH = 40


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ebn0", type=float, default=EBN0_DB, metavar="DB")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    link = load_profile(PROFILE)
    sent, samples = make_pass(link, args.ebn0, args.seed)
    print(
        f"A simulated pass: {len(sent)} frames in {len(samples) / SAMPLE_RATE_HZ:.0f} s at Eb/N0 "
        f"{args.ebn0:g} dB, Doppler {DRIFT_HZ_PER_S:+g} Hz/s.\n"
        f"The link is {PROFILE}: BPSK at {link.sym_rate:g} Bd, K=7 convolutional code and Reed-Solomon.\n",
        flush=True,
    )
    trials = decode_with_stock_loops(link, samples)
    best = max(trials, key=lambda bandwidths: len(trials[bandwidths] & sent))
    counts = sorted(len(payloads & sent) for payloads in trials.values())
    print_score("stock loops", trials[best], sent)
    print_score("gr-codesync", {frame.payload for frame in receive(link, samples, SAMPLE_RATE_HZ)}, sent)
    print(
        "\nThe stock loops (AGC, Symbol Sync, Costas) were told where the carrier starts.\n"
        f"Theirs is the best of {len(trials)} settings (median {counts[len(counts) // 2]} frames, "
        f"worst {counts[0]}): loop\n"
        f"bandwidths of {best.timing_rad:g} for timing and {best.carrier_rad:g} for the carrier.\n"
        "gr-codesync had only the profile, and has nothing to tune."
    )


def make_pass(link: Link, level_db: float, random_seed: int) -> tuple[set[bytes], Samples]:
    rng = np.random.default_rng(random_seed)
    payloads = random_payloads(link, FRAME_COUNT, rng)
    simulation = simulate(
        link,
        payloads,
        level_db,
        SAMPLE_RATE_HZ,
        rng,
        delay_symbols=NOISE_FIRST_S * link.sym_rate,
        freq_offset_hz=CARRIER_HZ,
        drift_hz_per_s=DRIFT_HZ_PER_S,
        clock_error_ppm=CLOCK_ERROR_PPM,
        inverted_spectrum=False,
    )
    return set(payloads), simulation.samples


def decode_with_stock_loops(link: Link, samples: Samples) -> dict[LoopBandwidths, set[bytes]]:
    settings = [LoopBandwidths(*pair) for pair in itertools.product(TIMING_BANDWIDTHS_RAD, CARRIER_BANDWIDTHS_RAD)]
    outputs = run_loops(link, samples, SAMPLE_RATE_HZ, settings, CARRIER_HZ)
    return {each: set(deframe(link, output.symbols)) for each, output in zip(settings, outputs, strict=True)}


def print_score(name: str, decoded: set[bytes], sent: set[bytes]) -> None:
    right = len(decoded & sent)
    bar = ("#" * round(BAR_WIDTH * right / len(sent))).ljust(BAR_WIDTH, ".")
    print(f"  {name}  {bar}  {right:2} of {len(sent)}, {len(decoded - sent)} false", flush=True)


if __name__ == "__main__":
    main()
