"""Signal amplitude and Es/N0 along a run of symbols."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .. import _blocks
from ..arrays import Floats, Samples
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
    counts = np.full(-(-len(symbols) // _BLOCK_SYMBOLS), _BLOCK_SYMBOLS, np.float64)
    counts[-1] -= -len(symbols) % _BLOCK_SYMBOLS
    counts = _local_sums(counts)
    total = _local_sums(_blocks.block_energies(symbols, _BLOCK_SYMBOLS)) / counts + 1e-30
    fourth = _local_sums(_blocks.block_squared_powers(symbols, _BLOCK_SYMBOLS)) / counts
    signal = np.sqrt(np.maximum(2 * total**2 - fourth, 0) / (2 - modulation.kurtosis))
    points = len(modulation.points)
    esn0 = np.clip(signal / np.maximum(total - signal, 1e-30), 0.25 * points, _MAX_ESN0_PER_POINT * points)
    amplitude = np.sqrt(total * esn0 / (1 + esn0))
    return Levels(_per_symbol(amplitude, len(symbols)), _per_symbol(esn0, len(symbols)))


def aided_levels(received: Samples, sent: Samples) -> tuple[float, float]:
    """Amplitude and linear Es/N0, given the symbols that were sent and with the carrier removed."""
    power = _blocks.correlation(sent, sent)
    amplitude = _blocks.correlation(sent, received) / power
    energy = _blocks.correlation(received, received)
    noise = max(energy - amplitude**2 * power, 1e-14 * energy) / len(sent)
    return amplitude, amplitude**2 / max(noise, 1e-30)


def _local_sums(per_block: Floats) -> Floats:
    return np.convolve(per_block, np.ones(_WINDOW_BLOCKS))[_WINDOW_BLOCKS // 2 :][: len(per_block)]


def _per_symbol(per_block: np.ndarray, count: int) -> NDArray[np.float32]:
    values = np.empty((len(per_block), _BLOCK_SYMBOLS), np.float32)
    values[:] = per_block.astype(np.float32)[:, None]  # ten times as fast as repeat
    return values.ravel()[:count]


def cautious_levels(modulation: Modulation, symbols: Samples, min_esn0: float) -> tuple[float, float]:
    """Amplitude and linear Es/N0 of one short frame, by the same moments, less 1.5 standard errors.

    A frame under `min_esn0` cannot be decoded, so nothing is lost by assuming at least that.
    """
    count = len(symbols)
    total = _blocks.correlation(symbols, symbols) / count + 1e-30
    excess = 2 - float(_blocks.block_squared_powers(symbols, count)[0]) / count / total**2 - 3 / math.sqrt(count)
    share = math.sqrt(min(max(excess / (2 - modulation.kurtosis), 0), 0.98))
    esn0 = max(share / (1 - share), min_esn0)
    return math.sqrt(total * esn0 / (1 + esn0)), esn0
