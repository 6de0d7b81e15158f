"""The shape of one symbol, and all that follows from it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _blocks
from ..arrays import Floats, Samples

STEPS_PER_SYMBOL = _blocks.PULSE_STEPS_PER_SYMBOL
_SPECTRUM_SYMBOLS = 256  # over twice the span of the longest pulse, so that its correlation does not wrap


@dataclass(frozen=True)
class Pulse(ABC):
    """A real, even pulse. Times are in symbols, frequencies in symbol rates. A case gives `table` and `bandwidth`."""

    rolloff: float

    @property
    @abstractmethod
    def table(self) -> Floats:
        """The matched filter from its peak outward, `STEPS_PER_SYMBOL` values a symbol. It passes symbols at gain 1."""

    @property
    @abstractmethod
    def bandwidth(self) -> float:
        """Of the main lobe, from 1 to 2."""

    @property
    def passband(self) -> float:
        """What a receiver must keep of the spectrum."""
        return self.bandwidth

    def shape(self, symbols: Samples, times: Floats) -> Samples:
        """The signal at those times. Symbol k peaks at time k."""
        return self._shaper.sample(symbols, times)

    @cached_property
    def compiled(self) -> _blocks.Pulse:
        return _blocks.Pulse(self.table.tolist(), self.bandwidth)

    def matched_filter(self, samples_per_symbol: float) -> _blocks.PolyphaseFilter:
        return _matched_filter(self.compiled, samples_per_symbol)

    def spectrum(self, freqs: ArrayLike) -> Floats:
        return np.interp(np.abs(freqs) * _SPECTRUM_SYMBOLS, np.arange(len(self._spectrum)), self._spectrum)

    def correlation(self, times: ArrayLike) -> Floats:
        """One symbol after the matched filter."""
        return np.interp(np.abs(times) * STEPS_PER_SYMBOL, np.arange(len(self._correlation)), self._correlation)

    @cached_property
    def curvature(self) -> float:
        """Of `correlation` at its peak, which sets how well timing can be known."""
        return float(2 * STEPS_PER_SYMBOL * np.sum(np.diff(self.table) ** 2))

    @cached_property
    def clock_ripple(self) -> float:
        """The amplitude of the line at the symbol rate in the matched filter's power (Oerder and Meyr 1988)."""
        squares = self._correlation**2 * np.cos(2 * np.pi * np.arange(len(self._correlation)) / STEPS_PER_SYMBOL)
        return float(2 * (2 * squares.sum() - squares[0]) / STEPS_PER_SYMBOL)

    @cached_property
    def _shaper(self) -> _blocks.PolyphaseFilter:
        return self.compiled.shaper()

    @cached_property
    def _spectrum(self) -> Floats:
        table = self.table
        return (2 * np.fft.rfft(table, _SPECTRUM_SYMBOLS * STEPS_PER_SYMBOL).real - table[0]) / STEPS_PER_SYMBOL

    @cached_property
    def _correlation(self) -> Floats:
        correlation = np.fft.irfft(self._spectrum**2)[: 2 * len(self.table)]
        return correlation / correlation[0]

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.rolloff,)


class RootRaisedCosine(Pulse):
    @cached_property
    def table(self) -> Floats:
        return np.array(_blocks.root_raised_cosine(self.rolloff).table)

    @property
    def bandwidth(self) -> float:
        return 1 + self.rolloff

    @cached_property
    def curvature(self) -> float:
        """In closed form, for the pulse without its truncation."""
        return 4 * np.pi**2 * (1 / 12 + self.rolloff**2 * (1 / 4 - 2 / np.pi**2))


_matched_filter = lru_cache(maxsize=32)(_blocks.Pulse.matched_filter)
