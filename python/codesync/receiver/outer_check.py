"""From the soft bits of a block to its payload, through the randomizer, Reed-Solomon and the CRC."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bits, SoftBits
from ..codes.likelihood import error_probability
from ..link.false_frames import CRC_FALSE_PROBABILITY, ERASURE_FALSE_PROBABILITY, reed_solomon_false_probability
from ..link.framing import Framing


class CheckedBlock(NamedTuple):
    bits: Bits
    """The corrected block as it was sent, randomizer included."""
    decoded: NDArray[np.bool_] | None
    """Which Reed-Solomon codewords decoded, if there are any."""
    payload: bytes | None
    """None unless every check held."""
    corrected_bytes: int
    error_probability: float

    @property
    def known(self) -> NDArray[np.bool_]:
        """Which of the bits a decoded Reed-Solomon codeword vouches for."""
        if self.decoded is None:
            return np.zeros(len(self.bits), bool)
        return np.tile(self.decoded.repeat(8), len(self.bits) // (8 * len(self.decoded)))


def check_block(framing: Framing, soft_bits: SoftBits) -> CheckedBlock:
    block = np.packbits(soft_bits > 0) ^ framing.randomizer_bytes
    if outer := framing.outer:
        result = outer.decode(block, None, ERASURE_FALSE_PROBABILITY)
        if not all(result.decoded):
            doubts = np.exp(-np.minimum(np.abs(soft_bits), 60)).reshape(-1, 8).sum(axis=1)
            result = outer.decode(block, -np.log(doubts), ERASURE_FALSE_PROBABILITY)
        block, decoded, corrected_bytes = result
        passed, chance = all(result.decoded), reed_solomon_false_probability(outer, corrected_bytes)
    else:
        decoded, corrected_bytes, chance = None, 0, error_probability(soft_bits)
        passed = framing.has_crc or chance < 0.5
    payload = block[: framing.payload_bytes].tobytes()
    return CheckedBlock(
        bits=np.unpackbits(block ^ framing.randomizer_bytes, count=len(soft_bits)),
        decoded=decoded,
        payload=payload if passed and framing.check_holds(payload) else None,
        corrected_bytes=corrected_bytes,
        error_probability=chance * (CRC_FALSE_PROBABILITY if framing.has_crc else 1.0),
    )
