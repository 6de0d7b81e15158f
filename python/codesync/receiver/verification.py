"""Decides whether a decoded word of a block code is a frame."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Bits, SoftBits
from ..codes.likelihood import agreement
from ..link.framing import BlockFraming
from .outer_check import check_block

_PATTERN_PERIODS_SYMBOLS = (2, 6, 8)  # and their divisors
_PATTERN_SHARE = 0.97
_UNPATTERNED_SHARE = 0.44  # a word with so many mismatches has too little in common with a pattern


@dataclass(frozen=True)
class Word:
    payload: bytes | None
    """None if an outer check failed, or if the word is a constant pattern."""
    frame_bits: Bits
    evidence: float
    """That of this word alone."""
    error_probability: float
    corrected_bytes: int


class Verifier:
    def __init__(self, framing: BlockFraming) -> None:
        self._framing = framing
        self._frame_code = self._framing.frame_code
        self.threshold = self._framing.threshold

    def check(self, soft_frame_bits: SoftBits, message_soft: SoftBits) -> Word:
        """Re-encode the decoder's decision, and weigh it against the soft bits that the decoder was given."""
        framing = self._framing
        block = check_block(framing, message_soft[: framing.block_bits])
        message = (message_soft > 0).astype(np.uint8)
        message[: framing.block_bits] = block.bits
        frame_bits = self._frame_code.encode(message)
        evidence = self._frame_code.word_evidence(soft_frame_bits, frame_bits)
        is_data = evidence <= 0 or not self._is_pattern(soft_frame_bits, frame_bits, evidence)
        return Word(
            payload=block.payload if is_data else None,
            frame_bits=frame_bits,
            evidence=evidence,
            error_probability=block.error_probability,
            corrected_bytes=block.corrected_bytes,
        )

    def accepts(self, word: Word, log_prior: float) -> bool:
        """`log_prior` is the log of the weight of the word's hypothesis among all that might have been tried."""
        return word.payload is not None and word.evidence + log_prior > self.threshold

    def _is_pattern(self, soft_bits: SoftBits, frame_bits: Bits, evidence: float) -> bool:
        """A tone or an idle pattern is a codeword of many codes, or lies close to one.

        So the word must not be such a pattern, and none may explain the soft bits better.
        """
        width = self._frame_code.modulation.bits_per_symbol
        for period in (width * symbols for symbols in _PATTERN_PERIODS_SYMBOLS):
            if 4 * period > len(frame_bits):
                continue
            mismatches = np.count_nonzero(frame_bits[period:] != frame_bits[:-period]) / (len(frame_bits) - period)
            if mismatches < 1 - _PATTERN_SHARE:
                return True
            if mismatches > _UNPATTERNED_SHARE:
                continue
            repeats = soft_bits[: len(soft_bits) // period * period].reshape(-1, period)
            pattern = (repeats.sum(axis=0) > 0).astype(np.uint8)
            if agreement(repeats, pattern).sum() - period * math.log(2) > evidence:
                return True
        return False
