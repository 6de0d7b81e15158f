"""Finds markers in a decoded bit stream, and tells a frame from its own shifted or inverted image."""

from typing import NamedTuple

import numpy as np

from ...arrays import Bits, Floats, SoftBits
from ...codes.likelihood import agreement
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
        self._soft_bits = np.clip(soft_bits, -_SOFT_LIMIT, _SOFT_LIMIT)
        marker = framing.marker
        self._last_start = len(soft_bits) - framing.frame_bits
        # Zeros around the stream let images be scored beyond its ends.
        self._padding = len(marker) + framing.block_bits
        padded = np.pad(self._soft_bits, self._padding)
        correlation = 0.5 * np.correlate(padded, 2 * marker.astype(np.float32) - 1)
        correction = np.correlate(np.log(np.cosh(0.5 * padded)), np.ones(len(marker), np.float32))
        self._scores = np.stack([correlation - correction, -correlation - correction][: 1 + either_polarity])

    def at(self, start_bit: int, complemented: bool) -> Candidate | None:
        if not 0 <= start_bit <= self._last_start:
            return None
        return Candidate(float(self._scores[int(complemented), start_bit + self._padding]), start_bit, complemented)

    def candidates(self) -> list[Candidate]:
        """The likeliest starts of whole frames, best first."""
        scores = self._scores[:, self._padding :][:, : max(self._last_start + 1, 0)]
        polarities, starts = np.nonzero(scores > _MIN_SCORE)
        found = map(Candidate, scores[polarities, starts].tolist(), starts.tolist(), (polarities > 0).tolist())
        limit = _CANDIDATES_PER_FRAME * (len(self._soft_bits) // self._framing.frame_bits + 1)
        return sorted(found, reverse=True)[:limit]

    def is_frame(self, candidate: Candidate, block: Bits) -> bool:
        """Whether a block that passed its checks was really sent at this place.

        Reed-Solomon is cyclic, and all-ones and the randomizer are among its codewords. So a frame read a few
        bytes off or inverted passes too, and so do constant bytes. Each is a rival here, judged by likelihood.
        """
        outer = self._framing.outer
        if outer is None:
            return candidate.score >= _SURE_SCORE - 2
        period_bits = 8 * outer.interleave
        if candidate.score < _SURE_SCORE and np.array_equal(block[period_bits:], block[:-period_bits]):
            return False
        reach_bytes = min(outer.parity_bytes * outer.interleave, outer.block_bytes // 2)
        shifts = np.arange(-reach_bytes, reach_bytes + 1)
        rivals = self._scores[:, candidate.start_bit + self._padding + 8 * shifts] + self._shift_gains(
            candidate, block, reach_bytes
        )
        rivals[int(candidate.complemented), reach_bytes] = -np.inf
        return candidate.score - rivals.max() >= _MIN_LEAD

    def _shift_gains(self, candidate: Candidate, block: Bits, reach_bytes: int) -> Floats:
        """What the block's likelihood gains when whole bytes move from one of its ends to the other."""
        reach, length = 8 * reach_bytes, len(block)
        first = candidate.start_bit + len(self._framing.marker)
        bits = block ^ np.uint8(candidate.complemented)

        def per_byte(start: int, expected: Bits) -> Floats:
            soft = self._soft_bits[max(start, 0) : max(start + reach, 0)]
            missing = reach - len(soft)
            soft = np.pad(soft, (missing, 0) if start < 0 else (0, missing))
            return agreement(soft, expected).reshape(-1, 8).sum(axis=1, dtype=np.float64)

        later = per_byte(first + length, bits[:reach]) - per_byte(first, bits[:reach])
        earlier = per_byte(first - reach, bits[-reach:]) - per_byte(first + length - reach, bits[-reach:])
        return np.concatenate([earlier[::-1].cumsum()[::-1], [0.0], later.cumsum()])
