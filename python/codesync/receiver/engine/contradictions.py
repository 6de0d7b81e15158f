"""Frames that pass their checks and still show that the profile is wrong. Each is refused, with a warning."""

import warnings
from functools import lru_cache

import numpy as np

from ...arrays import Bits, SoftBits
from ...codes.reed_solomon import ReedSolomon
from ...link.framers.framer import Framer

_SURE_SOFT_BIT = 8.0
_UNLIKELY_ZERO_BYTES = 3  # parity ends in so many once in 16 million frames
_LEAST_FILL_ONES = 8


class ProfileWarning(UserWarning):
    """The frames that arrive contradict the profile."""


def refuse(framer: Framer, reason: str) -> bool:
    if not framer.is_one_of_several:
        warnings.warn(f"frames are refused because {reason}", ProfileWarning, stacklevel=1)
    return True


def contradicts_outer_code(framer: Framer, bits: Bits, soft_bits: SoftBits) -> bool:
    """For a block that Reed-Solomon has passed: its bits as sent, and the soft bits that were received for them."""
    outer, block = framer.outer, np.packbits(bits) ^ framer.randomizer_bytes
    if outer is None or np.array_equal(block[outer.interleave :], block[: -outer.interleave]):
        return False
    if spare := spare_bytes(framer, bits, soft_bits):
        return refuse(framer, wrong_length(framer, framer.payload_bytes - spare))
    if (
        (stronger := _stronger_code(outer))
        and (result := stronger.decode(block)).corrected_bytes == 0
        and all(result.decoded)
    ):
        return refuse(framer, "they also pass the stronger Reed-Solomon code; try --set reed_solomon=255,223")
    return False


def spare_bytes(framer: Framer, bits: Bits, soft_bits: SoftBits) -> int:
    """The code is cyclic, so a shorter frame passes once whatever follows it has been "corrected" to zeros."""
    assert framer.outer
    block, depth = np.packbits(bits) ^ framer.randomizer_bytes, framer.outer.interleave
    if not (spare := int(np.argmax(block[::-1] != 0)) // depth * depth):
        return 0
    against = soft_bits[-8 * spare :] * (1 - 2.0 * bits[-8 * spare :])
    return spare * bool(spare >= _UNLIKELY_ZERO_BYTES or (against > (_SURE_SOFT_BIT if spare == 1 else 0)).any())


def contradicts_fill(framer: Framer, fill: Bits) -> bool:
    """For the bits of a code's message that follow the block, which must be zeros."""
    if framer.has_outer_check or np.count_nonzero(fill) < _LEAST_FILL_ONES:
        return False
    return refuse(framer, f"they hold more than {framer.payload_bytes} bytes; raise payload_bytes")


def wrong_length(framer: Framer, payload_bytes: int) -> str:
    return f"they hold {payload_bytes} bytes, not {framer.payload_bytes}; try --set payload_bytes={payload_bytes}"


@lru_cache(maxsize=8)
def _stronger_code(outer: ReedSolomon) -> ReedSolomon | None:
    """The roots of (255,239) are among those of (255,223)."""
    message_bytes = outer.message_bytes - 16 * outer.interleave
    return (
        ReedSolomon(message_bytes, 32, outer.interleave, outer.basis)
        if outer.parity_bytes == 16 and message_bytes > 0 and not (outer.roots or outer.prefix)
        else None
    )
