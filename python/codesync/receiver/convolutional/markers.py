"""Finds markers in a decoded bit stream, and tells a frame from its own shifted or inverted image."""

from typing import NamedTuple

import numpy as np

from ... import _kernels
from ...arrays import Bits, SoftBits
from ...link.framing import StreamFraming

_SOFT_LIMIT = 8.0  # a decoder's errors come in clusters, so no single bit may weigh more
_MIN_SCORE = 2.0
_CANDIDATES_PER_FRAME = 4
_MIN_LEAD = 5.0  # nats by which a frame must beat each of its images
_SURE_SCORE = 20.0


class Candidate(NamedTuple):
    score: float
    """Log-likelihood ratio of the marker against random bits."""
    start_bit: int
    complemented: bool


class MarkerSearch:
    """Marker scores along one stream of soft bits (the rule of Massey 1972, on a decoder's output)."""

    def __init__(self, framing: StreamFraming, soft_bits: SoftBits, either_polarity: bool) -> None:
        self._framing = framing
        self._bit_count = len(soft_bits)
        self._start_count = max(len(soft_bits) - framing.frame_bits + 1, 0)
        self._scores = _kernels.MarkerScores(soft_bits, _SOFT_LIMIT, framing.marker, either_polarity)

    def at(self, start_bit: int, complemented: bool) -> Candidate | None:
        if not 0 <= start_bit < self._start_count:
            return None
        return Candidate(self._scores.at(start_bit, complemented), start_bit, complemented)

    def candidates(self) -> list[Candidate]:
        """The likeliest starts of whole frames, best first."""
        most = _CANDIDATES_PER_FRAME * (self._bit_count // self._framing.frame_bits + 1)
        return [Candidate(*match) for match in self._scores.best(self._start_count, _MIN_SCORE, most)]

    def is_frame(self, candidate: Candidate, block: Bits) -> bool:
        """Whether a block that passed its checks was really sent at this place.

        Reed-Solomon is cyclic, and all-ones and the randomizer are among its codewords. So a frame read a few
        bytes off or inverted passes too, and so do constant bytes. Each is a rival here, judged by likelihood.
        """
        outer = self._framing.outer
        if outer is None:
            return True
        period_bits = 8 * outer.interleave
        if candidate.score < _SURE_SCORE and np.array_equal(block[period_bits:], block[:-period_bits]):
            return False
        reach_bytes = min(outer.parity_bytes * outer.interleave, outer.block_bytes // 2)
        rival = self._scores.best_image(candidate.start_bit, candidate.complemented, block, reach_bytes)
        return candidate.score - rival >= _MIN_LEAD
