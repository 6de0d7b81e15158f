"""The turbo codes that have names: CCSDS, LTE, ours of any length, and any constituent with a random interleaver."""

import json
from functools import lru_cache
from pathlib import Path

import numpy as np

from ..arrays import Indices
from ..errors import CodesyncError
from .splitmix import random_words
from .terminated import check_message_bits
from .trellis import Trellis
from .turbo import TurboCode, periodic_order

_RATE_THIRD = [[(0, 0), (0, 1), (1, 1)]]

_CCSDS_SIZES = (1784, 3568, 7136, 8920)
_CCSDS_FEEDBACK = 0o23
# The forward polynomials that each encoder uses, and the (encoder, output) pairs sent at each step.
_CCSDS_RATES = {
    "1/2": ((0o33,), (0o33,), [[(0, 0), (0, 1)], [(0, 0), (1, 1)]]),
    "1/3": ((0o33,), (0o33,), _RATE_THIRD),
    "1/4": ((0o25, 0o37), (0o33,), [[(0, 0), (0, 1), (0, 2), (1, 1)]]),
    "1/6": ((0o33, 0o25, 0o37), (0o33, 0o37), [[(0, 0), (0, 1), (0, 2), (0, 3), (1, 1), (1, 2)]]),
}


_GOLDEN_SECTION = 0x9E3779B97F4A7C15  # in 64 bits
_DITHER_PARTS = 30  # of the block; with 100, blocks near 1,600 bits had a higher error floor


class GoldenTurbo:
    """The encoders and rate 1/2 puncturing of CCSDS around an interleaver that exists at every length."""

    usual_reed_solomon = "none"

    def for_block(self, message_bits: int) -> TurboCode:
        return _golden_turbo(message_bits)


@lru_cache(maxsize=256)
def _golden_turbo(message_bits: int) -> TurboCode:
    check_message_bits(message_bits)
    forward, _, period = _CCSDS_RATES["1/2"]
    trellis = _systematic(_CCSDS_FEEDBACK, *forward)
    order = periodic_order(period, message_bits + trellis.memory)
    return TurboCode(trellis, trellis, _golden_interleaver(message_bits), order)


def _golden_interleaver(size: int) -> Indices:
    """Dithered golden (Crozier, Lodge, Guinand and Hunt 1999), in whole numbers so that every machine agrees."""
    dither = np.fromiter(random_words(0), np.uint64, size) // np.uint64(_DITHER_PARTS)
    return (np.arange(size, dtype=np.uint64) * np.uint64(_GOLDEN_SECTION) + dither).argsort(kind="stable")


def ccsds_turbo(message_bits: int, rate: str) -> TurboCode:
    """The code of CCSDS 131.0-B, section 6."""
    if message_bits not in _CCSDS_SIZES:
        sizes = ", ".join(map(str, _CCSDS_SIZES))
        raise CodesyncError(f"turbo:ccsds has no message length {message_bits}; use one of {sizes}")
    if rate not in _CCSDS_RATES:
        raise CodesyncError(f"turbo:ccsds has no rate {rate!r}; use one of {', '.join(_CCSDS_RATES)}")
    forward_a, forward_b, period = _CCSDS_RATES[rate]
    first, second = _systematic(_CCSDS_FEEDBACK, *forward_a), _systematic(_CCSDS_FEEDBACK, *forward_b)
    order = periodic_order(period, message_bits + first.memory)
    return TurboCode(first, second, _ccsds_interleaver(message_bits), order)


def lte_turbo(message_bits: int) -> TurboCode:
    """The code of 3GPP TS 36.212, section 5.1.3.2, with no rate matching."""
    table = json.loads((Path(__file__).parent / "tables" / "lte_interleavers.json").read_bytes())["coefficients"]
    if str(message_bits) not in table:
        nearest = min(table, key=lambda size: abs(int(size) - message_bits))
        raise CodesyncError(f"turbo:lte has no message length {message_bits}; the nearest is {nearest}")
    linear, quadratic = table[str(message_bits)]
    index = np.arange(message_bits, dtype=np.int64)
    trellis = _systematic(0o13, 0o15)
    tail_steps = range(message_bits, message_bits + trellis.memory)
    tails = [(encoder, step, output) for encoder in (0, 1) for step in tail_steps for output in (0, 1)]
    order = np.concatenate([periodic_order(_RATE_THIRD, message_bits), tails])
    return TurboCode(trellis, trellis, (linear * index + quadratic * index**2) % message_bits, order)


def random_turbo(feedback: int, forward: int, message_bits: int, seed: int = 0) -> TurboCode:
    """A rate 1/3 code that sends its tails as CCSDS does, in 3 (message_bits + memory) bits."""
    check_message_bits(message_bits)
    trellis = _systematic(feedback, forward)
    order = periodic_order(_RATE_THIRD, message_bits + trellis.memory)
    return TurboCode(trellis, trellis, random_interleaver(message_bits, seed), order)


def random_interleaver(size: int, seed: int) -> Indices:
    """The order that sorts the first `size` random words."""
    if not 0 <= seed < 2**64:
        raise CodesyncError(f"the interleaver's seed is {seed}; give 0 to 2^64 - 1")
    return np.fromiter(random_words(seed), np.uint64, size).argsort()


def _systematic(feedback: int, *forward: int) -> Trellis:
    return Trellis.from_polynomials((feedback, *forward), feedback=feedback)


def _ccsds_interleaver(size: int) -> Indices:
    columns = size // 8
    pair, odd = np.divmod(np.arange(size), 2)
    quarter, offset = np.divmod(pair, columns)
    row = (19 * quarter + 1) % 4
    column = (np.array([31, 37, 43, 47])[row] * offset + 21 * odd) % columns
    return 2 * (row + 4 * column) + 1 - odd
