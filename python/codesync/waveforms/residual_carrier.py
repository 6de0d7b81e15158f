"""Phase modulation that leaves a carrier: exp(j m a s(t)), for symbols a of +-1 in rectangular pulses.

s is 1 for NRZ, a square wave at the symbol rate for bi-phase, or a sine or square subcarrier. With the carrier and s
taken off, what is left is BPSK, and all that this class inherits applies to that.
"""

import copy
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import _blocks
from ..arrays import Floats, Samples
from ..errors import CodesyncError
from .constellation import BPSK
from .linear import Linear
from .pulse import Pulse
from .rectangular import SharpRectangular

USUAL_INDEX_RAD = 1.1
DATA_SAMPLES_PER_SYMBOL = 16

_SKIRT = 8.0  # symbol rates beyond the last harmonic; they hold 99% of a rectangular pulse
_LAST_HARMONIC = 15  # a square wave has 2.5% of its power beyond it
_OVERSAMPLING, _FILTER_SAMPLES = 4, 10
_TIE_SYMBOLS = 1e-5  # so that rounding does not decide an edge that falls on a sample
_CHUNK_SAMPLES = 2**16
_PULSE = SharpRectangular(0.0)


class Keying(NamedTuple):
    """A link's own settings. Each may be left open."""

    index_rad: float | None = None
    subcarrier_cycles: float | None = None
    """In a symbol."""
    is_square: bool = False
    fsk_index: float | None = None


class ResidualCarrier(Linear):
    has_carrier = True
    index_rad = USUAL_INDEX_RAD
    """That of the transmitter. The receiver measures it."""

    def __init__(self, cycles: float | None, pulse: Pulse) -> None:
        """With so many `cycles` of a square wave in each symbol, or None for a subcarrier. The pulse is not used."""
        super().__init__(BPSK, _PULSE)
        self.cycles, self.is_square, self._runs_free = cycles or 0.0, True, cycles is None

    def keyed(self, keying: Keying) -> "ResidualCarrier":
        if self._runs_free != (keying.subcarrier_cycles is not None):
            raise CodesyncError("pm-subcarrier needs subcarrier_hz, and no other modulation takes it")
        other = copy.copy(self)
        other.index_rad = keying.index_rad or USUAL_INDEX_RAD
        if keying.subcarrier_cycles is not None:
            if keying.subcarrier_cycles < 1:
                raise CodesyncError("subcarrier_hz is under the symbol rate; give at least that, or use pm-nrz")
            other.cycles, other.is_square = keying.subcarrier_cycles, keying.is_square
        return other

    def at_symbol_rate(self) -> Linear:
        return Linear(BPSK, self.pulse)

    @property
    def bandwidth(self) -> float:
        return 2 * (self.cycles + 1)

    @property
    def passband(self) -> float:
        return 2 * (self.cycles * (_LAST_HARMONIC if self.is_square else 1) + _SKIRT)

    def harmonics(self, highest_freq: float) -> list[tuple[int, float]]:
        """The order and amplitude of each sine in s, up to a frequency in symbol rates."""
        last = min(int(highest_freq / self.cycles), _LAST_HARMONIC) if self.is_square else 1
        return [(order, 1 / order) for order in range(1, max(last, 1) + 1, 2)]

    def shares(self, index_rad: float) -> tuple[float, float]:
        """Of the power, in the carrier and in the data."""
        if self.is_square:
            return math.cos(index_rad) ** 2, math.sin(index_rad) ** 2
        from scipy.special import j0, j1

        return float(j0(index_rad) ** 2), float(2 * j1(index_rad) ** 2)

    @property
    def data_share(self) -> float:
        return self.shares(self.index_rad)[1]

    def index_of(self, data_over_carrier: float) -> float:
        ratios, indices_rad = self._ratios
        return float(np.interp(data_over_carrier, ratios, indices_rad))

    @cached_property
    def _ratios(self) -> tuple[Floats, Floats]:
        indices_rad = np.linspace(0, 1.57 if self.is_square else 2.4, 512)
        return np.array([data / carrier for carrier, data in map(self.shares, indices_rad)]), indices_rad

    def subcarrier_rad(self, times_symbols: Floats, origin_symbols: float = 0.0) -> Floats:
        """A free one has run for `origin_symbols` before the first symbol begins."""
        return 2 * np.pi * (self.cycles * (times_symbols + 0.5) + self.cycles * origin_symbols * self._runs_free % 1)

    def shape(self, symbols: Samples, times_symbols: Floats, origin_symbols: float = 0.0) -> Samples:
        """At evenly spaced times, and filtered to their rate, so that harmonics do not fold back."""
        from scipy.signal import resample_poly

        samples, values = np.zeros(len(times_symbols), np.complex64), np.pad(symbols.real, 1)
        step = (times_symbols[-1] - times_symbols[0]) / (len(samples) - 1) if len(samples) > 1 else 0.0
        for first in range(0, len(samples), _CHUNK_SAMPLES):
            count = min(_CHUNK_SAMPLES, len(samples) - first)
            places = np.arange(-_FILTER_SAMPLES * _OVERSAMPLING, (count + _FILTER_SAMPLES) * _OVERSAMPLING)
            times = times_symbols[first] + _TIE_SYMBOLS + places * (step / _OVERSAMPLING)
            held = values.take(np.floor(times + 1.5).astype(np.intp), mode="clip")
            wave = _blocks.phasors(self.subcarrier_rad(times, origin_symbols)).imag if self.cycles else 1.0
            fine = np.abs(held) * _blocks.phasors(self.index_rad * held * (np.sign(wave) if self.is_square else wave))
            samples[first : first + count] = resample_poly(fine, 1, _OVERSAMPLING)[_FILTER_SAMPLES:-_FILTER_SAMPLES]
        return samples
