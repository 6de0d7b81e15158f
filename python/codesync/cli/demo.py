"""Make a weak satellite pass and decode it twice: with stock GNU Radio loops, and with gr-codesync."""

import argparse
import itertools
from typing import TYPE_CHECKING

from .arguments import ebn0_db, seed

if TYPE_CHECKING:
    from ..arrays import Samples
    from ..blocks.stock_chain import LoopBandwidths
    from ..link.description import Link

SUMMARY = "compare with stock GNU Radio loops on a weak pass"

_PROFILE = "by70-1"
_FRAME_COUNT = 40
_SAMPLE_RATE_HZ = 48_000.0
_EBN0_DB = 2.2
_CARRIER_HZ = 1500.0
# The drift, the clock error and the noise before the signal are those of a real pass of BY70-1.
_NOISE_FIRST_S = 2.0
_DRIFT_HZ_PER_S = -55.0
_CLOCK_ERROR_PPM = 52.0
_TIMING_BANDWIDTHS_RAD = (0.002, 0.003, 0.005, 0.01, 0.02, 0.045)
_CARRIER_BANDWIDTHS_RAD = (0.003, 0.004, 0.006, 0.01, 0.02, 0.063)
_BAR_WIDTH = 40


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--ebn0", type=ebn0_db, default=_EBN0_DB, metavar="DB", help=f"of the pass (default: {_EBN0_DB})"
    )
    parser.add_argument("--seed", type=seed, default=0, metavar="N", help="for payloads and noise (default: 0)")


def run(args: argparse.Namespace) -> None:
    from ..link.profiles import load_profile
    from ..receiver.pipeline import receive

    link = load_profile(_PROFILE)
    sent, samples = _make_pass(link, args.ebn0, args.seed)
    print(
        f"A simulated pass: {len(sent)} frames in {len(samples) / _SAMPLE_RATE_HZ:.0f} s at Eb/N0 "
        f"{args.ebn0:g} dB, Doppler {_DRIFT_HZ_PER_S:+g} Hz/s.\n"
        f"The link is {_PROFILE}: BPSK at {link.sym_rate:g} Bd, K=7 convolutional code and Reed-Solomon.\n",
        flush=True,
    )
    trials = _decode_with_stock_loops(link, samples)
    best = max(trials, key=lambda bandwidths: len(trials[bandwidths] & sent))
    counts = sorted(len(payloads & sent) for payloads in trials.values())
    _print_score("stock loops", trials[best], sent)
    _print_score("gr-codesync", {frame.payload for frame in receive(link, samples, _SAMPLE_RATE_HZ)}, sent)
    print(
        "\nThe stock loops (AGC, Symbol Sync, Costas) were told where the carrier starts.\n"
        f"Theirs is the best of {len(trials)} settings (median {counts[len(counts) // 2]} frames, "
        f"worst {counts[0]}): loop\n"
        f"bandwidths of {best.timing_rad:g} for timing and {best.carrier_rad:g} for the carrier.\n"
        "gr-codesync had only the profile, and has nothing to tune."
    )


def _make_pass(link: "Link", level_db: float, random_seed: int) -> tuple[set[bytes], "Samples"]:
    import numpy as np

    from ..link.transmitter import random_payloads
    from ..sim.channel import simulate

    rng = np.random.default_rng(random_seed)
    payloads = random_payloads(link, _FRAME_COUNT, rng)
    simulation = simulate(
        link,
        payloads,
        level_db,
        _SAMPLE_RATE_HZ,
        rng,
        delay_symbols=_NOISE_FIRST_S * link.sym_rate,
        freq_offset_hz=_CARRIER_HZ,
        drift_hz_per_s=_DRIFT_HZ_PER_S,
        clock_error_ppm=_CLOCK_ERROR_PPM,
        inverted_spectrum=False,
    )
    return set(payloads), simulation.samples


def _decode_with_stock_loops(link: "Link", samples: "Samples") -> dict["LoopBandwidths", set[bytes]]:
    from ..blocks.stock_chain import LoopBandwidths, stock_symbols
    from ..receiver.convolutional.deframer import deframe

    settings = itertools.product(_TIMING_BANDWIDTHS_RAD, _CARRIER_BANDWIDTHS_RAD)
    return {
        bandwidths: set(deframe(link, stock_symbols(link, samples, _SAMPLE_RATE_HZ, _CARRIER_HZ, bandwidths)))
        for bandwidths in itertools.starmap(LoopBandwidths, settings)
    }


def _print_score(name: str, decoded: set[bytes], sent: set[bytes]) -> None:
    right = len(decoded & sent)
    bar = ("#" * round(_BAR_WIDTH * right / len(sent))).ljust(_BAR_WIDTH, ".")
    print(f"  {name}  {bar}  {right:2} of {len(sent)}, {len(decoded - sent)} false", flush=True)
