"""Decides whether a decoded word is a frame."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Bits, SoftBits
from ...channel.state import Channel
from ...codes.likelihood import agreement, certain, error_probability
from ...link.framers.codeword import Codeword
from ...link.framers.false_frames import ERASURE_FALSE_PROBABILITY, reed_solomon_false_probability
from ...link.framers.framer import Framer
from .contradictions import contradicts_fill, contradicts_outer_code

SURE_MARKER = 20.0  # nats; other bits reach it once in 5e8 places, and a clean marker of 32 bits does
_PATTERN_PERIODS_SYMBOLS = (2, 6, 8)  # and their divisors
_PATTERN_SHARE = 0.97  # of a word's bits repeat in a tone that the decoder has bent into a codeword
_UNPATTERNED_SHARE = 0.44  # a word with so many mismatches has too little in common with a pattern


class Block(NamedTuple):
    """The outer checks' verdict."""

    bits: Bits
    """Corrected, and as they were sent, with the randomizer."""
    decoded: NDArray[np.bool_] | None
    """Which Reed-Solomon codewords decoded, if there are any."""
    payload: bytes | None
    """None unless every check held."""
    corrected_bytes: int
    error_probability: float

    def data(self, framer: Framer) -> bytes:
        """The payload as it stands, whether or not the checks held."""
        return (np.packbits(self.bits) ^ framer.randomizer_bytes)[: framer.payload_bytes].tobytes()

    @property
    def vouched(self) -> SoftBits:
        """Certain for the bits of each Reed-Solomon codeword that decoded, and 0 for the others."""
        if self.decoded is None:
            return np.zeros(len(self.bits), np.float32)
        return certain(self.bits) * np.tile(self.decoded.repeat(8), len(self.bits) // (8 * len(self.decoded)))


class Word(NamedTuple):
    block: Block
    frame_bits: Bits
    evidence: float
    """That of this word alone, in nats."""
    payload: bytes | None
    """None if an outer check failed, or if the word is a pattern or the image of another."""

    def doubted(self, error_probability: float) -> "Word":
        """With at least that chance of being wrong."""
        chance = max(self.block.error_probability, error_probability)
        return self._replace(block=self.block._replace(error_probability=chance))


def check_block(framer: Framer, soft_bits: SoftBits) -> Block:
    """Through the randomizer, Reed-Solomon and the CRC."""
    bits = (soft_bits > 0).view(np.uint8)
    block = np.packbits(bits) ^ framer.randomizer_bytes
    if outer := framer.outer:
        result = outer.decode(block, None, ERASURE_FALSE_PROBABILITY)
        if not all(result.decoded):
            byte_errors = np.exp(-np.minimum(np.abs(soft_bits), 60)).reshape(-1, 8).sum(axis=1)
            result = outer.decode(block, -np.log(byte_errors), ERASURE_FALSE_PROBABILITY)
        block, decoded, corrected_bytes = result
        bits = np.unpackbits(block ^ framer.randomizer_bytes, count=len(soft_bits))
        passed, chance = all(result.decoded), reed_solomon_false_probability(outer, corrected_bytes)
    else:
        decoded, corrected_bytes, chance = None, 0, error_probability(soft_bits)
        passed = framer.has_outer_check or chance < 0.5
    payload = block[: framer.payload_bytes].tobytes()
    passed = passed and framer.crc.holds(payload)
    return Block(bits, decoded, payload if passed else None, corrected_bytes, chance * framer.crc.false_probability)


class Verifier(ABC):
    """A framer's case says where the block lies in a decoder's message, and what speaks for a word."""

    framer: Framer

    @abstractmethod
    def check(self, channel: Channel, soft_bits: SoftBits, message: SoftBits) -> Word:
        """For one row: the soft bits that the decoder was given, and its decision."""

    @abstractmethod
    def pins(self, word: Word) -> SoftBits | None:
        """A prior on the decoder's message, from the part of a failed word that is sure."""

    def accepts(self, word: Word, log_prior: float) -> bool:
        """`log_prior` is the log of the weight of the word's hypothesis among all that might have been tried."""
        return word.payload is not None and word.evidence + log_prior > self.framer.threshold


class CodewordVerifier(Verifier):
    framer: Codeword

    def __init__(self, framer: Codeword) -> None:
        self.framer = framer

    def check(self, channel: Channel, soft_bits: SoftBits, message: SoftBits, least_evidence: float = 0.0) -> Word:
        """A word with no more than `least_evidence` cannot win, and is spared the dearer checks."""
        return self.check_rows([channel], soft_bits[None], message[None], least_evidence)[0]

    def check_rows(
        self, channels: Sequence[Channel], soft_bits: SoftBits, messages: SoftBits, least_evidence: float = 0.0
    ) -> list[Word]:
        """As `check`, for a row each."""
        framer, decided = self.framer, (messages > 0).view(np.uint8)
        blocks = [check_block(framer, message[: framer.block_bits]) for message in messages]
        decided[:, : framer.block_bits] = [block.bits for block in blocks]
        encoded, markers = framer.frame_code.encode_like(decided, soft_bits), framer.marker_evidences(soft_bits)
        words = []
        for row, (channel, block, marked) in enumerate(zip(channels, blocks, markers, strict=True)):
            evidence = channel.agreement(soft_bits[row], encoded[row]) - framer.choice_bits * math.log(2)
            is_data = evidence <= least_evidence or self._is_data(
                channel, soft_bits[row], encoded[row], evidence, marked
            )
            if is_data and block.payload is not None and evidence > max(framer.threshold, least_evidence):
                is_data = not (
                    contradicts_outer_code(framer, block.bits, messages[row, : framer.block_bits])
                    or contradicts_fill(framer, decided[row, framer.block_bits :])
                )
            words.append(Word(block, encoded[row], evidence, block.payload if is_data else None))
        return words

    def _is_data(self, channel: Channel, soft_bits: SoftBits, frame_bits: Bits, evidence: float, marked: float) -> bool:
        """`marked` is the evidence of the known bits alone."""
        if marked <= self.framer.least_marker_evidence:
            return False
        is_surely_marked = marked > SURE_MARKER and self.framer.has_irregular_marker
        return is_surely_marked or not self._is_pattern(channel, soft_bits, frame_bits, evidence)

    def pins(self, word: Word) -> SoftBits | None:
        vouched = word.block.vouched
        return np.pad(vouched, (0, self.framer.frame_code.code.message_bits - len(vouched))) if vouched.any() else None

    def _is_pattern(self, channel: Channel, soft_bits: SoftBits, frame_bits: Bits, evidence: float) -> bool:
        """A tone or an idle pattern is a codeword of many codes, or lies close to one.

        So the word must not be such a pattern, and none may explain the soft bits better.
        """
        width, is_white = self.framer.waveform.bits_per_symbol, True
        for period in (width * symbols for symbols in _PATTERN_PERIODS_SYMBOLS):
            if 4 * period > len(frame_bits):
                continue
            mismatches = np.count_nonzero(frame_bits[period:] != frame_bits[:-period]) / (len(frame_bits) - period)
            if mismatches < 1 - _PATTERN_SHARE:
                return True
            is_white &= abs(mismatches - 0.5) < 0.5 - _UNPATTERNED_SHARE
            if mismatches > _UNPATTERNED_SHARE:
                continue
            repeats = soft_bits[: len(soft_bits) // period * period].reshape(-1, period)
            pattern = (repeats.sum(axis=0) > 0).astype(np.uint8)
            if agreement(repeats, pattern).sum() - period * math.log(2) > evidence:
                return True
        return not is_white and _is_tone(channel, evidence)


def _is_tone(channel: Channel, evidence: float) -> bool:
    """Whether a bare carrier at any frequency explains the symbols better than a word with that evidence."""
    from scipy import fft

    symbols, esn0 = channel.symbols[0], np.broadcast_to(channel.esn0[0], channel.rails.shape[-1])
    line = np.abs(fft.fft(symbols * esn0, fft.next_fast_len(4 * len(symbols)))).max() ** 2 / esn0.sum()
    return bool(line > evidence + channel.waveform.uncoded_log_likelihood(symbols, channel.esn0[0]).sum())
