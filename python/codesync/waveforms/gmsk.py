"""GMSK with the precoder of CCSDS 413.0-G. It is nearly OQPSK with Laurent's (1986) first pulse, and is received so.

A symbol here is two bits, and a pulse's `rolloff` is the Gaussian filter's bandwidth times a bit's length.
"""

import math
from functools import cached_property

import numpy as np

from .. import _blocks
from ..arrays import Floats, Samples
from .constellation import QPSK
from .linear import Linear
from .offset import Offset
from .phase_pulse import REACH_BITS, check_bt, turned, turns_since
from .pulse import STEPS_PER_SYMBOL, Pulse


class Laurent(Pulse):
    @cached_property
    def table(self) -> Floats:
        bits = 2 * np.arange((REACH_BITS + 1) * STEPS_PER_SYMBOL // 4 + STEPS_PER_SYMBOL // 2) / STEPS_PER_SYMBOL
        # How far each bit around the pulse's own has turned; the later ones count from there and the earlier to there.
        turns = turned(bits - np.arange(0.5 - REACH_BITS, REACH_BITS + 2)[:, None], self.rolloff)
        turns[:REACH_BITS] = 1 - turns[:REACH_BITS]
        pulse = np.cos(np.pi / 2 * turns).prod(axis=0)
        return pulse * STEPS_PER_SYMBOL / (math.sqrt(2) * (2 * pulse @ pulse - pulse[0] ** 2))

    @property
    def bandwidth(self) -> float:
        """It holds 97% of the power or more."""
        return 2.0

    @property
    def passband(self) -> float:
        return 3.0


class Gmsk(Offset):
    rail_pairings = Linear.rail_pairings
    symbols_per_point = 2

    def __init__(self, pulse: Pulse) -> None:
        check_bt(pulse.rolloff)
        super().__init__(QPSK, Laurent(pulse.rolloff))

    def shape(self, symbols: Samples, times_symbols: Floats, origin_symbols: float = 0.0) -> Samples:
        """Each bit turns the phase a quarter, to where OQPSK would have it. That is all that the precoder does."""
        points = np.pad(np.sign(np.ascontiguousarray(symbols).view(np.float32)), 2 * REACH_BITS).astype(np.complex64)
        points[1::2] *= 1j
        directions = np.append(points[1:] * points[:-1].conj(), 0).imag
        # Each direction is that of the turn from its point to the next, which is centred between them.
        places = np.clip(2 * times_symbols + 2 * REACH_BITS - 0.5, REACH_BITS, len(points) - REACH_BITS - 1)
        turns = turns_since(directions, places, self.pulse.rolloff)
        return points[np.rint(places).astype(np.intp)] * _blocks.phasors(np.pi / 2 * turns)
