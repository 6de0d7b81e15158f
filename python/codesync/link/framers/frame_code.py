"""A block code as it lies in a frame of symbols, among known bits."""

from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from ...arrays import Bits, Floats, Indices, Samples, SoftBits
from ...codes.block_code import BlockCode, SlidingRead
from ...codes.hidden_state import fitted
from ...codes.interface import Decoded
from ...codes.likelihood import KNOWN_SOFT_BIT, agreement
from ...waveforms.linear import Orientation
from ...waveforms.table import Waveform

_NEAR_CODEWORD_BITS = 24  # noise that a code can correct turns so many bits
_RIVAL_EVIDENCE = 5.0  # nats; a word turned the wrong way otherwise has far less than 0
_GAP_TO_CAPACITY = 1.3  # about 1 dB, where good codes begin to work


@dataclass(frozen=True, eq=False)
class FrameCode:
    """The batch interface over all of a frame's bits, so that markers and pilots are simply more evidence."""

    code: BlockCode
    waveform: Waveform
    template: Bits
    """One entry for each bit of the frame: the known bit, or at a code bit's place its randomizer bit."""
    positions: Indices
    """Where each code bit is sent."""

    @classmethod
    def bare(cls, code: BlockCode, waveform: Waveform) -> "FrameCode":
        """The codeword alone, in order, filled out to whole symbols with zeros."""
        length = code.coded_bits + -code.coded_bits % waveform.bits_per_symbol
        return cls(code, waveform, np.zeros(length, np.uint8), np.arange(code.coded_bits))

    @property
    def symbol_count(self) -> int:
        return len(self.template) // self.waveform.bits_per_symbol

    @property
    def max_iterations(self) -> int:
        return self.code.max_iterations

    @cached_property
    def known_positions(self) -> Indices:
        return np.setdiff1d(np.arange(len(self.template)), self.positions)

    @cached_property
    def known_symbols(self) -> Samples:
        """As `Waveform.known_symbols`."""
        return self.waveform.known_symbols(self.template, self.known_prior != 0)

    @cached_property
    def known_prior(self) -> SoftBits:
        """Soft bits that are certain of the known bits, and say nothing of the code's."""
        prior = -KNOWN_SOFT_BIT * self._signs
        prior[self.positions] = 0
        return prior

    @cached_property
    def min_esn0(self) -> float:
        return least_esn0(self.waveform, self.code.message_bits / self.code.coded_bits)

    @cached_property
    def hidden_orientations(self) -> list[Orientation]:
        """Those that turn codewords into codewords, or very nearly, so that the code alone cannot resolve them."""
        if len(self.waveform.orientations) == 1:
            return []
        decoded = self._decode_turned(4.0)
        words = np.stack(
            [
                self._codeword_like(row > 0, 2.0 * word - 1)
                for row, word in zip(decoded.message, self._turned_words, strict=True)
            ]
        )
        near = (words != self._turned_words).sum(axis=1) < min(_NEAR_CODEWORD_BITS, self.code.coded_bits / 8)
        return list(compress(self.waveform.orientations[1:], near))

    @cached_property
    def rival_orientations(self) -> list[Orientation]:
        """Those under which a noisy codeword can pass for another. LTE's complement is wrong only at its ends."""
        if len(self.waveform.orientations) == 1:
            return []
        fitting = list(compress(self.waveform.orientations[1:], self._decode_turned(2.0).evidence > _RIVAL_EVIDENCE))
        return [each for each in self.waveform.orientations if each in fitting or each in self.hidden_orientations]

    def _decode_turned(self, soft_bit: float) -> Decoded:
        return self.code.decode(soft_bit * (2.0 * self._turned_words - 1), iterations=min(self.code.max_iterations, 5))

    @cached_property
    def _turned_words(self) -> NDArray[np.bool_]:
        """One codeword, as it is read in each wrong orientation."""
        message = np.unpackbits(np.frombuffer(np.random.default_rng(0).bytes(self.code.message_bits), np.uint8))
        symbols = self.waveform.map(self.encode(message[: self.code.message_bits]))
        turned = np.stack([self.waveform.reoriented(symbols, *each) for each in self.waveform.orientations[1:]])
        return self.code_bits(self.waveform.demap(turned, 1e3)) > 0

    def encode(self, message: Bits) -> Bits:
        return self.placed(self.code.encode(message))

    def encode_like(self, messages: Bits, soft_bits: SoftBits) -> Bits:
        """Rows, with the code's hidden state, if it has any, taken from those of the frame's soft bits."""
        if not len(self.code.hidden_words):
            return self.placed(self.code.encode_rows(messages))
        rows = zip(messages, self.code_bits(soft_bits), strict=True)
        return self.placed(np.array([self._codeword_like(*each) for each in rows]))

    def _codeword_like(self, message: np.ndarray, soft_bits: np.ndarray) -> Bits:
        return fitted(self.code.encode(message), self.code.hidden_words, soft_bits)

    def placed(self, codeword: Bits) -> Bits:
        bits = codeword.take(self._sources, axis=-1)
        bits[..., self.known_positions] = 0
        return bits ^ self.template

    def decode(
        self,
        soft_bits: SoftBits,
        *,
        iterations: int | None = None,
        state: NDArray[np.float32] | None = None,
        early_stop: bool = True,
        prior: SoftBits | None = None,
    ) -> Decoded:
        """As `BlockCode.decode`. The extrinsics and the evidence cover the known bits too."""
        soft = self.code_bits(soft_bits)
        decoded = self.code.decode(soft, iterations=iterations, state=state, early_stop=early_stop, prior=prior)
        if self._is_bare:
            return decoded
        extrinsic, evidence = decoded.extrinsic.take(self._sources, axis=1, mode="wrap"), decoded.evidence
        if len(self.known_positions):
            extrinsic[:, self.known_positions] = -KNOWN_SOFT_BIT
            evidence = evidence + self.known_evidence(soft_bits[:, self.known_positions])
        if self._has_flips:
            extrinsic *= self._signs
        return Decoded(decoded.message, extrinsic, evidence, decoded.iterations, decoded.converged, decoded.state)

    def screen(self, soft_rows: SoftBits) -> Floats:
        """As `BlockCode.screen`, for the frame at every whole-symbol delay that the rows hold."""
        stride = self.waveform.bits_per_symbol
        delays = (soft_rows.shape[1] - len(self.template)) // stride + 1
        if delays not in self._reads:
            self._reads[delays] = SlidingRead(self.positions, self._flips, stride, delays)
        scores = self.code.screen(soft_rows, self._reads[delays])
        return scores + self.known_scores(soft_rows) if len(self.known_positions) else scores

    def known_scores(self, soft_rows: SoftBits) -> Floats:
        """The part of `screen` that the marker and the pilots give (Massey 1972)."""
        starts = np.arange(0, soft_rows.shape[1] - len(self.template) + 1, self.waveform.bits_per_symbol)
        return self.known_evidence(soft_rows.take(self.known_positions + starts[:, None], axis=1))

    def known_evidence(self, soft_bits: SoftBits) -> Floats:
        return agreement(soft_bits, self.template[self.known_positions]).sum(axis=-1, dtype=np.float64)

    def code_bits(self, soft_bits: SoftBits) -> SoftBits:
        if self._is_bare:
            return soft_bits
        return (soft_bits * self._signs if self._has_flips else soft_bits).take(self.positions, axis=1, mode="wrap")

    @cached_property
    def _reads(self) -> dict[int, SlidingRead]:
        """By their number of delays."""
        return {}

    @cached_property
    def _sources(self) -> Indices:
        """The code bit that each place holds, and 0 for a known bit."""
        sources = np.zeros(len(self.template), np.intp)
        sources[self.positions] = np.arange(len(self.positions))
        return sources

    @cached_property
    def _is_bare(self) -> bool:
        return np.array_equal(self.positions, np.arange(len(self.template))) and not self._has_flips

    @cached_property
    def _has_flips(self) -> bool:
        return bool(self.template.any())

    @cached_property
    def _flips(self) -> Bits:
        return self.template[self.positions]

    @cached_property
    def _signs(self) -> SoftBits:
        return 1 - 2 * self.template.astype(np.float32)


def least_esn0(waveform: Waveform, code_rate: float) -> float:
    """The weakest signal worth looking for: a little above capacity at that rate (Shannon 1948). It is linear."""
    bits_per_dimension = code_rate * waveform.bits_per_symbol / waveform.dimensions
    return _GAP_TO_CAPACITY * waveform.dimensions / 2 * (4**bits_per_dimension - 1)
