"""Joins the blind estimator's hints, one set a segment, into continuous tracks of frequency and timing."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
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

    def freqs(self, samples: Floats) -> Floats:
        """Cycles a symbol at the given sample positions."""
        knots = [hint.sample for hint in self.hints]
        drifts = [hint.drift / self.samples_per_symbol for hint in (self.hints[0], self.hints[-1])]
        return _extended(samples, knots, [hint.freq for hint in self.hints], *drifts)

    def symbol_positions(self, first_sample: float, last_sample: float, ambiguity_symbols: float) -> Floats:
        """Where the symbols between two samples peak. The hints give timing modulo `ambiguity_symbols`."""
        if self.samples_per_symbol == 1:
            return np.arange(np.ceil(first_sample), last_sample)
        hints = self._timing_hints()
        peaks = np.array([hint.sample + hint.timing_symbols * self.samples_per_symbol for hint in hints])
        period = self.samples_per_symbol / (1 + median(hint.clock_error for hint in hints))
        steps = np.rint(np.diff(peaks) / period / ambiguity_symbols) * ambiguity_symbols
        counts = np.concatenate([[0.0], steps.cumsum()])
        if len(hints) > 2:
            period = median((np.diff(peaks) / np.maximum(steps, 1)).tolist())
        first = np.ceil((first_sample - peaks[0]) / period)
        last = counts[-1] + (last_sample - peaks[-1]) / period
        return _extended(np.arange(first, last), counts, peaks, period, period)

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
    while free:
        # A spur has a carrier line but no clock line.
        seed = max(free, key=lambda hint: hint.carrier_line * min(hint.clock_line, 4 * _MIN_CLOCK_LINE))
        chain = [seed]
        for direction in (1, -1):
            while neighbour := _next_hint(chain[-1], free, direction, samples_per_symbol, segment_symbols, max_drift):
                chain.append(neighbour)
            chain.reverse()
        free = [hint for hint in free if hint not in chain]
        if samples_per_symbol == 1 or not _is_like_noise(chain):
            yield Track(chain, samples_per_symbol, segment_symbols)


def _is_like_noise(chain: Sequence[Hint]) -> bool:
    """Even if such lines were a signal's, it would be too weak to decode with its timing unknown."""
    is_faint = all(hint.carrier_line < _NOISE_LINE and hint.clock_line < _MIN_CLOCK_LINE for hint in chain)
    return is_faint and len(chain) <= 2


def _next_hint(
    last: Hint,
    free: Sequence[Hint],
    direction: int,
    samples_per_symbol: int,
    segment_symbols: int,
    max_drift: float,
) -> Hint | None:
    def continues(hint: Hint) -> bool:
        gap_symbols = direction * (hint.sample - last.sample) / samples_per_symbol
        in_reach = 0 < gap_symbols < _LONGEST_GAP_SEGMENTS * segment_symbols
        return in_reach and abs(hint.freq - last.freq) < _FREQ_STEP + max_drift * gap_symbols

    nearest_then_strongest = lambda hint: (direction * hint.sample, -hint.carrier_line)  # noqa: E731
    return min(filter(continues, free), key=nearest_then_strongest, default=None)


def _extended(
    x: Floats,
    knots: Sequence[float] | Floats,
    values: Sequence[float] | Floats,
    slope_before: float,
    slope_after: float,
) -> Floats:
    """Linear interpolation at ascending `x`, which goes on past both ends with the given slopes."""
    before, after = min(x[0], knots[0]) - 1, max(x[-1], knots[-1]) + 1
    ends = values[0] + slope_before * (before - knots[0]), values[-1] + slope_after * (after - knots[-1])
    return _blocks.interpolate(x, [before, *knots, after], [ends[0], *values, ends[1]])
