"""Transmissions to samples, a piece at a time, before the gains and the noise."""

from collections.abc import Iterable, Iterator

import numpy as np

from .. import _blocks
from ..arrays import Samples
from ..link.description import Link
from ..link.symbol_stream import SymbolWindow
from ..link.transmitter import PULSE_TAIL_SYMBOLS
from .impairments.impairment import Transmission

_GROUP_SAMPLES = 64  # The filter rounds a sample by its place in a group, so pieces begin and end on whole ones.


def mixed(
    link: Link, sample_rate_hz: float, sent: Iterable[Transmission], pieces: Iterable[range]
) -> Iterator[Samples]:
    """The samples of each piece. `sent` must be in the order of the starts, and the pieces must follow each other."""
    waiting = (_OnAir(link, sample_rate_hz, each) for each in sent)
    upcoming, on_air = next(waiting, None), list[_OnAir]()
    for piece in pieces:
        samples = np.zeros(len(piece), np.complex64)
        for each in on_air:
            each.add_to(samples, piece)
        on_air = [each for each in on_air if each.stop > piece.stop]
        while upcoming and upcoming.first < piece.stop:
            upcoming.add_to(samples, piece)
            if upcoming.stop > piece.stop:
                on_air.append(upcoming)
            upcoming = next(waiting, None)
        yield samples


def clean_signal(link: Link, sample_rate_hz: float, sent: Iterable[Transmission], sample_count: int) -> Samples:
    return next(mixed(link, sample_rate_hz, sent, [range(sample_count)]))


class _OnAir:
    def __init__(self, link: Link, sample_rate_hz: float, sent: Transmission) -> None:
        self._link, self._sent, self._samples_per_symbol = link, sent, sample_rate_hz / link.point_rate
        self._window = SymbolWindow(link, sample_rate_hz, sent.symbol_blocks(), sent.origin_symbols)
        self.first = max(0, int((sent.start_symbols - PULSE_TAIL_SYMBOLS) * self._samples_per_symbol))
        self.stop = int((sent.end_symbols + PULSE_TAIL_SYMBOLS * sent.offsets.symbol_period) * self._samples_per_symbol)

    def add_to(self, samples: Samples, piece: range) -> None:
        sent, offsets = self._sent, self._sent.offsets
        first, stop = max(self.first, piece.start), min(self.stop, piece.stop)
        if stop <= first:
            return
        early = (first - self.first) % _GROUP_SAMPLES
        indices = np.arange(first - early, min(stop + (self.first - stop) % _GROUP_SAMPLES, self.stop))
        elapsed_symbols = indices / self._samples_per_symbol - offsets.delay_symbols
        times_symbols = elapsed_symbols / offsets.symbol_period + sent.lead_symbols
        if sent.rest:
            self._window.forget_before(times_symbols[0] - max(path.delay_symbols for path in sent.paths))
        signal, amplitude = np.zeros(len(indices), np.complex64), np.float32(sent.amplitude)
        for path in sent.paths:
            copy = self._window.shape(times_symbols - path.delay_symbols)
            signal += np.complex64(path.gain) * (amplitude * (sent.amplifier(copy) if sent.amplifier else copy))
        carrier = _blocks.phasors(offsets.carrier_rad(elapsed_symbols / self._link.point_rate))
        signal = (signal.conj() if offsets.inverted_spectrum else signal) * carrier
        samples[first - piece.start : stop - piece.start] += signal[early:][: stop - first]
