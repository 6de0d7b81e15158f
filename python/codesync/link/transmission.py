"""A transmission made piece by piece, for a transmitter that cannot know its payloads in advance."""

import math

import numpy as np

from ..arrays import Bits, Samples, whole_groups
from .description import Link, framer_of
from .search_range import is_symbol_spaced
from .transmitter import PULSE_TAIL_SYMBOLS

_PULSE_REACH_SYMBOLS = 32  # of the longest pulse, that of the smallest roll-off


class Transmission:
    """One burst, or one unbroken stream, at baseband. It keeps only the symbols that are still to be read."""

    def __init__(self, link: Link, sample_rate_hz: float) -> None:
        self._waveform, self._encode = framer_of(link).waveform, framer_of(link).encoder()
        self._spare_bits = framer_of(link).preamble
        self._last_symbol: complex | None = None
        self._is_shaped = not is_symbol_spaced(link, sample_rate_hz)
        self._step_symbols = link.point_rate / sample_rate_hz if self._is_shaped else 1.0
        self._tail_symbols = PULSE_TAIL_SYMBOLS * self._is_shaped
        self._symbols = np.zeros(0, np.complex64)
        self._first_symbol, self._origin_symbols = 0, 0.0
        self.samples_read = 0
        self.sample_count: int | None = None
        """Known once it has ended."""

    def add(self, payload: bytes) -> None:
        """Append a frame. The payload must be complete, with its CRC."""
        coded = self._encode([payload], False)
        bits, self._spare_bits = whole_groups(self._spare_bits, coded, self._waveform.bits_per_symbol)
        self._append(bits)

    def end(self, gap_symbols: int = 0) -> None:
        self._append(np.concatenate([self._spare_bits, self._encode([], True)]))
        span_symbols = self._first_symbol + len(self._symbols) + 2 * self._tail_symbols + gap_symbols
        self.sample_count = math.ceil(span_symbols / self._step_symbols)

    @property
    def samples_ready(self) -> int:
        """How many can be read before a later frame could change them."""
        if self.sample_count is not None:
            return self.sample_count - self.samples_read
        settled_symbols = self._first_symbol + len(self._symbols) + self._tail_symbols - _PULSE_REACH_SYMBOLS
        return max(0, int(settled_symbols / self._step_symbols) - self.samples_read)

    def read(self, limit: int) -> Samples:
        count = min(limit, self.samples_ready)
        times = (self.samples_read + np.arange(count + 1)) * self._step_symbols
        times -= self._tail_symbols + self._first_symbol
        symbols = self._symbols[: max(0, int(times[-1]) + _PULSE_REACH_SYMBOLS)]
        if self._is_shaped:
            samples = self._waveform.shape(symbols, times[:-1], self._origin_symbols)
        else:
            samples = np.append(symbols, np.complex64(0)).take(times[:-1].astype(np.intp), mode="clip")
        spent = min(max(0, int(times[-1]) - _PULSE_REACH_SYMBOLS), len(self._symbols))
        self._origin_symbols = self._waveform.origin_after(self._origin_symbols, self._symbols[:spent])
        self._symbols, self._first_symbol = self._symbols[spent:], self._first_symbol + spent
        self.samples_read += count
        return samples

    def _append(self, bits: Bits) -> None:
        if len(symbols := self._waveform.map(bits, self._last_symbol)):
            self._symbols, self._last_symbol = np.concatenate([self._symbols, symbols]), symbols[-1]
