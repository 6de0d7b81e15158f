"""GMSK with the precoder of CCSDS 413.0-G. It is nearly OQPSK with Laurent's (1986) first pulse, and is received so.

A symbol here is two bits, and a pulse's `rolloff` is the Gaussian filter's bandwidth times a bit's length.
"""

import math
from functools import cached_property, lru_cache

import numpy as np

from .. import _blocks
from ..arrays import Floats, Samples
from ..errors import CodesyncError
from .constellation import QPSK
from .offset import Offset
from .pulse import STEPS_PER_SYMBOL, Pulse

_LEAST_BT = 0.2
_REACH_BITS = 3  # to either side; at the least bandwidth, under 1e-4 of a bit's turn lies beyond


class Laurent(Pulse):
    @cached_property
    def table(self) -> Floats:
        bits = 2 * np.arange((_REACH_BITS + 1) * STEPS_PER_SYMBOL // 4 + STEPS_PER_SYMBOL // 2) / STEPS_PER_SYMBOL
        # How far each bit around the pulse's own has turned; the later ones count from there and the earlier to there.
        turns = self.turned(bits - np.arange(0.5 - _REACH_BITS, _REACH_BITS + 2)[:, None])
        turns[:_REACH_BITS] = 1 - turns[:_REACH_BITS]
        pulse = np.cos(np.pi / 2 * turns).prod(axis=0)
        return pulse * STEPS_PER_SYMBOL / (math.sqrt(2) * (2 * pulse @ pulse - pulse[0] ** 2))

    @property
    def bandwidth(self) -> float:
        """It holds 97% of the power or more."""
        return 2.0

    @property
    def passband(self) -> float:
        return 3.0

    def turned(self, bits: Floats) -> Floats:
        """The share of a bit's quarter turn that is done, so many bits after its middle."""
        return np.interp(bits, *_phase_pulse(self.rolloff))


@lru_cache(maxsize=8)
def _phase_pulse(bt: float) -> tuple[Floats, Floats]:
    from scipy.special import ndtr

    bits, width = np.linspace(-_REACH_BITS, _REACH_BITS, 1537), math.sqrt(math.log(2)) / (math.tau * bt)
    rates = ndtr((bits + 0.5) / width) - ndtr((bits - 0.5) / width)
    return bits, (rates.cumsum() - rates / 2) / rates.sum()


class Gmsk(Offset):
    rail_pairings = Offset.rail_pairings[:1]
    pulse: Laurent

    def __init__(self, pulse: Pulse) -> None:
        if pulse.rolloff < _LEAST_BT:
            raise CodesyncError(f"with gmsk, rolloff is the filter's BT; give {_LEAST_BT} to 1")
        super().__init__(QPSK, Laurent(pulse.rolloff))

    def shape(self, symbols: Samples, times_symbols: Floats, origin_symbols: float = 0.0) -> Samples:
        """Each bit turns the phase a quarter, to where OQPSK would have it. That is all that the precoder does."""
        points = np.pad(np.sign(np.ascontiguousarray(symbols).view(np.float32)), 2 * _REACH_BITS).astype(np.complex64)
        points[1::2] *= 1j
        directions = np.append(points[1:] * points[:-1].conj(), 0).imag
        places = np.clip(2 * times_symbols + 2 * _REACH_BITS, _REACH_BITS, len(points) - _REACH_BITS - 1)
        nearest = np.rint(places).astype(np.intp)
        turns = sum(
            directions[nearest + later] * (self.pulse.turned(places - nearest - later - 0.5) - (later < 0))
            for later in range(-_REACH_BITS, _REACH_BITS)
        )
        return points[nearest] * _blocks.phasors(np.pi / 2 * np.asarray(turns))
