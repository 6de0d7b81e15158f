"""From the soft bits of a block to its payload, through the randomizer, Reed-Solomon and the CRC."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bits, SoftBits
from ..codes.likelihood import error_probability
from ..codes.reed_solomon import ReedSolomon
from ..link.framing import Framing

_MAX_FALSE_PROBABILITY = 1e-9  # for each codeword tried with erasures
_CRC_FALSE_PROBABILITY = 2.0**-16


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
        doubts = np.exp(-np.minimum(np.abs(soft_bits), 60)).reshape(-1, 8).sum(axis=1)
        result = outer.decode(block, -np.log(doubts), _MAX_FALSE_PROBABILITY)
        block, corrected_bytes, passed = result.block, result.corrected_bytes, bool(result.decoded.all())
        known = np.resize(result.decoded, len(block)).repeat(8)[: len(soft_bits)]
        chance = _chance_of_passing(outer, corrected_bytes)
    else:
        known, corrected_bytes, chance = np.zeros(len(soft_bits), bool), 0, error_probability(soft_bits)
        passed = framing.has_crc or chance < 0.5
    payload = block[: framing.payload_bytes].tobytes()
    return CheckedBlock(
        bits=np.unpackbits(block)[: len(soft_bits)] ^ randomizer,
        known=known,
        payload=payload if passed and framing.check_holds(payload) else None,
        corrected_bytes=corrected_bytes,
        error_probability=chance * (_CRC_FALSE_PROBABILITY if framing.has_crc else 1.0),
    )


def _chance_of_passing(outer: ReedSolomon, corrected_bytes: int) -> float:
    """How often a random word lies this close to a codeword."""
    errors = -(-corrected_bytes // outer.interleave)
    if 2 * errors > outer.parity_bytes:
        return _MAX_FALSE_PROBABILITY
    return math.comb(outer.block_bytes // outer.interleave, errors) * 255**errors / 256**outer.parity_bytes


def false_pass_probability(framing: Framing) -> float:
    """How often a random block passes the link's outer checks."""
    chance = _CRC_FALSE_PROBABILITY if framing.has_crc else 1.0
    if outer := framing.outer:
        errors_only = _chance_of_passing(outer, outer.interleave * outer.parity_bytes // 2)
        chance *= max(errors_only, _MAX_FALSE_PROBABILITY) ** outer.interleave
    return chance
