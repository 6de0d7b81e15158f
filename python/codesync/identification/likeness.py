"""Tells data from tones, idle patterns and speech, which give lines like a clock's too."""

import numpy as np

from ..arrays import Floats
from .cutout import Cutout

BLOCK_SYMBOLS = 256
MOST_DATA_LIKENESS = 0.33  # random symbols reach 0.2
_LAGS = slice(2, BLOCK_SYMBOLS // 4)  # a pulse's own spectrum shows at 1
_MOST_KURTOSIS = 2.3  # noise has 2, and keying lowers it
_MOST_TOP_SHARE = 0.8  # of the power in the highest quarter of the bins; data have 0.6, and a chirp 1
_LEAST_DATA_SHARE = 0.4


def self_likeness(blocks: np.ndarray) -> Floats:
    """For each row, the largest correlation with itself some symbols later."""
    correlations = np.abs(np.fft.ifft(np.abs(np.fft.fft(blocks)) ** 2))
    return correlations[:, _LAGS].max(axis=1) / (correlations[:, 0] + 1e-300)


def is_dull(cutout: Cutout, center_hz: float, sym_rate: float) -> bool:
    """Whether most of the power in the band around that centre repeats itself, or comes and goes as speech does."""
    from scipy import fft

    size = round(BLOCK_SYMBOLS * cutout.rate_hz / sym_rate)
    blocks = cutout.samples[: len(cutout.samples) // size * size].reshape(-1, size)
    if not len(blocks):
        return True
    bins = np.arange(BLOCK_SYMBOLS) + round((center_hz / sym_rate - 0.5) * BLOCK_SYMBOLS)
    spectra = fft.fft(blocks[:: len(blocks) // 128 + 1]).take(bins, axis=1, mode="wrap")
    powers = (np.abs(spectra) ** 2).sum(axis=1)
    symbols = np.fft.ifft(spectra)
    is_steady = np.mean(np.abs(symbols) ** 4, axis=1) < _MOST_KURTOSIS * np.mean(np.abs(symbols) ** 2, axis=1) ** 2
    is_spread = np.sort(np.abs(spectra) ** 2)[:, -BLOCK_SYMBOLS // 4 :].sum(axis=1) < _MOST_TOP_SHARE * powers
    is_data = (self_likeness(symbols) < MOST_DATA_LIKENESS) & is_spread & (is_steady | (not cutout.is_iq))
    return bool(powers[is_data].sum() < _LEAST_DATA_SHARE * powers.sum())
