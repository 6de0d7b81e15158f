"""Finds frames in overlapping slices of a symbol stream whose fractional timing and phase are right."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from .. import _blocks
from ..arrays import Floats, Indices, Samples
from ..codes.terminated import TerminatedCode
from ..link.description import Link
from ..modulation.demapping import demap
from ..modulation.frame_code import FrameCode, Orientation
from ..sync.ambiguity.hypotheses import Hypotheses, Ranking
from ..sync.ambiguity.levels import Level, capacity_esn0, fit_level, powers_of
from ..sync.ambiguity.methods import check_method, rank
from .alignment import Alignment, describe
from .symbol_decoder import Place, Reading, SymbolDecoder, as_symbols

_HOP_FRAMES = 4
_SHORTLIST = 32
_FULLY_DECODED = 4
_BATCH_VALUES = 2**18
_MARKER_BITS = 16  # enough known bits to screen by
_SLIP_SYMBOLS = 1
_FLYWHEEL_FRAMES = 4
_RIVAL_REACH_SYMBOLS = 4
_LEAST_LOG_POSTERIOR = -12.0
_LIKELIEST_STARTS, _POSSIBLE_STARTS = 4, 256
_SIGNAL_EVIDENCE = 5.0

Found = tuple[Reading, Hypotheses, Ranking]


class SymbolSearch:
    """Give it the slices of one stream in order, cut as `window_cc(window_symbols, overlap_symbols)` cuts them.

    It goes through the starts half a frame at a time, so that no step can pass over one frame to the next. A step
    tries the starts that the received power suggests, then those that follow on from the last frame, then all of them.
    """

    def __init__(self, link: Link, method: str) -> None:
        self._decoder = SymbolDecoder(link)
        self._frame_code = frame_code = self._decoder.frame_code
        self._orientations = orientations_to_try(frame_code)
        self._method = check_method(method, frame_code, self._orientations)
        self._length = length = frame_code.symbol_count
        self._margin = length // 2 + _RIVAL_REACH_SYMBOLS
        self.overlap_symbols = length + 2 * self._margin
        self.window_symbols = _HOP_FRAMES * length + self.overlap_symbols
        self._log_prior = -math.log(length * len(self._orientations))
        self._can_screen = frame_code.code.can_screen or len(frame_code.known_positions) >= _MARKER_BITS
        self._bursts = _blocks.BurstFinder(length, capacity_esn0(frame_code)) if link.bursts else None
        self._cursor = self._free_from = 0

    def process(self, symbols: Samples, first_symbol: int, is_last: bool) -> list[Alignment]:
        if first_symbol == 0:
            self._cursor = self._free_from = 0
        # Erasures beyond the stream's ends let a frame that they cut beat its own shifted word.
        before, after = self._margin * (first_symbol == 0), self._margin * is_last
        symbols, origin = np.pad(as_symbols(symbols), (before, after)), first_symbol - before
        log_posterior = self._start_log_posterior(symbols)
        frames, end = [], len(symbols) - self._length - self._margin + 1
        while (first := max(self._cursor - origin, self._margin)) < end:
            starts = np.arange(first, min(first + self._margin, end))
            self._cursor = origin + int(starts[-1]) + 1
            guesses = self._guesses(symbols, starts, log_posterior, self._free_from - origin)
            if found := next(filter(None, (self._try(symbols, *guess) for guess in guesses)), None):
                frames.append(describe(*found, origin, self._free_from))
                self._free_from = frames[-1].sample_offset + self._length
                self._cursor = self._free_from - _SLIP_SYMBOLS
        return [frame for frame in frames if frame.sample_offset >= 0]

    def _start_log_posterior(self, symbols: Samples) -> Floats:
        power = powers_of(symbols)
        if self._bursts is None or not power.any():
            return np.full(len(symbols), -np.inf)
        power = np.minimum(power / np.median(power[power > 0]), 1e30).astype(np.float32)
        return np.asarray(self._bursts.start_log_posterior(power, self._bursts.noise_level(power), False), np.float64)

    def _guesses(
        self, symbols: Samples, starts: Indices, log_posterior: Floats, free_from: int
    ) -> Iterator[tuple[Indices, Level]]:
        """Sets of starts, each with the level that a frame there would have. The cheap ones come first."""
        if not symbols[starts[0] : starts[-1] + self._length].any():
            return
        possible = starts[np.argsort(-log_posterior[starts], kind="stable")[:_POSSIBLE_STARTS]]
        possible = possible[log_posterior[possible] > _LEAST_LOG_POSTERIOR]
        if len(possible):
            burst_level = self._level(symbols, possible[0])
            yield possible[:_LIKELIEST_STARTS], burst_level
        frames_on, slip = np.divmod(starts - free_from + _SLIP_SYMBOLS, self._length)
        following = starts[(slip <= 2 * _SLIP_SYMBOLS) & (frames_on < _FLYWHEEL_FRAMES)]
        if len(following):
            yield following, self._level(symbols, following[0])
        if len(possible) > _LIKELIEST_STARTS:
            yield possible[_LIKELIEST_STARTS:], burst_level
        level = self._level(symbols, starts[len(starts) // 2])
        if self._can_screen or self._bursts is None or level.signal_evidence > _SIGNAL_EVIDENCE > len(possible):
            yield starts, level

    def _level(self, symbols: Samples, start: int) -> Level:
        return fit_level(self._frame_code, symbols[start : start + self._length])

    def _try(self, symbols: Samples, starts: Indices, level: Level) -> Found | None:
        hypotheses = self._shortlist(symbols, starts, level)
        ranking = rank(hypotheses, self._method)
        hypotheses = replace(hypotheses, delays=hypotheses.delays + starts.min())
        places = self._decoder.leaders(hypotheses, ranking, _FULLY_DECODED)
        reading = self._decoder.read_first(symbols, level, places, self._log_prior)
        return (self._best_of_rivals(symbols, reading), hypotheses, ranking) if reading.verified else None

    def _shortlist(self, symbols: Samples, starts: Indices, level: Level) -> Hypotheses:
        """The most promising places. Their delays count from the first of the starts."""
        delays, ways = starts - starts.min(), self._orientations
        window = level.scale(symbols[starts.min() : starts.max() + self._length])
        chosen = np.arange(len(delays) * len(ways))
        if len(chosen) > _SHORTLIST:
            scores = (self._screened if self._can_screen else self._tried)(window, delays, level.esn0)
            chosen = np.argsort(-scores, kind="stable")[:_SHORTLIST]
        orientations = [ways[index] for index in chosen % len(ways)]
        in_noise = self._bursts is not None
        return Hypotheses(self._frame_code, window, level.esn0, delays[chosen // len(ways)], orientations, in_noise)

    def _screened(self, window: Samples, delays: Indices, esn0: float) -> Floats:
        frame_code, modulation = self._frame_code, self._frame_code.modulation
        soft = demap(modulation, np.stack([modulation.reoriented(window, *way) for way in self._orientations]), esn0)
        step = 16 * max(1, _BATCH_VALUES // 16 // (len(frame_code.known_positions) + 1))
        width = modulation.bits_per_symbol
        parts = [
            frame_code.screen(soft[:, width * first : width * (first + step + self._length - 1)])
            for first in range(0, delays.max() + 1, step)
        ]
        return np.concatenate(parts, axis=1)[:, delays].T.ravel()

    def _tried(self, window: Samples, delays: Indices, esn0: float) -> Floats:
        """For a code with no screen: a few iterations at every place."""
        step = max(4, _BATCH_VALUES // self._length // len(self._orientations))
        batches = (
            Hypotheses.grid(self._frame_code, window, esn0, delays[first : first + step], self._orientations, False)
            for first in range(0, len(delays), step)
        )
        return np.concatenate([rank(batch).scores for batch in batches])

    def _best_of_rivals(self, symbols: Samples, reading: Reading) -> Reading:
        """Quasi-cyclic and convolutional codes also decode when shifted, so move on while a rival fits better."""
        iterations = min(reading.iterations + 2, self._frame_code.code.max_iterations)
        is_convolutional = isinstance(self._frame_code.code, TerminatedCode)
        while rivals := self._rivals(symbols, reading, is_convolutional):
            # A shifted word holds most of the true one's bits, so with its help the true one is sure to decode.
            guide = None if is_convolutional else reading
            readings = self._decoder.read_all(symbols, reading.level, rivals, self._log_prior, iterations, guide)[0]
            best = max([reading, *(rival for rival in readings if rival.verified)], key=lambda one: one.word.evidence)
            if best is reading:
                break
            reading = best
        return reading

    def _rivals(self, symbols: Samples, reading: Reading, is_convolutional: bool) -> list[Place]:
        start, orientation = reading.place
        reach = self._margin if is_convolutional else _RIVAL_REACH_SYMBOLS
        starts = np.arange(max(0, start - reach), min(start + reach, len(symbols) - self._length) + 1)
        if not is_convolutional:
            ways = self._orientations if self._frame_code.rival_orientations else [orientation]
            return [place for place in product(starts.tolist(), ways) if place != reading.place]
        best = self._shortlist(symbols, starts, reading.level)
        return list(zip((starts[0] + best.delays[:_FULLY_DECODED]).tolist(), best.orientations, strict=False))


def orientations_to_try(frame_code: FrameCode, rotation: bool = True, inversion: bool = True) -> list[Orientation]:
    rotation = rotation and not frame_code.modulation.differential
    return [way for way in frame_code.orientations if (rotation or not way[0]) and (inversion or not way[1])]
