"""Frame error rates with perfect synchronization, on BPSK in white noise, beside other decoders' curves.

Arguments select the codes whose names contain them. The gap is the ratio of the two error rates divided by the
curve's slope, and is positive where ours is worse. Its interval counts only our own sampling error.
"""

import sys
from dataclasses import dataclass

import numpy as np
from gnuradio.codesync.arrays import Bits, SoftBits
from gnuradio.codesync.codes.block_code import BlockCode
from gnuradio.codesync.codes.spec import parse_code
from scipy.stats import binomtest

ENOUGH_ERRORS = 200
MAX_MESSAGE_BITS = 100_000_000
BATCH = 128
MAX_GAP_DB = 0.1
SLOPE_STEP_DB = 0.2


@dataclass(frozen=True)
class Curve:
    code: str
    iterations: int
    source: str
    rates: dict[float, float]
    """Frame error rate by Eb/N0 in dB."""


CURVES = (
    Curve("turbo:ccsds:1784:1/3", 10, "AFF3CT", {0.3: 1.2e-1, 0.5: 1.6e-2, 0.7: 6.2e-4}),
    Curve("ldpc:ar4ja:4096:1/2", 100, "AFF3CT", {1.0: 9.6e-2, 1.1: 1.1e-2, 1.2: 8.9e-4}),
    Curve("ldpc:tc:128", 50, "AFF3CT", {2.5: 1.4e-1, 3.5: 1.0e-2, 4.0: 1.5e-3}),
    Curve("turbo:37/21:236", 10, "IT++, another interleaver", {0.5: 0.24, 1.0: 0.045, 1.5: 0.010, 2.0: 0.003}),
    Curve("turbo:ccsds:1784:1/2", 10, "a rough prototype", {1.2: 1e-2}),
    Curve("turbo:ccsds:1784:1/4", 10, "a rough prototype", {0.2: 1e-2}),
    Curve("turbo:ccsds:1784:1/6", 10, "a rough prototype", {0.0: 1e-2}),
    Curve("ldpc:ar4ja:1024:1/2", 50, "a rough prototype", {1.5: 1e-2}),
)


def random_frames(code: BlockCode, count: int, rng: np.random.Generator) -> tuple[Bits, Bits]:
    messages = rng.integers(0, 2, (count, code.message_bits), np.uint8)
    return messages, np.array([code.encode(message) for message in messages])


def awgn_soft_bits(code: BlockCode, words: Bits, ebn0_db: float, rng: np.random.Generator) -> SoftBits:
    mean = 4 * 10 ** (ebn0_db / 10) * code.message_bits / code.coded_bits
    return (words - np.float32(0.5)) * (2 * mean) + rng.standard_normal(words.shape, np.float32) * (2 * mean) ** 0.5


def count_errors(curve: Curve, ebn0_db: float) -> tuple[int, int]:
    """Frame errors and frames. One batch of random messages is sent again and again, in fresh noise."""
    code = parse_code(curve.code)
    assert isinstance(code, BlockCode)
    rng = np.random.default_rng([round(100 * abs(ebn0_db)), code.coded_bits])
    messages, words = random_frames(code, BATCH, rng)
    errors = frames = 0
    while errors < ENOUGH_ERRORS and frames * code.message_bits < MAX_MESSAGE_BITS:
        decoded = code.decode(awgn_soft_bits(code, words, ebn0_db, rng), iterations=curve.iterations)
        errors += np.count_nonzero(((decoded.message > 0) != messages).any(axis=1))
        frames += BATCH
    return errors, frames


def slope_per_db(curve: Curve, ebn0_db: float, measured_rate: float) -> float:
    """How fast the log of the error rate falls: on the peer's curve, or on ours if the peer gives one point."""
    points = list(curve.rates)
    if len(points) > 1:
        return -np.gradient(np.log(list(curve.rates.values())), points)[points.index(ebn0_db)]
    errors, frames = count_errors(curve, ebn0_db - SLOPE_STEP_DB)
    return np.log(errors / frames / measured_rate) / SLOPE_STEP_DB


def report(curve: Curve, ebn0_db: float) -> float:
    """Prints one point, and returns its gap in dB."""
    errors, frames = count_errors(curve, ebn0_db)
    with np.errstate(divide="ignore"):
        rates = np.array([errors / frames, *binomtest(errors, frames).proportion_ci()])
    gaps_db = np.log(rates / curve.rates[ebn0_db]) / slope_per_db(curve, ebn0_db, rates[0])
    print(
        f"{ebn0_db:5.1f} dB {errors:>4}/{frames:<7} {rates[0]:.1e} ({rates[1]:.1e} to {rates[2]:.1e})  "
        f"peer {curve.rates[ebn0_db]:.1e}  gap {gaps_db[0]:+.2f} dB ({gaps_db[1]:+.2f} to {gaps_db[2]:+.2f})",
        flush=True,
    )
    return gaps_db[0]


def main() -> None:
    apart = []
    for curve in CURVES:
        if any(word in curve.code for word in sys.argv[1:] or [""]):
            print(f"{curve.code}, up to {curve.iterations} iterations; the peer is {curve.source}")
            apart += [f"{curve.code} at {point} dB" for point in curve.rates if abs(report(curve, point)) > MAX_GAP_DB]
    if apart:
        raise SystemExit(f"over {MAX_GAP_DB} dB from the peer: {', '.join(apart)}")


if __name__ == "__main__":
    main()
