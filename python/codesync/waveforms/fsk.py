"""Binary FSK with a continuous phase: GFSK, MSK, and GMSK with no precoder. A 1 is the higher frequency.

What this class inherits applies to a demodulator's soft bits, which are BPSK.
"""

import copy
import math

import numpy as np

from .. import _blocks
from ..arrays import Floats, Samples
from .constellation import BPSK
from .linear import Linear
from .phase_pulse import REACH_BITS, check_bt, turns_since
from .pulse import Pulse, RootRaisedCosine

INDEX_RANGE = (0.4, 1.7)
_USUAL_INDEX = 0.5


class Fsk(Linear):
    keys_frequency = True
    known_index: float | None = None
    """Twice the deviation over the symbol rate, if the link gives it."""

    def __init__(self, pulse: Pulse) -> None:
        """The pulse's `rolloff` is the Gaussian filter's BT. With a rectangular pulse there is no filter."""
        super().__init__(BPSK, pulse)
        self.bt = pulse.rolloff if isinstance(pulse, RootRaisedCosine) else math.inf
        check_bt(self.bt)

    def with_index(self, index: float | None) -> "Fsk":
        other = copy.copy(self)
        other.known_index = index
        return other

    @property
    def bandwidth(self) -> float:
        """By Carson's rule."""
        return 1 + (self.known_index or _USUAL_INDEX)

    @property
    def passband(self) -> float:
        return 2 + INDEX_RANGE[1]

    def origin_after(self, origin_symbols: float, sent: Samples) -> float:
        """It counts the ones less the zeros, which is all that the phase remembers."""
        return origin_symbols + float(np.sign(sent.real).sum())

    def shape(self, symbols: Samples, times_symbols: Floats, origin_symbols: float = 0.0) -> Samples:
        levels = np.pad(np.sign(symbols.real).astype(np.float64), 2 * REACH_BITS)
        places = np.clip(times_symbols + 2 * REACH_BITS, REACH_BITS, len(levels) - REACH_BITS - 1)
        nearest = np.rint(places).astype(np.intp)
        turns = origin_symbols + (levels.cumsum() - levels)[nearest] + turns_since(levels, places, self.bt)
        return _blocks.phasors(np.pi * (self.known_index or _USUAL_INDEX) * turns) * (levels[nearest] != 0)
