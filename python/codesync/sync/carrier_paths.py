"""Finds BPSK carriers that drift and jump, as paths through a spectrogram of the squared signal.

Each quarter of a symbol rate gets its own matched filter before the squaring, so a wide search adds no noise. One
block's line is too weak to trust near Es/N0 -2 dB; a Viterbi search adds it up along every path that a carrier can
take.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Indices, Samples
from ..waveforms.pulse import Pulse

HOP_SYMBOLS = 64
_BLOCK_SYMBOLS = 2 * HOP_SYMBOLS
_BINS_PER_CYCLE = 4 * _BLOCK_SYMBOLS  # squaring doubles the resolution, and so does padding
_BAND_BINS = _BINS_PER_CYCLE // 4
_JUMP_BINS = 100
_JUMP_COST = 9.0
_STEP_COST = 1.0
_MAX_STEP_BINS = 8
_LOUD_LINE = 16.0  # beyond it lines count for little, so that a short, loud event cannot outweigh a weak frame
_NOISE_LINE = 4.6  # the best path through noise averages under 4, and a frame that can be decoded over 8
_MIN_SCORE = 80.0
_MAX_PATHS = 4
_CLEARED_BINS = 12

Lines = NDArray[np.float32]


class CarrierPaths:
    """Block b is centred on symbol b * HOP_SYMBOLS of the samples. Ask for blocks in rising order."""

    def __init__(
        self, samples: Samples, samples_per_symbol: int, pulse: Pulse, max_freq: float, max_drift: float
    ) -> None:
        self._hop = HOP_SYMBOLS * samples_per_symbol
        self._samples = np.pad(samples, self._hop)
        self.block_count = len(samples) // self._hop + 1
        side_bands = max(math.ceil(4 * max_freq - 0.5), 0)
        self._lowest_bin = -side_bands * _BAND_BINS - _BAND_BINS // 2
        offsets = np.fft.fftfreq(_BINS_PER_CYCLE, 1 / _BINS_PER_CYCLE).astype(np.intp)
        self._band_bins = np.arange(-side_bands, side_bands + 1)[:, None] * (_BAND_BINS // 2) + offsets
        self._response = pulse.spectrum(2 * offsets / _BINS_PER_CYCLE).astype(np.float32)
        self._step_bins = min(max(math.ceil(max_drift * HOP_SYMBOLS * _BINS_PER_CYCLE), 1), _MAX_STEP_BINS)
        self._rows: dict[int, Lines] = {}

    def between(self, first_block: int, stop_block: int) -> Iterator[Floats]:
        """Each carrier's frequency in those blocks, in cycles a symbol. The clearest comes first."""
        blocks = range(first_block, stop_block)
        self._rows = {block: self._rows[block] if block in self._rows else self._lines(block) for block in blocks}
        lines = np.stack(list(self._rows.values()))
        for _ in range(_MAX_PATHS):
            path = best_path(lines, self._step_bins)
            if _best_run(lines[np.arange(len(path)), path] - _NOISE_LINE) < _MIN_SCORE:
                return
            yield (path + self._lowest_bin) / _BINS_PER_CYCLE
            for row, index in zip(lines, path, strict=True):
                row[max(index - _CLEARED_BINS, 0) : index + _CLEARED_BINS + 1] = 0

    def _lines(self, block: int) -> Lines:
        """The power at twice each frequency, over the mean of its band. Noise gives 1 whatever its colour."""
        from scipy import fft

        spectrum = fft.fft(self._samples[block * self._hop : (block + 2) * self._hop], 4 * self._hop)
        bands = fft.ifft(spectrum.take(self._band_bins, mode="wrap") * self._response, overwrite_x=True)
        squared = fft.fft(bands * bands, overwrite_x=True)
        middle = np.concatenate([squared[:, -_BAND_BINS // 2 :], squared[:, : _BAND_BINS // 2]], axis=1)
        powers = middle.real**2 + middle.imag**2
        lines = (powers / (powers.mean(axis=1, keepdims=True) + np.float32(1e-20))).ravel()
        return np.minimum(lines, _LOUD_LINE + (lines - _LOUD_LINE).clip(0) / 8)


def best_path(lines: Lines, step_bins: int) -> Indices:
    from scipy.ndimage import maximum_filter1d

    scores = lines.copy()
    for before, row in pairwise(scores):
        best = np.maximum(before, maximum_filter1d(before, 2 * _JUMP_BINS + 1) - np.float32(_JUMP_COST))
        for step in range(1, step_bins + 1):
            moved = before - np.float32(_STEP_COST * step)
            np.maximum(best[step:], moved[:-step], out=best[step:])
            np.maximum(best[:-step], moved[step:], out=best[:-step])
        row += best
    distances = np.abs(np.arange(-_JUMP_BINS, _JUMP_BINS + 1))
    costs = np.where(distances <= step_bins, _STEP_COST * distances, _JUMP_COST)
    path = [int(scores[-1].argmax())]
    for row in scores[-2::-1]:
        first = max(path[-1] - _JUMP_BINS, 0)
        sources = row[first : path[-1] + _JUMP_BINS + 1]
        path.append(first + int(np.argmax(sources - costs[first - path[-1] + _JUMP_BINS :][: len(sources)])))
    return np.array(path[::-1])


def _best_run(values: Lines) -> float:
    """The largest sum of consecutive values."""
    sums = np.concatenate([[0.0], values.cumsum()])
    return float(np.max(sums - np.minimum.accumulate(sums)))
