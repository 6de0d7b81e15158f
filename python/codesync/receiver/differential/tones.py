"""Takes out tones that come, go or drift, such as idle reversals. Randomized data has no lines of its own."""

import numpy as np

from ...arrays import Samples

_SEGMENT_SYMBOLS = 512
_GROUP_BINS = 64
_LINE_OVER_MEDIAN = 14.0  # noise passes this in one bin of 16,000


def without_passing_tones(samples: Samples, samples_per_symbol: int) -> Samples:
    """Bins that stand far above their neighbourhood are cleared, in segments that overlap by half."""
    from scipy import fft

    hop = _SEGMENT_SYMBOLS * samples_per_symbol // 2
    window = np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop)).astype(np.float32)
    padded = np.pad(samples, (hop, 2 * hop))
    cleaned = padded.copy()
    for start in range(0, len(samples) + hop, hop):
        spectrum = fft.fft(padded[start : start + 2 * hop] * window)
        powers = (spectrum.real**2 + spectrum.imag**2).reshape(-1, _GROUP_BINS)
        medians = np.partition(powers, _GROUP_BINS // 2)[:, _GROUP_BINS // 2]
        # On the flank of a signal or a filter, the higher side sets the level.
        levels = np.maximum(medians, np.maximum(np.roll(medians, 1), np.roll(medians, -1)))
        lines = (powers > _LINE_OVER_MEDIAN * levels[:, None]).ravel()
        if lines.any():
            lines |= np.roll(lines, 1) | np.roll(lines, -1)
            cleaned[start : start + 2 * hop] -= fft.ifft(spectrum * lines) * window
    return cleaned[hop : hop + len(samples)]
