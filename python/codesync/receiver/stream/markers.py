"""Finds markers in a decoded bit stream, and tells a frame from its own shifted or inverted image."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from ... import _kernels
from ...arrays import Bits, SoftBits
from ...channel.state import Channel
from ...codes.likelihood import certain
from ...link.framers.false_frames import reed_solomon_false_probability
from ...link.framers.marked_stream import MarkedStream
from ..engine.contradictions import contradicts_outer_code, refuse, wrong_length
from ..engine.verify import Verifier, Word, check_block

_SOFT_LIMIT = 8.0  # a decoder's errors come in clusters, so no single bit may weigh more
_MIN_SCORE = 2.0
_CANDIDATES_PER_FRAME = 4
_MIN_LEAD = 5.0  # nats by which a frame must beat each of its images
_SURE_SCORE = 20.0  # nearly all that 32 bits can give
_REPEAT_SHARE = 1 / 8  # of a frame, within which a second marker is part of its header
_SURELY_WRONG = 12.0


class Candidate(NamedTuple):
    score: float
    """Log-likelihood ratio of the marker against random bits."""
    start_bit: int
    complemented: bool


class MarkerSearch:
    """Marker scores along the decoder's output, once any precoder is undone (the rule of Massey 1972)."""

    def __init__(self, framer: MarkedStream, inputs: SoftBits, either_polarity: bool) -> None:
        self.framer, self.data = framer, framer.data_of(inputs)
        self._start_count = max(len(inputs) - framer.frame_bits + 1, 0)
        self.scores = _kernels.MarkerScores(self.data, _SOFT_LIMIT, framer.marker, either_polarity)
        self.contradicts_length = False
        """Whether `candidates` found the markers at another spacing."""

    def at(self, start_bit: int, complemented: bool) -> Candidate | None:
        if not 0 <= start_bit < self._start_count:
            return None
        return Candidate(self.scores.at(start_bit, complemented), start_bit, complemented)

    def score_at(self, start_bit: int, complemented: bool) -> float:
        """0 where no whole marker lies."""
        is_inside = 0 <= start_bit <= len(self.data) - len(self.framer.marker)
        return self.scores.at(start_bit, complemented) if is_inside else 0.0

    def candidates(self) -> list[Candidate]:
        """The likeliest starts of whole frames, best first."""
        most = _CANDIDATES_PER_FRAME * (len(self.data) // self.framer.frame_bits + 1)
        found = [Candidate(*match) for match in self.scores.best(self._start_count, _MIN_SCORE, most)]
        return found if self.framer.has_outer_check else self._without_repeats(found)

    def _without_repeats(self, found: list[Candidate]) -> list[Candidate]:
        """With no check, only the markers can say where frames begin and how long they are.

        A marker may come again inside its frame. So of sure ones the earliest goes first, and one that always follows
        another closely is dropped.
        """
        framer, length = self.framer, self.framer.frame_bits
        sure = np.array(sorted(each.start_bit for each in found if each.score > _SURE_SCORE))
        if len(sure) > 2 and not np.isin(sure + length, sure).any():
            gaps = np.diff(sure)
            if (gaps == gaps[0]).all() and gaps[0] % 8 == length % 8 and length / 2 < gaps[0] < 2 * length:
                self.contradicts_length = refuse(
                    framer, wrong_length(framer, framer.payload_bytes + (gaps[0] - length) // 8)
                )
                return []
        totals = Counter[int]()
        for each in found:
            totals[each.start_bit % length] += round(each.score) * (each.score > _SURE_SCORE / 2)
        return [
            each._replace(score=min(each.score, max(_SURE_SCORE, framer.threshold + 1)))
            for each in found
            if not any(
                0 < (each.start_bit - place) % length < _REPEAT_SHARE * length
                and 2 * total > max(totals[each.start_bit % length], 2 * _SURE_SCORE)
                for place, total in totals.items()
            )
        ]

    def is_surely_other_data(self, candidate: Candidate) -> bool:
        """Random data come within a few bits of the marker now and then, and the decoder is sure of those bits."""
        marker = self.framer.marker ^ candidate.complemented
        return (
            np.count_nonzero(self.data[candidate.start_bit :][: len(marker)] * (2.0 * marker - 1) < -_SURELY_WRONG) > 1
        )


class MarkerVerifier(Verifier):
    """For the block behind one marker. The stream's code fits anywhere, so marker and Reed-Solomon are the evidence."""

    framer: MarkedStream

    def __init__(self, markers: MarkerSearch, candidate: Candidate, expected: SoftBits | None = None) -> None:
        """`expected` is a prior on the block, for the words that have not decoded."""
        self.framer, self._markers, self._candidate, self._expected = markers.framer, markers, candidate, expected

    def check(self, channel: Channel, soft_bits: SoftBits, message: SoftBits) -> Word:
        return self.read(message if self.framer.data_code else self.framer.data_of(message))

    def read(self, data: SoftBits) -> Word:
        framer, (evidence, start_bit, complemented) = self.framer, self._candidate
        soft = data[start_bit + len(framer.marker) :][: framer.block_bits]
        block = check_block(framer, soft := -soft if complemented else soft)
        if framer.outer:
            evidence -= math.log(reed_solomon_false_probability(framer.outer, block.corrected_bytes))
        is_frame = block.payload is not None and not self._is_image(block.bits)
        is_frame = is_frame and not contradicts_outer_code(framer, block.bits, soft)
        bits = np.concatenate([framer.marker, block.bits])
        return Word(block, bits ^ 1 if complemented else bits, evidence, block.payload if is_frame else None)

    def pins(self, word: Word) -> SoftBits | None:
        if not self.framer.data_code:
            return None  # Known data fix only sums of the encoder's inputs.
        vouched = word.block.vouched
        block = vouched if self._expected is None else np.where(vouched, vouched, self._expected)
        known = np.concatenate([certain(self.framer.marker), block])
        prior = np.zeros(len(self._markers.data), np.float32)
        prior[self._candidate.start_bit :][: len(known)] = -known if self._candidate.complemented else known
        return prior

    def _is_image(self, block: Bits) -> bool:
        """Reed-Solomon is cyclic, and all-ones and the randomizer are among its codewords.

        So a frame read a few bytes off or inverted passes too, and so do constant bytes. Each is judged by likelihood.
        """
        (score, start_bit, complemented), outer = self._candidate, self.framer.outer
        if outer is None or outer.prefix:  # Parity that covers the marker fits nowhere else.
            return False
        period_bits = 8 * outer.interleave
        if score < _SURE_SCORE and np.array_equal(block[period_bits:], block[:-period_bits]):
            return True
        reach_bytes = min(outer.parity_bytes * outer.interleave, outer.block_bytes // 2)
        return score - self._markers.scores.best_image(start_bit, complemented, block, reach_bytes) < _MIN_LEAD
