"""A transmission made piece by piece, for a transmitter that cannot know its payloads in advance."""

import math

import numpy as np

from ..arrays import Samples
from .description import Link
from .symbol_stream import PULSE_REACH_SYMBOLS, Mapper, SymbolWindow
from .transmitter import tail_and_step


class Transmission:
    """One burst, or one unbroken stream, at baseband. It keeps only the symbols that are still to be read."""

    def __init__(self, link: Link, sample_rate_hz: float) -> None:
        self._mapper, self._window = Mapper(link), SymbolWindow(link, sample_rate_hz)
        self._tail_symbols, self._step_symbols = tail_and_step(link, sample_rate_hz)
        self.samples_read = 0
        self.sample_count: int | None = None
        """Known once it has ended."""

    def add(self, payload: bytes) -> None:
        """Append a frame. The payload must be complete, with its CRC."""
        self._window.extend(self._mapper.symbols([payload], False))

    def end(self, gap_symbols: int = 0) -> None:
        self._window.extend(self._mapper.symbols([], True))
        span_symbols = self._window.stop_symbol + 2 * self._tail_symbols + gap_symbols
        self.sample_count = math.ceil(span_symbols / self._step_symbols)

    @property
    def samples_ready(self) -> int:
        """How many can be read before a later frame could change them."""
        if self.sample_count is not None:
            return self.sample_count - self.samples_read
        settled_symbols = self._window.stop_symbol + self._tail_symbols - PULSE_REACH_SYMBOLS
        return max(0, int(settled_symbols / self._step_symbols) - self.samples_read)

    def read(self, limit: int) -> Samples:
        count = min(limit, self.samples_ready)
        times = (self.samples_read + np.arange(count + 1)) * self._step_symbols - self._tail_symbols
        samples = self._window.shape(times[:-1])
        self._window.forget_before(times[-1])
        self.samples_read += count
        return samples
