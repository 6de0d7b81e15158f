"""Takes impulses and steady tones out of a stretch of samples. Clean samples pass untouched.

lib/dsp/interference.h says how each is found.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .. import _blocks
from ..arrays import Samples

_SKIRT_BINS = 2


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


def _band_of(samples: Samples, wanted: np.ndarray) -> Samples:
    """The wanted bins alone, by overlap and add."""
    size, hop = len(wanted), len(wanted) // 2
    window = np.sin(np.pi * (np.arange(size, dtype=np.float32) + 0.5) / size) ** 2
    padded = np.pad(samples, (hop, hop + -len(samples) % hop))
    pieces = np.fft.ifft(np.fft.fft(sliding_window_view(padded, size)[::hop] * window) * wanted)
    return (pieces[:-1, hop:] + pieces[1:, :hop]).ravel()[: len(samples)].astype(np.complex64)
