"""Full decoding and verification of frames at given places in a run of symbols."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Samples, SoftBits
from ..codes.interface import Decoded
from ..errors import CodesyncError
from ..link.description import Link, block_framing_of
from ..modulation.demapping import demap
from ..modulation.frame_code import Orientation
from ..sync.ambiguity.hypotheses import Hypotheses, Ranking
from ..sync.ambiguity.levels import Level, fit_level, refine_level
from .verification import Verifier, Word

Place = tuple[int, Orientation]
"""The index of a frame's first symbol, and how the frame is turned."""

_CRC_CANDIDATES = 16
_GUIDE_SOFT_BIT = 2.0


@dataclass(frozen=True)
class Reading:
    """What the decoder made of one place."""

    place: Place
    symbols: Samples
    """Aligned and derotated, at the level received."""
    level: Level
    word: Word
    iterations: int
    verified: bool


class SymbolDecoder:
    def __init__(self, link: Link) -> None:
        self.framing = block_framing_of(link)
        self.frame_code = self.framing.frame_code
        self._verifier = Verifier(self.framing)

    def read_frame(self, symbols: Samples) -> Reading:
        """For symbols that are one frame, aligned and derotated, at any level."""
        if len(symbols) != self.frame_code.symbol_count:
            raise CodesyncError(f"there are {len(symbols)} symbols; give one frame of {self.frame_code.symbol_count}")
        return self.read_first(symbols, fit_level(self.frame_code, symbols), [(0, (0, False))], 0.0)

    def leaders(self, hypotheses: Hypotheses, ranking: Ranking, count: int) -> list[Place]:
        """The best places, in order. A CRC may have to settle what the code cannot, so it gets more to try."""
        order = np.argsort(-ranking.scores, kind="stable")[: _CRC_CANDIDATES if self.framing.has_crc else count]
        return [(int(hypotheses.delays[row]), hypotheses.orientations[row]) for row in order]

    def read_first(
        self, symbols: Samples, level: Level, places: Sequence[Place], log_prior: float, refine: bool = True
    ) -> Reading:
        """The first place that passes verification. If none does, the first place, tried again at a refined level."""
        readings, decoded = self.read_all(symbols, level, places, log_prior)
        reading = next((reading for reading in readings if reading.verified), readings[0])
        if reading.verified or not refine:
            return reading
        level = refine_level(self.frame_code, reading.symbols, level, decoded.extrinsic[0])
        return self.read_all(symbols, level, places[:1], log_prior)[0][0]

    def read_all(
        self,
        symbols: Samples,
        level: Level,
        places: Sequence[Place],
        log_prior: float,
        iterations: int | None = None,
        guide: Reading | None = None,
    ) -> tuple[list[Reading], Decoded]:
        """Decodes the places as one batch. After the first, those that the code speaks against are left out.

        The decided bits of a `guide` that overlaps the places help the decoder, and play no part in verification.
        """
        rows = self._rows(symbols, places)
        soft_bits = guided = demap(self.frame_code.modulation, level.scale(rows), level.esn0)
        if guide:
            guided = soft_bits + _GUIDE_SOFT_BIT * self._signs_from(guide, places, len(symbols))
        decoded = self.frame_code.decode(guided, iterations=iterations)
        readings = []
        for row, place in enumerate(places):
            if row == 0 or decoded.evidence[row] > 0:
                word = self._verifier.check(soft_bits[row], decoded.message[row])
                verified = self._verifier.accepts(word, log_prior)
                readings.append(Reading(place, rows[row], level, word, int(decoded.iterations[row]), verified))
        return readings, decoded

    def _rows(self, symbols: Samples, places: Sequence[Place]) -> Samples:
        modulation, count = self.frame_code.modulation, self.frame_code.symbol_count
        return np.stack([modulation.reoriented(symbols[start : start + count], *way) for start, way in places])

    def _signs_from(self, guide: Reading, places: Sequence[Place], length: int) -> SoftBits:
        """The bits that each place would see if the guide's word had been received with no noise."""
        modulation, (start, (rotation, inverted)) = self.frame_code.modulation, guide.place
        # A mirroring undoes itself, and a rotation is undone by its opposite.
        sent = modulation.reoriented(
            modulation.map(guide.word.frame_bits), rotation if inverted else -rotation, inverted
        )
        clean = np.zeros(length, np.complex64)
        clean[start : start + len(sent)] = sent
        rows = self._rows(clean, places)
        return np.sign(demap(modulation, rows, 100.0)) * (rows != 0).repeat(modulation.bits_per_symbol, axis=1)


def as_symbols(values: ArrayLike) -> Samples:
    """One row of complex64. What is not finite becomes 0, which says nothing about any bit."""
    array = np.asarray(values)
    if array.ndim != 1 or array.dtype.kind not in "fciu":
        raise CodesyncError(f"the symbols have shape {array.shape} and type {array.dtype}; give one row of numbers")
    with np.errstate(over="ignore"):
        symbols = array.astype(np.complex64)
    symbols[~np.isfinite(symbols)] = 0
    return symbols
