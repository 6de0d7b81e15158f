"""A clear stream's level from its own decisions. Moments over 1,000 symbols miss it where a signal begins or ends."""

import numpy as np
from numpy.typing import NDArray

from ...arrays import Samples, scaled
from ...waveforms.table import Waveform

_WINDOW_SYMBOLS, _ROUNDS = 129, 4
# Es/N0 for each point of the constellation. Decisions on noise alone claim about 1.
_CLEAR_ESN0, _FIRST_ESN0, _MAX_ESN0 = 1.5, 2.0, 10.0


def relevelled(waveform: Waveform, rails: Samples, esn0: NDArray[np.float32]) -> tuple[Samples, NDArray[np.float32]]:
    """Rails and Es/N0, changed only where decisions are reliable, and only for points of several magnitudes."""
    if waveform.constellation.kurtosis < 1.01:
        return rails, esn0
    symbols, points = waveform.combine(rails), len(waveform.points)
    amplitude = np.sqrt(_local_mean(np.abs(symbols) ** 2))
    local = np.full(len(symbols), _FIRST_ESN0 * points, np.float32)
    no_prior = np.zeros(len(symbols) * waveform.bits_per_symbol, np.float32)
    for _ in range(_ROUNDS):
        means = waveform.moments(scaled(symbols, 1 / amplitude), np.maximum(local, _FIRST_ESN0 * points), no_prior)[0]
        amplitude = _local_mean((symbols * means.conj()).real) / _local_mean(np.abs(means) ** 2)
        noise = _local_mean(np.abs(symbols - amplitude * means) ** 2)
        local = np.minimum(amplitude**2 / noise, _MAX_ESN0 * points).astype(np.float32)
    is_clear = local > _CLEAR_ESN0 * points
    return scaled(rails, np.where(is_clear, 1 / amplitude, 1)), np.where(is_clear, local, esn0)


def _local_mean(values: np.ndarray) -> np.ndarray:
    """Under a triangle, and above 0."""
    from scipy.ndimage import uniform_filter1d

    once = uniform_filter1d(values, _WINDOW_SYMBOLS, output=np.float64)
    return np.maximum(uniform_filter1d(once, _WINDOW_SYMBOLS), 1e-9)
