"""Makes the noise in a stretch of samples what the search assumes: no impulses, no tones, and circular.

Clean samples pass untouched. lib/dsp/interference.h says how impulses and tones are found.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .. import _blocks
from ..arrays import Samples

_SKIRT_BINS = 2  # the window's main lobe
_MOMENTS_PER_SPECTRUM = 8
_LEAST_STEADINESS = 0.7  # noise has pi / 4, and a line that is there half of the time has 1 / 2
_PASSING_SYMBOLS = 512
_MOST_IMPULSE_SAMPLES = 1024  # a symbol, as the kernel counts them; slow data on a subcarrier can have more
_OWN_LINE_MARGIN = 1.5  # for the data in the same bin
_GROUP_BINS = 64
_LINE_OVER_MEDIAN = 14.0  # noise passes this in one bin of 16,000
_USUAL_SCALES = (1e-2, 1e3)  # of a peak, within which no power overflows or meets a floor
_ONE_RAIL_SHARE = 1e-3  # of the power is in Q when there is nothing there but the rounding of a file's format
_NOISE_BLOCK_SYMBOLS = 128  # most blocks then lie wholly inside or outside a burst
_NOISE_MEDIAN_BLOCKS = 63


def without_impulses(samples: Samples, samples_per_symbol: int, frame_symbols: float) -> Samples:
    loud = _blocks.impulse_samples(samples, min(samples_per_symbol, _MOST_IMPULSE_SAMPLES), frame_symbols)
    if not len(loud):
        return samples
    cleaned = samples.copy()
    cleaned[loud] = 0
    return cleaned


def without_tones(samples: Samples, samples_per_symbol: int, passing: bool = False, own_share: float = 0.0) -> Samples:
    """Notches each line that lasts through the stretch. A notch is about 0.5% of the symbol rate wide.

    With `passing`, also those that come, go or drift, such as idle reversals. Randomized data has no lines of its own.
    A signal that has some says what share of its power each may hold, and such lines are spared.
    """
    from scipy import fft  # Single precision, unlike numpy's.

    size, tones = _blocks.steady_tones(samples, samples_per_symbol)
    tones = _unbroken(samples, size, tones) if len(tones) and not passing else tones
    if own_share and len(tones):
        tones = tones[_shares(samples, size)[tones] > _OWN_LINE_MARGIN * own_share]
    if passing:
        size, tones = _PASSING_SYMBOLS * samples_per_symbol, tones * (_PASSING_SYMBOLS * samples_per_symbol) // size
    elif not len(tones):
        return samples
    hop = size // 2
    window = np.sin(np.pi * (np.arange(size, dtype=np.float32) + 0.5) / size)
    spectra = fft.fft(sliding_window_view(np.pad(samples, (hop, hop + -len(samples) % hop)), size)[::hop] * window)
    is_notched = _lines(spectra) if passing else np.zeros((1, size), bool)
    is_notched[:, (tones[:, None] + np.arange(-_SKIRT_BINS, _SKIRT_BINS + 1)) % size] = True
    pieces = fft.ifft(spectra * is_notched, overwrite_x=True) * window
    return samples - (pieces[:-1, hop:] + pieces[1:, :hop]).ravel()[: len(samples)]


def _unbroken(samples: Samples, size: int, tones: np.ndarray) -> np.ndarray:
    """The lines whose magnitude holds from moment to moment. Those of padded or repeated data come and go."""
    from scipy import fft

    length = size // _MOMENTS_PER_SPECTRUM
    blocks = samples[: len(samples) // length * length].reshape(-1, length) * np.hanning(length).astype(np.float32)
    magnitudes = np.abs(
        fft.fft(blocks).take(np.rint(tones / _MOMENTS_PER_SPECTRUM).astype(np.intp), axis=1, mode="wrap")
    )
    return tones[magnitudes.mean(axis=0) ** 2 > _LEAST_STEADINESS * (magnitudes**2).mean(axis=0)]


def _shares(samples: Samples, size: int) -> np.ndarray:
    """Of all the power, for a line in each bin."""
    from scipy import fft

    window = np.hanning(size).astype(np.float32)
    powers = (np.abs(fft.fft(samples[: len(samples) // size * size].reshape(-1, size) * window)) ** 2).mean(axis=0)
    return powers / (window.sum() ** 2 * np.mean(np.abs(samples) ** 2))


def _lines(spectra: Samples) -> np.ndarray:
    """The bins that stand far above their neighbourhood, and those beside them."""
    powers = (spectra.real**2 + spectra.imag**2).reshape(len(spectra), -1, _GROUP_BINS)
    medians = np.partition(powers, _GROUP_BINS // 2)[..., _GROUP_BINS // 2, None]
    # On the flank of a signal or a filter, the higher side sets the level.
    levels = np.maximum(medians, np.maximum(np.roll(medians, 1, 1), np.roll(medians, -1, 1)))
    lines = (powers > _LINE_OVER_MEDIAN * levels).reshape(spectra.shape)
    return lines | np.roll(lines, 1, 1) | np.roll(lines, -1, 1)


def at_unit_level(samples: Samples, frame_samples: float) -> tuple[Samples, float]:
    """Single precision could not hold the fourth powers of every scale that users bring. Gives the scale too.

    It is the level that an eighth of a frame reaches. Lone values far above that could be nothing but faults.
    """
    parts = np.abs(samples.view(np.float32))
    if not (scale := float(parts.max(initial=0.0))) or _USUAL_SCALES[0] < scale < _USUAL_SCALES[1]:
        return samples, 1.0
    rank = len(parts) - 1 - min(int(frame_samples) // 8, len(parts) // 8)
    scale = float(np.partition(parts, rank)[rank]) or scale
    divided = samples.view(np.float32) / np.float64(scale)
    return np.where(np.abs(divided) < _USUAL_SCALES[1], divided, 0).astype(np.float32).view(np.complex64), scale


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
