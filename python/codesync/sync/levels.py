"""Signal amplitude and Es/N0 along a run of symbols."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .. import _blocks
from ..arrays import Samples
from ..modulation.constellations import Modulation

_MIN_ESN0_PER_POINT = 0.25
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
    points = len(modulation.points)
    limits = _MIN_ESN0_PER_POINT * points, _MAX_ESN0_PER_POINT * points
    return Levels(*_blocks.running_levels(symbols, modulation.kurtosis, *limits))


def aided_levels(received: Samples, sent: Samples) -> tuple[float, float]:
    """Amplitude and linear Es/N0, given the symbols that were sent and with the carrier removed."""
    power, correlation, energy = _blocks.correlations(sent, received)
    amplitude = correlation / power
    noise = max(energy - amplitude**2 * power, 1e-14 * energy) / len(sent)
    return amplitude, amplitude**2 / max(noise, 1e-30)


def cautious_levels(modulation: Modulation, symbols: Samples, min_esn0: float) -> tuple[float, float]:
    """Amplitude and linear Es/N0 of one short frame, by the same moments, less 1.5 standard errors.

    A frame under `min_esn0` cannot be decoded, so nothing is lost by assuming at least that.
    """
    count = len(symbols)
    second, fourth = _blocks.moments(symbols)
    total = second / count + 1e-30
    excess = 2 - fourth / count / total**2 - 3 / math.sqrt(count)
    share = math.sqrt(min(max(excess / (2 - modulation.kurtosis), 0), 0.98))
    esn0 = max(share / (1 - share), min_esn0)
    return math.sqrt(total * esn0 / (1 + esn0)), esn0
