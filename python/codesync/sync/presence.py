"""Tells white noise from anything that could hold a frame, by the spectrum alone."""

import math

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Samples
from ..waveforms.pulse import Pulse

_BINS = 32  # in a symbol rate, so a block has as many symbols
_FLOOR_BINS = 7  # about the part of a skirt where the usual pulses have little power
_HOPS = 16  # in a frame
_DEVIATIONS = 3.5  # by which the weakest signal must clear the threshold
_MOST_SHARE = 0.6  # of that signal's contrast, as the highest threshold; real noise is never quite flat
_CENTER_STEP_BINS = 2


class Presence:
    """Over each frame's length, the most power that a matched filter passes is held against the band's lowest floor.

    That needs no timing, phase or noise level. Any shape but a flat one counts as a signal, so a filter's slope
    or a neighbour costs only time. Frequencies are in cycles a symbol, and noise fills `kept_band` around 0.
    """

    def __init__(
        self, pulse: Pulse, nominal: int, kept_band: float, max_freq: float, frame_symbols: int, min_esn0: float
    ) -> None:
        self._size, self._hop_blocks = _BINS * nominal, max(frame_symbols // (_BINS * _HOPS), 1)
        self._frame_hops, self._frame_samples = frame_symbols // (_BINS * self._hop_blocks), frame_symbols * nominal
        last = min(int(kept_band * _BINS / 2), self._size // 2 - 1)
        self._bins, self._least_ratio = np.arange(-last, last + 1), 0.0
        if min(kept_band, nominal) < pulse.bandwidth or not self._frame_hops:
            return  # A folded spectrum is as flat as noise.
        reach = round(max_freq * _BINS / _CENTER_STEP_BINS)
        shapes = pulse.spectrum((self._bins[:, None] - _CENTER_STEP_BINS * np.arange(-reach, reach + 1)) / _BINS) ** 2
        self._filters = (shapes / shapes.sum(axis=0)).astype(np.float32)
        # A carrier in the middle is the worst case: it leaves the least room for a floor.
        shape, weights = shapes[:, reach], self._filters[:, reach]
        levels = 1 + min_esn0 * (1 - 0.5 / self._frame_hops) * _BINS * shape / shape.sum()
        contrast = math.log(weights @ levels / _floors(levels))
        error = math.sqrt((weights @ weights + 1 / _FLOOR_BINS) / (self._frame_hops * self._hop_blocks))
        if (threshold := min(contrast - _DEVIATIONS * error, _MOST_SHARE * contrast)) > error:
            self._least_ratio = math.exp(threshold)

    def starts(self, samples: Samples) -> Floats:
        """Ordered bounds in pairs, in samples. No frame that could be decoded starts outside them."""
        from scipy import fft

        hop = self._size * self._hop_blocks
        if not self._least_ratio or (hops := len(samples) // hop) < self._frame_hops:
            return np.array([-np.inf, np.inf])
        spectra = fft.fft(samples[: hops * hop].reshape(hops, self._hop_blocks, self._size)).take(self._bins, axis=-1)
        powers = _running_sums((spectra.real**2 + spectra.imag**2).sum(axis=1).T, self._frame_hops).T
        (lit,) = np.nonzero((powers @ self._filters).max(axis=1) > self._least_ratio * _floors(powers))
        # A frame may show in any stretch that it overlaps.
        firsts, lasts = lit * hop - self._frame_samples, lit * hop + self._frame_samples
        is_apart = firsts[1:] > lasts[:-1]
        return np.sort(np.concatenate([firsts[:1], firsts[1:][is_apart], lasts[:-1][is_apart], lasts[-1:]])) * 1.0


def _floors(powers: NDArray[np.floating]) -> Floats:
    return _running_sums(powers, _FLOOR_BINS).min(axis=-1) / _FLOOR_BINS


def _running_sums(values: NDArray[np.floating], length: int) -> NDArray[np.floating]:
    """Along the last axis. A cumulative sum would lose what is faint beside what is loud."""
    count = values.shape[-1] - length + 1
    sums = values[..., :count].copy(order="K")
    for offset in range(1, length):
        sums += values[..., offset : offset + count]
    return sums
