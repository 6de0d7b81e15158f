"""What a block is expected to hold: the profile's known header, and the bytes that the last few frames shared."""

from collections.abc import Sequence

import numpy as np

from ...arrays import SoftBits
from ...codes.likelihood import KNOWN_SOFT_BIT
from ...link.framers.marked_stream import MarkedStream

RECENT_FRAMES = 4
_LEAST_RECENT_FRAMES = 3  # a random byte is the same in so many once in 65,536
_REPEAT_SOFT_BIT = 5.0  # enough to stop a burst of decoder errors, while a byte that did change still shows


def expected_bits(framer: MarkedStream, recent_payloads: Sequence[bytes]) -> SoftBits:
    """A prior on the block as it is sent.

    It says nothing of the parity or the CRC. So a word's syndrome is as random as ever where no frame was sent, and
    Reed-Solomon's chance of passing it stays the same.
    """
    prior, header = np.zeros(framer.block_bits, np.float32), framer.known_header
    if framer.outer and len(recent_payloads) >= _LEAST_RECENT_FRAMES:
        rows = np.array(
            [np.frombuffer(each, np.uint8, framer.free_bits // 8) for each in recent_payloads[-RECENT_FRAMES:]]
        )
        is_repeated = (rows == rows[0]).all(axis=0).repeat(8)
        prior[: framer.free_bits] = _REPEAT_SOFT_BIT * is_repeated * (2.0 * np.unpackbits(rows[0]) - 1)
    np.copyto(
        prior[: len(header.bits)], KNOWN_SOFT_BIT * (2 * header.bits.astype(np.float32) - 1), where=header.is_known > 0
    )
    return np.where(framer.randomizer, -prior, prior)
