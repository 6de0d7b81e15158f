"""Tells streams on different frequencies apart. Frequencies are in cycles a symbol."""

import numpy as np

from ..arrays import Samples
from ..waveforms.pulse import Pulse

CENTER_STEPS = 8  # in a symbol rate
CENTER_ERROR = 0.2

_BINS = 32  # in a symbol rate
_MOST_BLOCKS = 512  # they show a band's level to about 1%
_LEAST_WIDTH = 0.7
_FLOOR_SHARE = 0.1


def band_centers(samples: Samples, nominal: int, pulse: Pulse, max_freq: float, min_excess: float) -> list[float]:
    """The middle of each hump in the spectrum that is about a symbol rate wide, strongest first."""
    from scipy import fft, ndimage, signal

    size = _BINS * nominal
    blocks = samples[: len(samples) // size * size].reshape(-1, size)
    if not len(blocks):
        return []
    blocks = blocks[:: -(-len(blocks) // _MOST_BLOCKS)] * np.hanning(size).astype(np.float32)
    spectrum, freqs = fft.fftshift(np.mean(np.abs(fft.fft(blocks)) ** 2, axis=0)), np.arange(size) / _BINS - nominal / 2
    floor, centers = np.quantile(spectrum[np.abs(freqs) <= max_freq + pulse.passband / 2], _FLOOR_SHARE), list[float]()
    while True:
        # The median leaves narrower lines out.
        levels = ndimage.uniform_filter1d(ndimage.median_filter(spectrum, _BINS // 2 + 1), _BINS // 4)
        peaks, found = signal.find_peaks(np.maximum(levels, floor), prominence=0, width=_LEAST_WIDTH * _BINS)
        rises = found["prominences"] * (found["prominences"] > min_excess * (levels[peaks] - found["prominences"]))
        if not rises.any() or len(centers) > nominal:
            return [
                round(each * CENTER_STEPS) / CENTER_STEPS for each in centers if abs(each) < max_freq + CENTER_ERROR
            ]
        best = rises.argmax()
        centers.append((found["left_ips"][best] + found["right_ips"][best] - size) / 2 / _BINS)
        spectrum[np.abs(freqs - centers[-1]) <= pulse.bandwidth / 2] = floor  # It may hide a weaker neighbour.


def isolated(samples: Samples, nominal: int, pulse: Pulse, center: float, reach: float) -> Samples:
    """The band around one of those centres, moved to 0 with no turn of the first sample, and at the same power."""
    from scipy import fft

    step = CENTER_STEPS * nominal
    size = step * fft.next_fast_len(len(samples) // step + _BINS)
    spectrum = np.roll(fft.fft(samples, size), -round(center * size / nominal))
    spectrum *= np.clip((pulse.passband / 2 + reach - np.abs(fft.fftfreq(size, 1 / nominal))) / CENTER_ERROR, 0, 1)
    band = fft.ifft(spectrum, overwrite_x=True)[: len(samples)]
    return band * np.float32(np.linalg.norm(samples) / (np.linalg.norm(band) + 1e-30))
