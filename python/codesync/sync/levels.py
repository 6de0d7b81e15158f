"""Signal amplitude and Es/N0 along a run of symbols."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Samples
from ..modulation.constellations import Modulation

_BLOCK_SYMBOLS = 128
_WINDOW_BLOCKS = 9
_MAX_ESN0_PER_POINT = 10.0


@dataclass(frozen=True)
class Levels:
    """One value a symbol. Es/N0 is linear."""

    amplitude: NDArray[np.float32]
    esn0: NDArray[np.float32]


def blind_levels(modulation: Modulation, symbols: Samples) -> Levels:
    """The estimator of second and fourth moments (Pauluzzi and Beaulieu 2000), over about 1,000 symbols.

    Needs timing but no carrier phase. Es/N0 is held between the level where a rate 1/2 code has long failed and
    one where it cannot fail, since a decoder loses more from a wild value than from a biased one.
    """
    powers = symbols.real**2 + symbols.imag**2
    total = _local_means(powers) + 1e-30
    signal = np.sqrt(np.maximum(2 * total**2 - _local_means(powers**2), 0) / (2 - modulation.kurtosis))
    points = len(modulation.points)
    esn0 = np.clip(signal / np.maximum(total - signal, 1e-30), 0.25 * points, _MAX_ESN0_PER_POINT * points)
    amplitude = np.sqrt(total * esn0 / (1 + esn0))
    return Levels(_per_symbol(amplitude, len(symbols)), _per_symbol(esn0, len(symbols)))


def aided_levels(received: Samples, sent: Samples) -> tuple[float, float]:
    """Amplitude and linear Es/N0, given the symbols that were sent and with the carrier removed."""
    power = float(np.vdot(sent, sent).real)
    amplitude = float(np.vdot(sent, received).real) / power
    errors = received - np.float32(amplitude) * sent
    noise = float(np.vdot(errors, errors).real) / len(sent)
    return amplitude, amplitude**2 / max(noise, 1e-30)


def _local_means(values: np.ndarray) -> np.ndarray:
    starts = np.arange(0, len(values), _BLOCK_SYMBOLS)
    window = np.ones(_WINDOW_BLOCKS)
    sums = np.convolve(np.add.reduceat(values, starts), window)
    counts = np.convolve(np.diff(starts, append=len(values)), window)
    return (sums / counts)[_WINDOW_BLOCKS // 2 :][: len(starts)]


def _per_symbol(per_block: np.ndarray, count: int) -> NDArray[np.float32]:
    values = np.empty((len(per_block), _BLOCK_SYMBOLS), np.float32)
    values[:] = per_block.astype(np.float32)[:, None]  # ten times as fast as repeat
    return values.ravel()[:count]


def cautious_levels(modulation: Modulation, symbols: Samples, min_esn0: float) -> tuple[float, float]:
    """Amplitude and linear Es/N0 of one short frame, by the same moments, less 1.5 standard errors.

    A frame under `min_esn0` cannot be decoded, so nothing is lost by assuming at least that.
    """
    powers = symbols.real**2 + symbols.imag**2
    total = float(powers.mean()) + 1e-30
    excess = 2 - float(np.mean((powers / total) ** 2)) - 3 / np.sqrt(len(powers))
    share = np.sqrt(np.clip(excess / (2 - modulation.kurtosis), 0, 0.98))
    esn0 = max(float(share / (1 - share)), min_esn0)
    return float(np.sqrt(total * esn0 / (1 + esn0))), esn0
