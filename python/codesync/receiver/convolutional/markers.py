"""Finds markers in a decoded bit stream, and tells a frame from its own shifted or inverted image."""

from typing import NamedTuple

import numpy as np

from ... import _blocks
from ...arrays import Bits, Floats, SoftBits
from ...codes.likelihood import agreement
from ...link.framing import StreamFraming

_SOFT_LIMIT = 8.0  # a decoder's errors come in clusters, so no single bit may weigh more
_MIN_SCORE = 2.0
_CANDIDATES_PER_FRAME = 4
_MIN_LEAD = 5.0  # nats by which a frame must beat each of its images
_SURE_SCORE = 20.0
_BYTE = np.ones(8, np.float32)


class Candidate(NamedTuple):
    score: float
    """Log-likelihood ratio of the marker against random bits."""
    start_bit: int
    complemented: bool


class MarkerSearch:
    """Marker scores along one stream of soft bits (the rule of Massey 1972, on a decoder's output)."""

    def __init__(self, framing: StreamFraming, soft_bits: SoftBits, either_polarity: bool) -> None:
        self._framing = framing
        marker, outer = framing.marker, framing.outer
        self._bit_count = len(soft_bits)
        self._last_start = len(soft_bits) - framing.frame_bits
        self._reach_bytes = min(outer.parity_bytes * outer.interleave, outer.block_bytes // 2) if outer else 0
        # Zeros around the stream let images be scored beyond its ends.
        self._padding = len(marker) + 8 * self._reach_bytes
        self._padded = np.zeros(len(soft_bits) + 2 * self._padding, np.float32)
        np.minimum(np.maximum(soft_bits, -_SOFT_LIMIT), _SOFT_LIMIT, out=self._padded[self._padding : -self._padding])
        correlation = _blocks.correlate(self._padded, marker - 0.5)
        log_cosh = 0.5 * self._padded - agreement(self._padded, np.ones(len(self._padded), np.uint8))
        self._scores = np.multiply.outer(np.array([1, -1][: 1 + either_polarity], np.float32), correlation)
        self._scores -= _blocks.correlate(log_cosh, np.ones(len(marker)))

    def at(self, start_bit: int, complemented: bool) -> Candidate | None:
        if not 0 <= start_bit <= self._last_start:
            return None
        return Candidate(float(self._scores[int(complemented), start_bit + self._padding]), start_bit, complemented)

    def candidates(self) -> list[Candidate]:
        """The likeliest starts of whole frames, best first."""
        scores = self._scores[:, self._padding :][:, : max(self._last_start + 1, 0)]
        polarities, starts = np.unravel_index(np.flatnonzero(scores > _MIN_SCORE), scores.shape)
        found = map(Candidate, scores[polarities, starts].tolist(), starts.tolist(), (polarities > 0).tolist())
        limit = _CANDIDATES_PER_FRAME * (self._bit_count // self._framing.frame_bits + 1)
        return sorted(found, reverse=True)[:limit]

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
        place, reach = candidate.start_bit + self._padding, 8 * self._reach_bytes
        rivals = self._scores[:, place - reach : place + reach + 1 : 8] + self._shift_gains(candidate, block)
        rivals[int(candidate.complemented), self._reach_bytes] = -np.inf
        return candidate.score - rivals.max() >= _MIN_LEAD

    def _shift_gains(self, candidate: Candidate, block: Bits) -> Floats:
        """What the block's likelihood gains when whole bytes move from one of its ends to the other."""
        reach = 8 * self._reach_bytes
        first = candidate.start_bit + self._padding + len(self._framing.marker)
        # The bits that would lie on either side of each end of the block.
        expected = np.concatenate([block[-reach:], block[:reach]]) ^ np.uint8(candidate.complemented)
        at_start, at_end = (
            agreement(self._padded[end - reach : end + reach], expected) for end in (first, first + len(block))
        )
        totals = np.zeros(2 * self._reach_bytes + 1)
        np.dot((at_end - at_start).reshape(-1, 8), _BYTE).cumsum(out=totals[1:])
        return totals - totals[self._reach_bytes]
