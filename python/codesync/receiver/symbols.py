"""The engine on symbols whose fractional timing and phase are right, but for the constellation's symmetry."""

import copy
import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Samples, scaled
from ..channel.ranges import Ranges
from ..channel.state import Channel
from ..channel.terms.steady import Level
from ..codes.likelihood import certain
from ..errors import CodesyncError
from ..link.description import Link, codeword_of
from ..link.search_range import SearchRange
from ..sync.conditioning import at_unit_level, with_circular_noise
from ..waveforms.linear import Orientation
from .acquirers.acquirer import Slice
from .acquirers.markers import MarkerAcquirer
from .engine.model import Choices
from .engine.refine import Beliefs
from .engine.settle import Outcome, Schedule, settle
from .engine.verify import CodewordVerifier
from .frame import Detection
from .plan import Plan
from .scores.hypotheses import Hypotheses
from .scores.table import ScoreChoice, find_score
from .slices import Memory, SliceSearch

Place = tuple[int, Orientation]
"""The index of a frame's first symbol, and how the frame is turned."""

_UNCODED_LEVEL_STEPS = 3  # take the caution off the moments' estimate
_WINDOW_OVERLAPS = 4


class SymbolDecoder:
    """For a frame whose place is given. The amplitude and the linear Es/N0 are estimated unless they are given too."""

    def __init__(self, link: Link, amplitude: float | None = None, esn0: float | None = None) -> None:
        waveform = copy.copy(codeword_of(link).waveform.at_symbol_rate())
        waveform.rail_pairings = waveform.rail_pairings[:1]
        self.framer, self._in_noise = codeword_of(link).on(waveform), link.bursts
        self.frame_code, self.symbol_count = self.framer.frame_code, self.framer.frame_symbols
        self._ranges = Ranges(self.symbol_count, self.framer.min_esn0, amplitude=amplitude, esn0=esn0)

    def channel(self, symbols: Samples) -> Channel:
        """At the level that suits them best as uncoded symbols."""
        if len(symbols) != self.symbol_count:
            raise CodesyncError(f"there are {len(symbols)} symbols; give one frame of {self.symbol_count}")
        return self._channel(*self._conditioned(symbols))

    def hypotheses(self, window: Samples, places: list[Place]) -> Hypotheses:
        """Their level is that of the loudest place."""
        (window, ranges), delays = self._conditioned(window), np.array([delay for delay, _ in places])
        energies = np.pad(np.abs(window).astype(np.float64) ** 2, (1, 0)).cumsum()
        start = delays[(energies[delays + self.symbol_count] - energies[delays]).argmax()]
        amplitude, esn0 = self._channel(window[start : start + self.symbol_count], ranges).mean_levels
        ways = [way for _, way in places]
        return Hypotheses.in_window(self.frame_code, scaled(window, 1 / amplitude), esn0, delays, ways, self._in_noise)

    def decode(self, symbols: Samples, log_prior: float = 0.0) -> Outcome:
        level = (Level(self._ranges),)
        schedule = Schedule([(), level], [level])
        outcome = settle(
            Beliefs(self.channel(symbols)), self.frame_code, CodewordVerifier(self.framer), schedule, log_prior
        )
        if outcome.accepted:
            Beliefs(outcome.channel, certain(outcome.word.frame_bits)[None]).fit(level)
        return outcome

    def decode_at(self, window: Samples, place: Place, log_prior: float) -> Outcome:
        return self.decode(self._cut(window, place), log_prior)

    def aligned(self, window: Samples, place: Place, corrected: Samples) -> Samples:
        """The frame as it came, but for its orientation, and at the scale of the engine's `corrected` symbols."""
        symbols = at_unit_level(self._cut(window, place), self.symbol_count)[0]
        return scaled(symbols, np.linalg.norm(corrected.real) / (np.linalg.norm(symbols.real) + 1e-30))

    def _cut(self, window: Samples, place: Place) -> Samples:
        symbols = window[place[0] : place[0] + self.symbol_count]
        return self.frame_code.waveform.reoriented(np.pad(symbols, (0, self.symbol_count - len(symbols))), *place[1])

    def _conditioned(self, symbols: Samples) -> tuple[Samples, Ranges]:
        symbols, scale = at_unit_level(symbols, self.symbol_count)
        ranges = replace(self._ranges, amplitude=self._ranges.amplitude and self._ranges.amplitude / scale)
        return with_circular_noise(symbols, 0) if self.frame_code.waveform.dimensions == 1 else symbols, ranges

    def _channel(self, symbols: Samples, ranges: Ranges) -> Channel:
        amplitude, esn0 = ranges.first_levels(self.frame_code.waveform, symbols)
        beliefs = Beliefs(
            Channel(self.frame_code.waveform, scaled(symbols, 1 / amplitude)[None, None], esn0, amplitude)
        )
        for _ in range(_UNCODED_LEVEL_STEPS):
            beliefs.fit((Level(ranges, floor=1),))
        return beliefs.channel


