"""Tells streams on different frequencies apart. Frequencies are in cycles a symbol."""

import numpy as np

from ..arrays import Samples
from ..waveforms.pulse import Pulse

CENTER_STEPS = 8  # in a symbol rate
CENTER_ERROR = 0.2

_BINS = 32  # in a symbol rate
_MOST_BLOCKS = 512  # they show a band's level to about 1%
_LEAST_SPACING = 0.9
_LEAST_RISE = 0.25  # over the valleys on both sides, which is far more than an echo's ripple gives at such a spacing


def band_centers(samples: Samples, nominal: int, max_freq: float, min_excess: float) -> list[float]:
    """The middle of each hump in the spectrum that is about a symbol rate wide. Narrower lines are left out."""
    from scipy import fft, ndimage, signal

    size = _BINS * nominal
    blocks = samples[: len(samples) // size * size].reshape(-1, size)
    if not len(blocks):
        return []
    blocks = blocks[:: -(-len(blocks) // _MOST_BLOCKS)] * np.hanning(size).astype(np.float32)
    spectrum = fft.fftshift(np.mean(np.abs(fft.fft(blocks)) ** 2, axis=0))
    levels = ndimage.uniform_filter1d(ndimage.median_filter(spectrum, _BINS // 2 + 1), _BINS // 4)
    peaks, found = signal.find_peaks(levels, distance=_LEAST_SPACING * _BINS, prominence=0, width=_BINS / 2)
    rises = found["prominences"] > min(min_excess, _LEAST_RISE) * (levels[peaks] - found["prominences"])
    centers = ((found["left_ips"] + found["right_ips"])[rises] - size) / 2 / _BINS
    return [round(each * CENTER_STEPS) / CENTER_STEPS for each in centers if abs(each) < max_freq + CENTER_ERROR]


def isolated(samples: Samples, nominal: int, pulse: Pulse, center: float, reach: float) -> Samples:
    """The band around one of those centres, moved to 0 with no turn of the first sample, and at the same power."""
    from scipy import fft

    step = CENTER_STEPS * nominal
    size = step * fft.next_fast_len(len(samples) // step + _BINS)
    spectrum = np.roll(fft.fft(samples, size), -round(center * size / nominal))
    spectrum *= np.clip((pulse.passband / 2 + reach - np.abs(fft.fftfreq(size, 1 / nominal))) / CENTER_ERROR, 0, 1)
    band = fft.ifft(spectrum, overwrite_x=True)[: len(samples)]
    return band * np.float32(np.linalg.norm(samples) / (np.linalg.norm(band) + 1e-30))
