"""Signal amplitude and Es/N0 along a run of symbols."""

import numpy as np
from numpy.typing import NDArray

from .. import _blocks
from ..arrays import Floats, Samples
from ..waveforms.constellation import Constellation

_MIN_ESN0_PER_POINT = 0.25
_MAX_ESN0_PER_POINT = 10.0


def blind_levels(constellation: Constellation, symbols: Samples) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """Amplitude and linear Es/N0 at each symbol, by the moments of about 1,000 (Pauluzzi and Beaulieu 2000).

    Needs timing but no carrier phase. Es/N0 is held between the level where a rate 1/2 code has long failed and
    one where it cannot fail, since a decoder loses more from a wild value than from a biased one.
    """
    return _blocks.running_levels(symbols, *_limits(constellation))


def turned_and_levelled(
    constellation: Constellation, rails: Samples, phases_rad: Floats
) -> tuple[Samples, NDArray[np.float32]]:
    """The rails with those phases and the amplitude of `blind_levels` taken off, and its Es/N0."""
    return _blocks.turn_and_level(rails, phases_rad, *_limits(constellation))


def _limits(constellation: Constellation) -> tuple[float, float, float]:
    points = len(constellation.points)
    return constellation.kurtosis, _MIN_ESN0_PER_POINT * points, _MAX_ESN0_PER_POINT * points
