"""From the soft bits of a block to its payload, through the randomizer, Reed-Solomon and the CRC."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bits, SoftBits
from ..codes.likelihood import error_probability
from ..link.false_frames import CRC_FALSE_PROBABILITY, ERASURE_FALSE_PROBABILITY, reed_solomon_false_probability
from ..link.framing import Framing


@dataclass(frozen=True)
class CheckedBlock:
    bits: Bits
    """The corrected block as it was sent, randomizer included."""
    known: NDArray[np.bool_]
    """Which of the bits a decoded Reed-Solomon codeword vouches for."""
    payload: bytes | None
    """None unless every check held."""
    corrected_bytes: int
    error_probability: float


def check_block(framing: Framing, soft_bits: SoftBits) -> CheckedBlock:
    randomizer = framing.randomizer
    block = np.packbits((soft_bits > 0) ^ randomizer)
    outer = framing.outer
    if outer:
        result = outer.decode(block, None, ERASURE_FALSE_PROBABILITY)
        passed = bool(result.decoded.all())
        if passed:
            known = np.ones(len(soft_bits), bool)
        else:
            doubts = np.exp(-np.minimum(np.abs(soft_bits), 60)).reshape(-1, 8).sum(axis=1)
            result = outer.decode(block, -np.log(doubts), ERASURE_FALSE_PROBABILITY)
            passed = bool(result.decoded.all())
            known = np.tile(result.decoded.repeat(8), len(block) // outer.interleave)
        block, corrected_bytes = result.block, result.corrected_bytes
        chance = reed_solomon_false_probability(outer, corrected_bytes)
    else:
        known, corrected_bytes, chance = np.zeros(len(soft_bits), bool), 0, error_probability(soft_bits)
        passed = framing.has_crc or chance < 0.5
    payload = block[: framing.payload_bytes].tobytes()
    return CheckedBlock(
        bits=np.unpackbits(block)[: len(soft_bits)] ^ randomizer,
        known=known,
        payload=payload if passed and framing.check_holds(payload) else None,
        corrected_bytes=corrected_bytes,
        error_probability=chance * (CRC_FALSE_PROBABILITY if framing.has_crc else 1.0),
    )
