"""Maps and shapes a transmission that is made in pieces. Both steps carry state from one piece to the next."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ..arrays import Floats, Samples, whole_groups
from .description import Link, framer_of
from .search_range import is_symbol_spaced

PULSE_REACH_SYMBOLS = 32  # of the longest pulse, that of the smallest roll-off


class Mapper:
    """The symbols of one burst or stream."""

    def __init__(self, link: Link) -> None:
        self._waveform, self._encode = framer_of(link).waveform, framer_of(link).encoder()
        self._spare_bits = framer_of(link).preamble
        self._last_symbol: complex | None = None

    def symbols(self, payloads: Sequence[bytes], is_last: bool) -> Samples:
        """The payloads must be complete, with their CRC."""
        group_bits = 1 if is_last else self._waveform.bits_per_symbol
        bits, self._spare_bits = whole_groups(self._spare_bits, self._encode(payloads, is_last), group_bits)
        if len(symbols := self._waveform.map(bits, self._last_symbol)):
            self._last_symbol = symbols[-1]
        return symbols


class SymbolWindow:
    """Shapes a series of symbols while it holds only a stretch of them. Times count from the first of the series."""

    def __init__(
        self, link: Link, sample_rate_hz: float, blocks: Iterable[Samples] = (), origin_symbols: float = 0.0
    ) -> None:
        """It takes the `blocks` as it needs them."""
        self._waveform, self._is_shaped = framer_of(link).waveform, not is_symbol_spaced(link, sample_rate_hz)
        self._blocks: Iterator[Samples] = iter(blocks)
        self._symbols, self._first_symbol, self._origin_symbols = np.zeros(0, np.complex64), 0, origin_symbols

    @property
    def stop_symbol(self) -> int:
        return self._first_symbol + len(self._symbols)

    def extend(self, *blocks: Samples) -> None:
        self._symbols = np.concatenate([self._symbols, *blocks])

    def shape(self, times_symbols: Floats) -> Samples:
        """At rising times. At one sample a symbol, the samples are the symbols."""
        if not len(times_symbols):
            return np.zeros(0, np.complex64)
        stop, held, blocks = max(int(times_symbols[-1]) + PULSE_REACH_SYMBOLS, 0), self.stop_symbol, []
        while held < stop and (block := next(self._blocks, None)) is not None:
            blocks.append(block)
            held += len(block)
        if blocks:
            self.extend(*blocks)
        symbols, times = self._symbols[: stop - self._first_symbol], times_symbols - self._first_symbol
        if self._is_shaped:
            return self._waveform.shape(symbols, times, self._origin_symbols)
        return np.pad(symbols, 1).take(np.rint(times).astype(np.intp) + 1, mode="clip")

    def forget_before(self, time_symbols: float) -> None:
        """No earlier time will be asked for."""
        spent = min(max(int(time_symbols) - PULSE_REACH_SYMBOLS - self._first_symbol, 0), len(self._symbols))
        self._origin_symbols = self._waveform.origin_after(self._origin_symbols, self._symbols[:spent])
        self._symbols, self._first_symbol = self._symbols[spent:], self._first_symbol + spent
