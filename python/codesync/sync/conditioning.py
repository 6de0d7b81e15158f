"""Takes impulses and steady tones out of a stretch of samples. Clean samples pass untouched."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .. import _blocks
from ..arrays import Samples

_BLOCK_SYMBOLS = 16
_IMPULSE_POWER = 30.0  # times the level around it; noise reaches that about once in 1e8 samples
_SKIRT_POWER = 6.0
_SKIRT_SYMBOLS = 4
_SPECTRUM_SYMBOLS = 1024
_SPECTRA = 8
_MIN_SPECTRA = 3
_FLOOR_BINS = 64
_TONE_POWER = 12.0  # times the median bin around it, in three quarters of the spectra
_SKIRT_BINS = 2


def without_impulses(samples: Samples, samples_per_symbol: int, frame_symbols: float) -> Samples:
    """Zeroes what stands far above the level both before and after it, so that a burst's edge is safe."""
    block_symbols = min(_BLOCK_SYMBOLS, int(frame_symbols) // 8)  # A frame fills three blocks on one side or the other.
    if block_symbols < 4:
        return samples
    length = block_symbols * samples_per_symbol
    parts = samples[: len(samples) // length * length].reshape(-1, length)
    if len(parts) < 8:
        return samples
    means = _blocks.block_energies(parts.ravel(), length) / length
    mirrored = np.concatenate([means[3:0:-1], means, means[-2:-5:-1]])
    quietest = np.minimum(np.minimum(mirrored[:-2], mirrored[1:-1]), mirrored[2:])
    levels = np.maximum(quietest[:-4], quietest[4:])
    suspects = np.flatnonzero(means > levels * (1 + _IMPULSE_POWER / length))
    powers = np.abs(parts[suspects]) ** 2
    rows, columns = np.nonzero(powers > _IMPULSE_POWER * levels[suspects, None])
    if not len(rows):
        return samples
    reach = _SKIRT_SYMBOLS * samples_per_symbol
    near = ((suspects[rows] * length + columns)[:, None] + np.arange(-reach, reach + 1)).clip(0, len(samples) - 1)
    cleaned = samples.copy()
    cleaned[near[np.abs(samples[near]) ** 2 > _SKIRT_POWER * levels[suspects[rows], None]]] = 0
    return cleaned


def without_tones(samples: Samples, samples_per_symbol: int) -> Samples:
    """Notches each line that lasts through the stretch. A notch is about 0.5% of the symbol rate wide."""
    size = _SPECTRUM_SYMBOLS * samples_per_symbol
    while size * _MIN_SPECTRA > len(samples) and size > 4 * _FLOOR_BINS:
        size //= 2
    if size * _MIN_SPECTRA > len(samples):
        return samples
    starts = np.arange(_SPECTRA) * (len(samples) - size) // (_SPECTRA - 1)
    powers = np.array([_blocks.power_spectrum(samples[start : start + size], _window(size)) for start in starts])
    floors = np.partition(powers.sum(axis=0).reshape(-1, _FLOOR_BINS), _FLOOR_BINS // 2)[:, _FLOOR_BINS // 2] / _SPECTRA
    around = np.concatenate([floors[-1:], floors, floors[:1]])
    floors = np.maximum(np.maximum(around[:-2], around[2:]), np.maximum(floors, 0.03 * floors.max()))
    is_loud = powers > (_TONE_POWER * floors).repeat(_FLOOR_BINS)
    is_tone = is_loud.sum(axis=0, dtype=np.uint8) >= _SPECTRA - _SPECTRA // 4
    if not is_tone.any():
        return samples
    is_notched = np.any([np.roll(is_tone, shift) for shift in range(-_SKIRT_BINS, _SKIRT_BINS + 1)], axis=0)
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
