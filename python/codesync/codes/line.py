"""The CCSDS randomizers."""

from functools import cache

import numpy as np

from ..arrays import Bits
from ..errors import CodesyncError

# The opening bits, and the offsets that sum to s(n + their count).
_RANDOMIZERS = {
    "ccsds": ("11111111", (0, 3, 5, 7)),
    "ccsds-long": ("00011100011100011", (0, 14)),
}


def randomizer_bits(name: str, count: int) -> Bits:
    """The first `count` bits of `ccsds` (period 255) or `ccsds-long` (period 131071)."""
    if name not in _RANDOMIZERS:
        raise CodesyncError(f"unknown randomizer {name!r}; use {' or '.join(_RANDOMIZERS)}")
    if count < 0:
        raise CodesyncError(f"{count} randomizer bits were asked for; ask for 0 or more")
    period = _period(name)
    return np.tile(period, count // len(period) + 1)[:count]


@cache
def _period(name: str) -> Bits:
    opening, offsets = _RANDOMIZERS[name]
    degree = len(opening)
    bits = np.zeros(2**degree - 1, np.uint8)
    bits[:degree] = [int(bit) for bit in opening]
    known = degree
    while known < len(bits):
        # Squaring the polynomial doubles its offsets, so ever longer runs follow from known bits.
        spread = 1 << (known // degree).bit_length() - 1
        run = min((degree - max(offsets)) * spread, len(bits) - known)
        for offset in offsets:
            source = known - (degree - offset) * spread
            bits[known : known + run] ^= bits[source : source + run]
        known += run
    return bits
