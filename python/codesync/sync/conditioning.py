"""Makes the noise in a stretch of samples what the search assumes: no impulses, no tones, and circular.

Clean samples pass untouched. lib/dsp/interference.h says how impulses and tones are found.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .. import _blocks
from ..arrays import Samples

_SKIRT_BINS = 2
_ONE_RAIL_SHARE = 1e-3  # of the power is in Q when there is nothing there but the rounding of a file's format
_NOISE_BLOCK_SYMBOLS = 128  # most blocks then lie wholly inside or outside a burst
_NOISE_MEDIAN_BLOCKS = 63


def without_impulses(samples: Samples, samples_per_symbol: int, frame_symbols: float) -> Samples:
    loud = _blocks.impulse_samples(samples, samples_per_symbol, frame_symbols)
    if not len(loud):
        return samples
    cleaned = samples.copy()
    cleaned[loud] = 0
    return cleaned


def without_tones(samples: Samples, samples_per_symbol: int) -> Samples:
    """Notches each line that lasts through the stretch. A notch is about 0.5% of the symbol rate wide."""
    size, tones = _blocks.steady_tones(samples, samples_per_symbol)
    if not len(tones):
        return samples
    is_notched = np.zeros(size, bool)
    is_notched[(tones[:, None] + np.arange(-_SKIRT_BINS, _SKIRT_BINS + 1)) % size] = True
    return samples - _band_of(samples, is_notched)


def with_circular_noise(symbols: Samples, seed: int) -> Samples:
    """BPSK soft symbols come with an empty Q, and every estimator expects as much noise there as in I.

    So Q gets that much, which changes no soft bit. The noise in I is found from its second and fourth moments, in the
    real form of Pauluzzi and Beaulieu (2000). Symbols that have a Q of their own pass untouched.
    """
    length = min(_NOISE_BLOCK_SYMBOLS, len(symbols))
    if not np.dot(symbols.imag, symbols.imag) < _ONE_RAIL_SHARE * np.dot(symbols.real, symbols.real):
        return symbols
    from scipy.ndimage import median_filter

    squares = symbols.real[: len(symbols) // length * length].astype(np.float64).reshape(-1, length) ** 2
    second, fourth = squares.mean(axis=1), (squares**2).mean(axis=1)
    noise = median_filter(second - np.sqrt(np.maximum(3 * second**2 - fourth, 0) / 2), _NOISE_MEDIAN_BLOCKS)
    deviations = np.sqrt(np.maximum(noise, 0)).take(np.arange(len(symbols)) // length, mode="clip")
    return symbols + (1j * deviations * np.random.default_rng(seed).standard_normal(len(symbols))).astype(np.complex64)


def _band_of(samples: Samples, wanted: np.ndarray) -> Samples:
    """The wanted bins alone, by overlap and add."""
    size, hop = len(wanted), len(wanted) // 2
    window = np.sin(np.pi * (np.arange(size, dtype=np.float32) + 0.5) / size) ** 2
    padded = np.pad(samples, (hop, hop + -len(samples) % hop))
    pieces = np.fft.ifft(np.fft.fft(sliding_window_view(padded, size)[::hop] * window) * wanted)
    return (pieces[:-1, hop:] + pieces[1:, :hop]).ravel()[: len(samples)].astype(np.complex64)
