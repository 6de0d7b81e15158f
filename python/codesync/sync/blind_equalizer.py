"""Finds echoes and takes them off with no carrier phase and no decisions, so that the carrier can then be found."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Samples

REACH_SYMBOLS = 12
_LEAST_ERRORS = 4.0  # standard errors of a correlation
_LEAST_CORRELATION = 0.07  # of the power; a weaker echo costs under 0.1 dB
_BLOCK_SYMBOLS = 512
_FAR_LAGS = 64  # past the reach; they hold a period of any fill of a few bytes
_REPEATING = 0.2  # of a block's power, at one of those lags; that is 4.5 standard errors
_EARLY_TAPS, _LATE_TAPS = 6, 2 * REACH_SYMBOLS
_ROUNDS, _QAM_ROUNDS = 12, 4  # more would bend points of several magnitudes onto one circle
_MOST_SYMBOLS = 4096  # are enough to fit the filter


def has_echoes(symbols: Samples) -> bool:
    """Whether they correlate with their neighbours. Data that repeat do so too."""
    symbols = symbols - symbols.mean()
    powers = symbols.real**2 + symbols.imag**2
    peak = max(abs(np.vdot(symbols[:-lag], symbols[lag:])) for lag in range(1, REACH_SYMBOLS + 1))
    return bool(peak > max(_LEAST_ERRORS * np.sqrt(powers[1:] @ powers[:-1]), _LEAST_CORRELATION * powers.sum()))


def echo_share(symbols: Samples) -> float:
    """The sum of the squared correlations within the reach, which is at most about the echoes' share of the power.

    Blocks that also correlate far beyond the reach hold idle fill or a tone, and are left out.
    """
    from scipy import fft

    blocks = np.pad(symbols, (0, -len(symbols) % _BLOCK_SYMBOLS)).reshape(-1, _BLOCK_SYMBOLS)
    spectra = fft.fft(blocks, fft.next_fast_len(_BLOCK_SYMBOLS + REACH_SYMBOLS + _FAR_LAGS))
    lags = fft.ifft(spectra * spectra.conj())[:, : REACH_SYMBOLS + _FAR_LAGS + 1]
    is_random = np.abs(lags[:, REACH_SYMBOLS + 1 :]).max(axis=1) < _REPEATING * lags[:, 0].real
    sums = np.abs(lags[is_random, : REACH_SYMBOLS + 1].sum(axis=0, dtype=np.complex128))
    return float(sums[1:] @ sums[1:] / (sums[0] ** 2 + 1e-30))


def without_echoes(symbols: Samples, kurtosis: float) -> Samples:
    """Through the filter that gives the steadiest modulus, by iterated least squares (Agee 1986).

    It starts from the predictor's error filter, which is right for echoes that are late and weaker than the direct
    path. Assumes a frame of ten times the filter's length or more. `kurtosis` is the constellation's.
    """
    rows = sliding_window_view(np.pad(symbols, (_LATE_TAPS, _EARLY_TAPS)), _LATE_TAPS + 1 + _EARLY_TAPS)
    fitted = np.ascontiguousarray(rows[:: -(-len(rows) // _MOST_SYMBOLS)])
    auto = (fitted.conj().T @ fitted).astype(np.complex128)
    auto += np.eye(len(auto)) * (1e-4 * auto[0, 0].real + 1e-20)
    taps = np.zeros(len(auto), np.complex64)
    taps[: _LATE_TAPS + 1] = np.linalg.solve(
        auto[: _LATE_TAPS + 1, : _LATE_TAPS + 1], np.arange(_LATE_TAPS + 1) == _LATE_TAPS
    )
    # Blocks with no signal must not be pulled up to the modulus.
    envelope, solver = (
        np.sqrt(np.mean(np.abs(fitted) ** 2, axis=1)),
        np.linalg.inv(auto).astype(np.complex64) @ fitted.conj().T,
    )
    for _ in range(_ROUNDS if kurtosis < 1.01 else _QAM_ROUNDS):
        outputs = fitted @ taps
        taps = solver @ (outputs * (envelope / (np.abs(outputs) + 1e-30)))
    return (rows @ taps).astype(np.complex64)
