"""Where an FSK sync word may be, over time and frequency, from how the phase turns within a bit.

It needs no carrier phase, and knows the index only as narrow or wide. A word of 64 bits shows from about Es/N0 -1 dB.
Frequencies are in cycles a bit.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bits, Floats, Samples
from .line_follower import peaks

SAMPLES_PER_BIT = 4

_FREQ_STEP = 0.25
_POWER_BITS = 256  # the shortest frame has 304
_SPECTRUM_BITS = 512
_BLOCK_BITS = 16
_POWER_BLOCKS = _POWER_BITS // _BLOCK_BITS
_POWER_EXCESS, _OVER_QUIETEST = 1.3, 1.5
_LEAST_SCORE, _LEAST_QUIET_SCORE = 3.5, 10.5  # noise gives an exponential of mean 1
_STRONGEST_SHARE, _NEAR_BANDS = 0.95, 4
_APART_BITS = 4


class _Width(NamedTuple):
    reach: float
    """Of the filter, to where it ends."""
    lag_samples: int
    least_index: float
    most_index: float
    smoothing_bands: int
    """Over which the power of two far tones has one peak."""


# Over a whole bit, an index of 1 turns both ways to the same phase.
_WIDTHS = (_Width(1.35, 4, 0.0, 0.8, 1), _Width(2.0, 2, 0.7, 2.0, 7))


class Candidate(NamedTuple):
    score: float
    bit: float
    """The middle of the word's first, from the first sample."""
    freq: float


class Bands:
    """The samples, filtered around each quarter of a bit rate in the range, at `SAMPLES_PER_BIT`."""

    def __init__(self, samples: Samples, nominal: int, max_freq: float, index: float | None) -> None:
        from scipy import fft

        self._count = len(samples) // nominal
        self._bits = 4 * fft.next_fast_len(self._count // 4 + 16)
        self._spectrum = fft.fft(samples, self._bits * nominal) / np.float32(nominal)
        self.freqs = _FREQ_STEP * np.arange(-(last := max(math.ceil(max_freq / _FREQ_STEP - 0.5), 0)), last + 1)
        self.widths = [each for each in _WIDTHS if index is None or each.least_index <= index <= each.most_index]

    def turns(self, width: _Width) -> Iterator[tuple[Samples, NDArray[np.float32]]]:
        """For each band: the turn over the bit around each half bit, and each bit's power."""
        from scipy import fft

        size, lag = SAMPLES_PER_BIT * self._bits, width.lag_samples
        bins = np.fft.fftfreq(size, 1 / size).astype(np.intp)
        gains = (np.cos(np.pi / 2 * np.minimum(np.abs(bins) / (width.reach * self._bits), 1)) ** 2).astype(np.float32)
        for freq in self.freqs:
            band = fft.ifft(self._spectrum.take(bins + round(freq * self._bits), mode="wrap") * gains, overwrite_x=True)
            products = np.roll(band, -lag // 2) * np.roll(band, lag // 2).conj()
            if lag < SAMPLES_PER_BIT:
                products += (np.roll(products, 1) + np.roll(products, -1)) * np.float32(0.7)
            kept = band[: SAMPLES_PER_BIT * self._count : SAMPLES_PER_BIT]
            yield products[: SAMPLES_PER_BIT * self._count : 2], kept.real**2 + kept.imag**2

    def discriminated(self, width: _Width) -> tuple[Floats, Floats]:
        """At each half bit, in whichever band is strongest then: the turn, and the middle of the spectrum."""
        from scipy.ndimage import uniform_filter1d

        turns, powers = map(np.array, zip(*self.turns(width), strict=True))
        levels = uniform_filter1d(
            uniform_filter1d(powers, _SPECTRUM_BITS, axis=1), width.smoothing_bands, 0, mode="nearest"
        )
        best, halves = levels.argmax(axis=0), np.arange(turns.shape[1])
        middle = uniform_filter1d(turns, 2 * _SPECTRUM_BITS, axis=1)[best.repeat(2), halves]
        freqs = self.freqs[0] + _FREQ_STEP * peaks(levels.T, best)
        return (turns[best.repeat(2), halves] * middle.conj()).imag / (np.abs(middle) ** 2 + 1e-30), freqs.repeat(2)


def sync_candidates(bands: Bands, sync: Bits) -> list[Candidate]:
    """Best first. The power after the word says in which band it lies. Where there is none, it must be clearer."""
    from scipy import ndimage

    pattern, scores = 2.0 * sync - 2.0 * sync.mean(), []
    for width in bands.widths:
        turns, powers = map(np.array, zip(*bands.turns(width), strict=True))
        blocks = np.add.reduceat(powers, np.arange(0, powers.shape[1], _BLOCK_BITS), axis=1)
        level = ndimage.uniform_filter1d(blocks, _POWER_BLOCKS, axis=1, origin=-_POWER_BLOCKS // 2)
        quiet = np.quantile(level, 0.1, axis=1, keepdims=True)
        is_loud = level > _POWER_EXCESS * np.minimum(quiet, _OVER_QUIETEST * quiet.min())
        level = ndimage.uniform_filter1d(level, width.smoothing_bands, axis=0, mode="nearest")
        is_strongest = level > _STRONGEST_SHARE * ndimage.maximum_filter1d(level, 2 * _NEAR_BANDS + 1, axis=0)
        least = np.where(is_strongest, np.where(is_loud, _LEAST_SCORE, _LEAST_QUIET_SCORE), np.inf).astype(np.float32)
        score = np.array([_likeness(each, pattern) for each in turns])
        scores.append(score * (score > least.repeat(2 * _BLOCK_BITS, axis=1)[:, : score.shape[1]]))
    score, found = np.max(scores, axis=0), []
    for row, column in np.argwhere(score).tolist():
        near = score[max(row - 1, 0) : row + 2, max(column - 2 * _APART_BITS, 0) : column + 2 * _APART_BITS + 1]
        if score[row, column] == near.max():
            found.append(Candidate(float(score[row, column]), column / 2, float(bands.freqs[row])))
    return sorted(found, reverse=True)


def _likeness(turns: Samples, pattern: Floats) -> NDArray[np.float32]:
    """The squared correlation coefficient with the pattern at each half bit, times the pattern's length."""
    from scipy.ndimage import uniform_filter1d
    from scipy.signal import oaconvolve

    rows, count = turns.reshape(-1, 2), len(pattern)
    sums = oaconvolve(rows, pattern[::-1, None].astype(np.float32), "valid", axes=0)
    means, powers = (
        uniform_filter1d(each, count, axis=0, origin=-(count // 2))[: len(sums)] for each in (rows, np.abs(rows) ** 2)
    )
    variances = np.maximum(powers - np.abs(means) ** 2, 1e-3 * powers + 1e-8 * powers.max()) + np.float32(1e-30)
    return (np.abs(sums) ** 2 / (variances * np.float32(pattern @ pattern))).ravel()
