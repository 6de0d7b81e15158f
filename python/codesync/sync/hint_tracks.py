"""Joins the blind estimator's hints, one set a segment, into continuous tracks of frequency and timing."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from .. import _blocks
from ..arrays import Floats

SHORTEST_SEGMENT_SYMBOLS = 64
HINT_COLUMNS = 9
_MIN_CARRIER_LINE = 9.0  # under this a line is noise far more often than signal
_MIN_CLOCK_LINE = 7.0
_MAX_SLIP_SYMBOLS = 0.6  # over a segment; four standard errors of the weakest clock line that is used
_NOISE_LINE = 20.0  # the highest of a million periodogram bins of noise stays below this
_FREQ_STEP = 1.5e-3  # cycles a symbol that a carrier may jump between segments and stay on its track
_LONGEST_GAP_SEGMENTS = 2.5


class Hint(NamedTuple):
    """One candidate of the blind estimator, at a segment's centre. Frequency is in cycles a symbol."""

    sample: float
    freq: float
    drift: float
    timing_symbols: float
    clock_error: float
    phase_rad: float
    amplitude: float
    esn0_db: float
    carrier_line: float
    clock_line: float


def hints_at(sample: float, candidates: Floats) -> list[Hint]:
    """The blind estimator's rows for the segment centred on `sample`."""
    return [Hint(sample, *row) for row in candidates.reshape(-1, HINT_COLUMNS).tolist()]


@dataclass(frozen=True)
class Track:
    """Hints that belong to one signal, in time order."""

    hints: Sequence[Hint]
    samples_per_symbol: int
    segment_symbols: int

    def freqs(self, first_sample: float, step_samples: float, count: int) -> Floats:
        """Cycles a symbol at evenly spaced samples."""
        knots = [(hint.sample, hint.freq) for hint in self.hints]
        before, after = (hint.drift / self.samples_per_symbol for hint in (self.hints[0], self.hints[-1]))
        return _along(knots, before, after, first_sample, step_samples, count)

    def symbol_positions(self, first_sample: float, last_sample: float, ambiguity_symbols: float) -> Floats:
        """Where the symbols between two samples peak. The hints give timing modulo `ambiguity_symbols`."""
        if self.samples_per_symbol == 1:
            return np.arange(np.ceil(first_sample), last_sample)
        hints = self._timing_hints()
        peaks = [hint.sample + hint.timing_symbols * self.samples_per_symbol for hint in hints]
        period = self.samples_per_symbol / (1 + median(hint.clock_error for hint in hints))
        gaps = [later - earlier for earlier, later in pairwise(peaks)]
        steps = [round(gap / period / ambiguity_symbols) * ambiguity_symbols for gap in gaps]
        counts = [0.0, *accumulate(steps)]
        if len(hints) > 2:
            period = median(gap / max(step, 1) for gap, step in zip(gaps, steps, strict=True))
        first = math.ceil((first_sample - peaks[0]) / period)
        stop = math.ceil(counts[-1] + (last_sample - peaks[-1]) / period)
        return _along(list(zip(counts, peaks, strict=True)), period, period, first, 1, stop - first)

    def _timing_hints(self) -> list[Hint]:
        """A segment that holds only the edge of a signal shows its carrier, but a wild clock and a wrong timing."""
        hints = [hint for hint in self.hints if hint.clock_line >= _MIN_CLOCK_LINE]
        if not hints:
            return [max(self.hints, key=lambda hint: hint.clock_line)]
        by_clock = sorted(hints, key=lambda hint: hint.clock_error)
        weights = list(accumulate(hint.clock_line for hint in by_clock))
        typical = by_clock[bisect_left(weights, weights[-1] / 2)].clock_error
        return [hint for hint in hints if abs(hint.clock_error - typical) * self.segment_symbols < _MAX_SLIP_SYMBOLS]


def join_hints(
    hints: Sequence[Hint], samples_per_symbol: int, segment_symbols: int, max_drift: float
) -> Iterator[Track]:
    """Tracks, starting from the best hint that no track has taken yet."""
    free = [hint for hint in hints if hint.carrier_line >= _MIN_CARRIER_LINE]
    reach_samples = _LONGEST_GAP_SEGMENTS * segment_symbols * samples_per_symbol
    while free:
        # A spur has a carrier line but no clock line.
        seed = max(free, key=lambda hint: hint.carrier_line * min(hint.clock_line, 4 * _MIN_CLOCK_LINE))
        earlier, later = (
            list(_follow(seed, free, direction, reach_samples, max_drift / samples_per_symbol)) for direction in (-1, 1)
        )
        chain = [*reversed(earlier), seed, *later]
        taken = set(chain)
        free = [hint for hint in free if hint not in taken]
        if samples_per_symbol == 1 or not _is_like_noise(chain):
            yield Track(chain, samples_per_symbol, segment_symbols)


def _is_like_noise(chain: Sequence[Hint]) -> bool:
    """Even if such lines were a signal's, it would be too weak to decode with its timing unknown."""
    is_faint = all(hint.carrier_line < _NOISE_LINE and hint.clock_line < _MIN_CLOCK_LINE for hint in chain)
    return is_faint and len(chain) <= 2


def _follow(
    seed: Hint, hints: Sequence[Hint], direction: int, reach_samples: float, drift_per_sample: float
) -> Iterator[Hint]:
    """The hints that continue the seed, forward or backward: each time the nearest, and of those the strongest."""
    last = seed
    for hint in sorted(hints, key=lambda hint: (direction * hint.sample, -hint.carrier_line)):
        gap_samples = direction * (hint.sample - last.sample)
        if 0 < gap_samples < reach_samples and abs(hint.freq - last.freq) < _FREQ_STEP + drift_per_sample * gap_samples:
            last = hint
            yield hint


def _along(
    knots: Sequence[tuple[float, float]], slope_before: float, slope_after: float, first: float, step: float, count: int
) -> Floats:
    """Straight lines through the knots and on past both ends, read on an even grid."""
    (start, start_value), (end, end_value) = knots[0], knots[-1]
    # Far enough out for the slopes to survive rounding.
    before, after = min(first, start) - 1, max(first + step * count, end) + 1
    ends = (before, start_value + slope_before * (before - start)), (after, end_value + slope_after * (after - end))
    places, values = zip(ends[0], *knots, ends[1], strict=True)
    return _blocks.interpolate(first, step, count, places, values)
