"""Takes impulses and steady tones out of a stretch of samples. Clean samples pass untouched.

lib/dsp/interference.h says how each is found.
"""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .. import _blocks
from ..arrays import Samples

_BLOCK_SYMBOLS = 16
_SKIRT_SYMBOLS = 4
_SPECTRUM_SYMBOLS = 1024
_MIN_SPECTRA = 3
_SHORTENED_ABOVE_BINS = 256
_SKIRT_BINS = 2


def without_impulses(samples: Samples, samples_per_symbol: int, frame_symbols: float) -> Samples:
    block_symbols = min(_BLOCK_SYMBOLS, int(frame_symbols) // 8)  # A frame fills three blocks on one side or the other.
    if block_symbols < 4:
        return samples
    loud = _blocks.impulse_samples(samples, block_symbols * samples_per_symbol, _SKIRT_SYMBOLS * samples_per_symbol)
    if not len(loud):
        return samples
    cleaned = samples.copy()
    cleaned[loud] = 0
    return cleaned


def without_tones(samples: Samples, samples_per_symbol: int) -> Samples:
    """Notches each line that lasts through the stretch. A notch is about 0.5% of the symbol rate wide."""
    size = _SPECTRUM_SYMBOLS * samples_per_symbol
    while size * _MIN_SPECTRA > len(samples) and size > _SHORTENED_ABOVE_BINS:
        size //= 2
    if size * _MIN_SPECTRA > len(samples):
        return samples
    tones = _blocks.tone_bins(samples, _window(size))
    if not len(tones):
        return samples
    is_notched = np.zeros(size, bool)
    is_notched[(tones[:, None] + np.arange(-_SKIRT_BINS, _SKIRT_BINS + 1)) % size] = True
    return samples - _band_of(samples, is_notched, _window(size))


@lru_cache(maxsize=8)
def _window(size: int) -> np.ndarray:
    return np.sin(np.pi * (np.arange(size, dtype=np.float32) + 0.5) / size) ** 2


def _band_of(samples: Samples, wanted: np.ndarray, window: np.ndarray) -> Samples:
    """The wanted bins alone, by overlap and add."""
    size, hop = len(window), len(window) // 2
    padded = np.pad(samples, (hop, hop + -len(samples) % hop))
    pieces = np.fft.ifft(np.fft.fft(sliding_window_view(padded, size)[::hop] * window) * wanted)
    return (pieces[:-1, hop:] + pieces[1:, :hop]).ravel()[: len(samples)].astype(np.complex64)
