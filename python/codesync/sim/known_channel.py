"""Symbols as a receiver reads them that is told the whole channel."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .. import _blocks
from ..arrays import Samples, scaled
from ..channel.baseband import Baseband
from ..channel.placement import Placement
from ..link.description import Link, framer_of
from ..link.search_range import is_symbol_spaced
from .channel import Simulation, clean_signal
from .impairments.impairment import Transmission

_DEEPEST_FADE = 1e-3  # in amplitude; symbols are divided by it


class KnownChannel:
    def __init__(self, link: Link, simulation: Simulation, sample_rate_hz: float) -> None:
        self._simulation, self._esn0 = simulation, 10 ** (simulation.esn0_db / 10)
        samples, gains, sent = simulation.samples, simulation.gains, simulation.transmissions
        self._has_echoes = any(len(each.paths) > 1 for each in sent)
        if self._has_echoes:
            samples = samples - clean_signal(link, sample_rate_hz, sent, len(samples)) * (1 if gains is None else gains)
        if gains is not None:
            samples = samples * _blocks.phasors(-np.angle(gains).astype(np.float64))
        self.baseband = baseband_of(link, replace(simulation, samples=samples), sample_rate_hz)
        self._samples_per_symbol = sample_rate_hz / link.sym_rate

    def read(self, steady: Placement, sent: Transmission) -> tuple[Samples, NDArray[np.float32]]:
        """Rails at unit amplitude, and each symbol's own Es/N0. The placement leaves out the simulation's gains."""
        amplitudes = np.full(steady.symbol_count, sent.amplitude, np.float32)
        if (gains := self._simulation.gains) is not None:
            fades = np.abs(gains.take(np.rint(steady.positions).astype(np.intp), mode="clip"))
            amplitudes *= np.maximum(fades, _DEEPEST_FADE)
        esn0 = np.float32(self._esn0) * amplitudes**2
        if not self._has_echoes:
            return scaled(self.baseband.read(steady)[0], 1 / amplitudes), esn0
        return self._sent_symbols(steady, sent) + scaled(self._combined_noise(steady, sent), 1 / amplitudes), esn0

    def _combined_noise(self, steady: Placement, sent: Transmission) -> Samples:
        """The matched-filter bound: a symbol is gathered from all paths, and every other symbol is cancelled."""
        delays, gains = map(np.array, zip(*sent.paths, strict=True))
        return np.tensordot(gains.conj(), self.baseband.read(steady, delays), 1).astype(np.complex64)

    def _sent_symbols(self, steady: Placement, sent: Transmission) -> Samples:
        first = round((steady.start_sample - sent.start_symbols * self._samples_per_symbol) / steady.period_samples)
        indices = first + np.arange(steady.symbol_count)
        return sent.symbols.take(indices, mode="clip") * ((indices >= 0) & (indices < len(sent.symbols)))


def baseband_of(link: Link, simulation: Simulation, sample_rate_hz: float) -> Baseband:
    waveform = framer_of(link).waveform
    if is_symbol_spaced(link, sample_rate_hz):
        return Baseband(waveform.at_symbol_rate(), simulation.samples, 1)
    return Baseband(waveform, simulation.samples, sample_rate_hz / link.sym_rate)
