"""A transmission made piece by piece, for a transmitter that cannot know its payloads in advance."""

import math

import numpy as np

from ..arrays import Bits, Samples
from .description import Link, framing_of
from .framing import StreamFraming
from .search_range import is_symbol_spaced
from .stream_encoder import StreamEncoder, whole_groups
from .transmitter import PULSE_TAIL_SYMBOLS, channel_bits, waveform

_PULSE_REACH_SYMBOLS = 32  # of the longest pulse, that of the smallest roll-off


class Transmission:
    """One burst, or one unbroken stream, at baseband. It keeps only the symbols that are still to be read."""

    def __init__(self, link: Link, sample_rate_hz: float) -> None:
        self._link = link
        self._encoder = _SymbolEncoder(link)
        self._is_shaped = not is_symbol_spaced(link, sample_rate_hz)
        self._step_symbols = link.sym_rate / sample_rate_hz if self._is_shaped else 1.0
        self._tail_symbols = PULSE_TAIL_SYMBOLS * self._is_shaped
        self._symbols = np.zeros(0, np.complex64)
        self._first_symbol = 0
        self.samples_read = 0
        self.sample_count: int | None = None
        """Known once it has ended."""

    def add(self, payload: bytes) -> None:
        """Append a frame. The payload must be complete, with its CRC."""
        self._symbols = np.concatenate([self._symbols, self._encoder.frame(payload)])

    def end(self, gap_symbols: int = 0) -> None:
        self._symbols = np.concatenate([self._symbols, self._encoder.end()])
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
            samples = waveform(self._link, symbols, times[:-1])
        else:
            samples = np.append(symbols, np.complex64(0)).take(times[:-1].astype(np.intp), mode="clip")
        spent = min(max(0, int(times[-1]) - _PULSE_REACH_SYMBOLS), len(self._symbols))
        self._symbols, self._first_symbol = self._symbols[spent:], self._first_symbol + spent
        self.samples_read += count
        return samples


class _SymbolEncoder:
    """Carries over from frame to frame whatever NRZ-M, the code and the modulation remember."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._framing = framing = framing_of(link)
        self._stream = StreamEncoder(framing) if isinstance(framing, StreamFraming) else None
        self._spare_bits = np.zeros(0, np.uint8)
        self._last_symbol = np.complex64(1)

    def frame(self, payload: bytes) -> Samples:
        coded = self._stream.encode([payload], False) if self._stream else channel_bits(self._link, [payload])
        bits, self._spare_bits = whole_groups(self._spare_bits, coded, self._framing.modulation.bits_per_symbol)
        return self._map(bits)

    def end(self) -> Samples:
        flushed = [self._stream.encode([], True)] if self._stream else []
        return self._map(np.concatenate([self._spare_bits, *flushed]))

    def _map(self, bits: Bits) -> Samples:
        symbols = self._framing.modulation.map(bits)
        if self._framing.modulation.differential and len(symbols):
            symbols *= self._last_symbol
            self._last_symbol = symbols[-1]
        return symbols
