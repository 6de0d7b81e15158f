"""Finds a spectral line that drifts, and follows its phase.

A Viterbi search joins a spectrogram's bins into paths. Along a path the phase is smoothed from both sides, with the
width that cross-validation picks. The line must stand about 5 dB over the noise in one segment, which is 4,096 symbols
or as many as the drift allows. Frequencies are in cycles a symbol.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .. import _blocks
from ..arrays import Floats, Indices, Samples
from .carrier_paths import best_path

KNOT_SYMBOLS = 8

_SEGMENT_SYMBOLS = (64, 4096)
_SEGMENT_CYCLES = 2.0  # drift times a segment squared; the line then moves two bins from one row to the next
_STEP_BINS = 2
_VALUES_PER_CYCLE = 6  # at the range's edge, where a mean of samples then loses 0.4 dB
_FLOOR_BINS = 64
_LOUD_LINE = 16.0  # beyond it lines count for little, so that a jump to a louder one seldom pays
_NOISE_LINE, _LEAST_SCORE = 4.0, 20.0
_CLEARED_BINS = 8
_TREND_SEGMENTS = (4, 32)
_TREND_POINTS = 8  # in a segment


def followed_lines(samples: Samples, nominal: int, max_freq: float, max_drift: float, most: int) -> Iterator[Floats]:
    """The phase of each line at every `KNOT_SYMBOLS`, from the first sample. The best comes first, however weak."""
    rate = next((n for n in range(1, nominal) if nominal % n == 0 and n >= max_freq * _VALUES_PER_CYCLE), nominal)
    values = block_means(samples, group := nominal // rate)
    longest = min(math.sqrt(_SEGMENT_CYCLES / max(max_drift, 1e-30)), _SEGMENT_SYMBOLS[1], len(values) / rate + 1)
    segment = max(1 << int(math.log2(longest)), _SEGMENT_SYMBOLS[0])
    lines, reach = _spectrogram(values, rate, segment, max_freq)
    rows, middles = (
        np.arange(len(lines)),
        KNOT_SYMBOLS * (np.arange(0.5, len(samples) // (KNOT_SYMBOLS * nominal) + 2, dtype=np.float64)),
    )
    for index in range(most):
        path = best_path(lines, _STEP_BINS)
        if index and np.sum(lines[rows, path] - _NOISE_LINE) < _LEAST_SCORE:
            return
        freqs = _along_ends(middles, (rows + 1) * segment / 2, (peaks(lines, path) - reach) / (2 * segment))
        phases_rad = _refined(values, rate, 2 * np.pi * KNOT_SYMBOLS * np.append(0, freqs.cumsum()), segment)
        # A mean of samples lies at their middle.
        yield phases_rad - np.gradient(phases_rad) * (group - 1) / (2 * nominal * KNOT_SYMBOLS)
        lines[rows[:, None], np.clip(path[:, None] + np.arange(-_CLEARED_BINS, _CLEARED_BINS + 1), 0, 2 * reach)] = 0


def block_means(samples: Samples, length: int) -> Samples:
    if length == 1:
        return samples
    rows = samples[: len(samples) // length * length].reshape(-1, length)
    return np.einsum("ij->i", rows) * np.float32(1 / length)


def _spectrogram(values: Samples, rate: int, segment: int, max_freq: float) -> tuple[np.ndarray, int]:
    """Powers over their neighbourhood's, at half bins and half segments; and the column of 0."""
    from scipy import fft

    size = segment * rate
    reach = min(math.ceil(max_freq * 2 * segment) + _STEP_BINS, size - 1)
    wide = _FLOOR_BINS * (reach // _FLOOR_BINS + 1)
    window, columns = np.hanning(size).astype(np.float32), np.arange(-wide, wide)
    segments = sliding_window_view(np.pad(values, (0, max(size - len(values), 0))), size)[:: size // 2]
    parts = np.array_split(segments, min(segments.size // 2**20 + 1, len(segments)))
    powers = np.concatenate([np.abs(fft.fft(each * window, 2 * size).take(columns, 1, mode="wrap")) for each in parts])
    powers = (powers / (powers.max() + 1e-30)) ** 2
    floors = np.median(powers.reshape(len(powers), -1, _FLOOR_BINS), axis=(0, 2)) / math.log(2)
    lines = (powers / np.maximum(floors, 1e-6).repeat(_FLOOR_BINS))[:, wide - reach : wide + reach + 1]
    loud = _LOUD_LINE * (1 + np.log(np.maximum(lines, 1) / _LOUD_LINE))
    return np.where(lines < _LOUD_LINE, lines, loud).astype(np.float32), reach


def peaks(lines: np.ndarray, path: Indices) -> Floats:
    """The path between its bins, by a parabola."""
    columns = np.clip(path + np.array([[-1], [0], [1]]), 0, lines.shape[1] - 1)
    left, middle, right = lines[np.arange(len(path)), columns]
    return path + np.clip((right - left) / (2 * np.maximum(2 * middle - left - right, 1e-6)), -0.5, 0.5)


def _along_ends(places: Floats, known_places: Floats, values: Floats) -> Floats:
    """Interpolates, and beyond the ends goes on at the usual slope."""
    lag = min(_TREND_POINTS, len(values) - 1)
    slope = np.median(values[lag:] - values[:-lag]) / (known_places[lag] - known_places[0]) if lag else 0.0
    return slope * places + np.interp(places, known_places, values - slope * known_places)


def _refined(values: Samples, rate: int, path_rad: Floats, segment: int) -> Floats:
    """The path's errors need a short smoother. So the phase is also followed from trends through that one's result."""
    from scipy.interpolate import CubicSpline
    from scipy.signal import savgol_filter

    knots = np.arange(len(path_rad))

    def smoothed(base_rad: Floats) -> tuple[float, Floats]:
        symbols = block_means(_blocks.derotate(values, base_rad, KNOT_SYMBOLS * rate), rate)
        smoother, middles = _blocks.PhaseSmoother(symbols), np.arange(len(symbols)) + (rate - 1) / (2 * rate)
        return smoother.held_out_score, base_rad + np.interp(KNOT_SYMBOLS * knots, middles, smoother.phases())

    tries, thinning = [smoothed(path_rad)], segment // KNOT_SYMBOLS // _TREND_POINTS
    coarse = tries[0][1][::thinning]
    for width in {min(_TREND_POINTS * count, len(coarse) - 1) // 2 * 2 + 1 for count in _TREND_SEGMENTS} - {1, 3}:
        tries.append(smoothed(CubicSpline(knots[::thinning], savgol_filter(coarse, width, 2))(knots)))
    return max(tries, key=lambda each: each[0])[1]
