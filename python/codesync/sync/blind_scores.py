"""Coarse frequencies that need no code."""

import math

import numpy as np

from ..arrays import Samples
from ..waveforms.pulse import Pulse

_COHERENT_SYMBOLS = (64, 256, 1024, 4096)


def broad_line(harmonics: Samples, reach: float) -> tuple[int, float]:
    """The row with the clearest line within `reach` cycles a symbol of 0, and that line's frequency.

    A wandering phase spreads the line, so periodograms of several lengths compete (Welch 1967). Each one's score is
    the log-likelihood ratio of its highest bin's excess over white noise.
    """
    from scipy import fft

    count, best = harmonics.shape[1], (-math.inf, 0, 0.0)
    for length in {min(each, count) for each in _COHERENT_SYMBOLS}:
        blocks = np.pad(harmonics, ((0, 0), (0, -count % length))).reshape(len(harmonics), -1, length)
        size = fft.next_fast_len(4 * length)
        powers = (np.abs(fft.fft(blocks, size)) ** 2).mean(axis=1)
        last = min(math.ceil(reach * size), size // 2)
        inside = powers.take(np.arange(-last, last + 1), axis=1, mode="wrap") / (
            powers.mean(axis=1, keepdims=True) + 1e-30
        )
        row, index = divmod(int(inside.argmax()), inside.shape[1])
        ratio = max(float(inside[row, index]), 1.0)
        best = max(best, (count / length * (ratio - 1 - math.log(ratio)), row, (index - last) / size))
    return best[1:]


def spectral_center(samples: Samples, samples_per_symbol: int, pulse: Pulse, center: float, reach: float) -> float:
    """The frequency within `reach` of `center`, in cycles a symbol, where a matched filter would pass most power.

    Coarse, and needs no line. Assumes flat noise and one signal.
    """
    size = 128 * samples_per_symbol
    blocks = np.pad(samples, (0, -len(samples) % size)).reshape(-1, size)
    spectrum = np.mean(np.abs(np.fft.fft(blocks)) ** 2, axis=0)
    freqs = np.fft.fftfreq(size, 1 / samples_per_symbol)
    passed = np.fft.irfft(np.fft.rfft(spectrum) * np.fft.rfft(pulse.spectrum(freqs) ** 2), size)
    return float(freqs[np.where(np.abs(freqs - center) <= reach, passed, -np.inf).argmax()])