class SymbolSearch:
    """The receiver's search, told that there is no carrier to find. Give it the slices of one stream in order."""

    def __init__(self, link: Link, score: ScoreChoice) -> None:
        self.decoder = decoder = SymbolDecoder(link)
        choices = Choices(find_score(score, decoder.frame_code), lambda symbols: (0.0, 0.0))
        link = replace(link, alternatives="none")
        plan = Plan(link, link.point_rate, False, SearchRange(0.0, 0.0, 0.0), 1, decoder.framer, choices)
        self.plan, self.overlap_symbols = (
            replace(plan, window_samples=_WINDOW_OVERLAPS * plan.overlap_samples),
            plan.overlap_samples,
        )
        # Bursts with no gaps show no edges, and are then a stream.
        self._searches = [SliceSearch(self.plan), *[SliceSearch(self.plan, MarkerAcquirer)] * link.bursts]

    def process(self, symbols: Samples, first_symbol: int) -> list[dict[str, Any]]:
        """Most fields of each frame's `Alignment`."""
        decoder, symbols, found = self.decoder, as_symbols(symbols), dict[int, Detection]()
        waveform, count = decoder.frame_code.waveform, decoder.symbol_count
        if first_symbol == 0:
            self._memories, self._free_from = [Memory()] * len(self._searches), 0
        for index, search in enumerate(self._searches):
            if index and not self._is_busy(symbols, [start - first_symbol for start in found]):
                break
            memory = self._memories[index]._replace(
                last_start_sample=self._free_from - count if self._free_from else -math.inf
            )
            detections, self._memories[index] = search.search(Slice(symbols, first_symbol), memory)
            found |= {round(each.start_sample): each for each in detections}
        frames = []
        for start, detection in sorted(found.items()):
            if start >= max(self._free_from - count // 2, first_symbol):
                rotation = round(detection.phase_rad * waveform.symmetry / math.tau) % waveform.symmetry
                rotation *= waveform.phase_ambiguity_rad == math.tau
                place = start - first_symbol, (rotation, detection.inverted_spectrum)
                frames.append(
                    {
                        "symbols": decoder.aligned(symbols, place, detection.symbols()),
                        "sample_offset": start,
                        "delay_symbols": start - self._free_from,
                        "rotation_rad": rotation * math.tau / waveform.symmetry,
                        "inverted_spectrum": detection.inverted_spectrum,
                        "evidence": float(detection.evidence),
                        "esn0_db": 10 * math.log10(detection.esn0),
                    }
                )
                self._free_from = start + count
        return frames

    def _is_busy(self, symbols: Samples, starts: list[int]) -> bool:
        """Whether what the frames at those starts leave is steadier than noise."""
        ranges, count, is_left = self.plan.ranges, self.decoder.symbol_count, np.ones(len(symbols), bool)
        for start in starts:
            is_left[max(start, 0) : start + count] = False
        if len(left := at_unit_level(symbols, count)[0][is_left]) < count:
            return False
        return (
            replace(ranges, min_esn0=0.0).first_levels(self.decoder.frame_code.waveform, left)[1] > ranges.min_esn0 / 2
        )


def as_symbols(values: ArrayLike) -> Samples:
    """One row of complex64. What is not finite becomes 0, which says nothing about any bit."""
    array = np.asarray(values)
    if array.ndim != 1 or array.dtype.kind not in "fciu":
        raise CodesyncError(f"the symbols have shape {array.shape} and type {array.dtype}; give one row of numbers")
    with np.errstate(over="ignore"):
        symbols = array.astype(np.complex64)
    symbols[~np.isfinite(symbols)] = 0
    return symbols
