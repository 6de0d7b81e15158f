"""Unfiltered keying: each symbol is held for its whole period."""

from functools import cached_property

import numpy as np

from ..arrays import Floats, Samples
from .pulse import STEPS_PER_SYMBOL, Pulse


class Rectangular(Pulse):
    """The roll-off is not used. The matched filter is a trapezoid, which costs 0.2 dB."""

    # One sample at 4 samples a symbol. With a sharper edge the filter's gain would change with the timing.
    _edge_symbols = 1 / 4

    @cached_property
    def table(self) -> Floats:
        times = np.arange((1 + self._edge_symbols) * STEPS_PER_SYMBOL / 2 + 1) / STEPS_PER_SYMBOL
        return np.clip((0.5 - times) / self._edge_symbols + 0.5, 0, 1) / (1 - self._edge_symbols / 4)

    @property
    def bandwidth(self) -> float:
        return 2.0

    @property
    def passband(self) -> float:
        """The first side lobes hold 5% of the power."""
        return 4.0

    def shape(self, symbols: Samples, times: Floats) -> Samples:
        return np.pad(symbols, 1).take(np.floor(times + 1.5).astype(np.intp), mode="clip")


class SharpRectangular(Rectangular):
    """For 16 samples a symbol or more. It costs 0.05 dB."""

    _edge_symbols = 1 / 16
