"""Symbols as a receiver reads them that is told the whole channel."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .. import _blocks
from ..arrays import Samples, scaled
from ..channel.baseband import Baseband
from ..channel.placement import Placement
from ..link.description import Link, framer_of
from ..link.search_range import is_symbol_spaced
from .channel import Simulation
from .impairments.impairment import Transmission
from .mixing import clean_signal

_DEEPEST_FADE = 1e-3  # in amplitude; symbols are divided by it


class KnownChannel:
    """Placements are those of the simulation's `offsets`, which leave out its gains."""

    def __init__(self, link: Link, simulation: Simulation, sample_rate_hz: float) -> None:
        self._link, self._simulation, self._sample_rate_hz = link, simulation, sample_rate_hz
        self.esn0 = link.symbols_per_point * 10 ** (simulation.esn0_db / 10)
        self.has_echoes = any(len(each.paths) > 1 for each in simulation.transmissions)
        self.fades = simulation.gains is not None and not np.allclose(np.abs(simulation.gains), 1, atol=1e-3)
        self.baseband = self._turned_back(simulation.samples)

    def read(self, steady: Placement, sent: Transmission) -> tuple[Samples, NDArray[np.float32]]:
        """Rails at unit amplitude, and each symbol's own Es/N0.

        With echoes it is the matched-filter bound: a symbol is gathered from all paths, and the others are cancelled.
        """
        amplitudes = np.full(steady.symbol_count, sent.amplitude, np.float32)
        if (gains := self._simulation.gains) is not None:
            fades = np.abs(gains.take(np.rint(steady.positions).astype(np.intp), mode="clip"))
            amplitudes *= np.maximum(fades, _DEEPEST_FADE)
        esn0 = np.float32(self.esn0) * amplitudes**2
        if not self.has_echoes:
            return scaled(self.baseband.read(steady)[0], 1 / amplitudes), esn0
        delays, path_gains = map(np.array, zip(*sent.paths, strict=True))
        noise = np.tensordot(path_gains.conj(), self._noise.read(steady, delays), 1).astype(np.complex64)
        return self._sent_symbols(steady, sent, 0) + scaled(noise, 1 / amplitudes), esn0

    def read_with_echoes(self, steady: Placement, sent: Transmission, delay_symbols: float, taps: Samples) -> Samples:
        """One frame's symbols through the taps, whose middle one is on time. What was sent around it is cancelled."""
        reach = len(taps) // 2
        around = self._sent_symbols(steady, sent, reach)
        around[reach:-reach] = 0
        received = self.baseband.read(steady, np.array([delay_symbols]))[0, 0] / np.float32(sent.amplitude)
        return (received - np.convolve(around, taps, "valid")).astype(np.complex64)

    @cached_property
    def _noise(self) -> Baseband:
        samples, gains = self._simulation.samples, self._simulation.gains
        clean = clean_signal(self._link, self._sample_rate_hz, self._simulation.transmissions, len(samples))
        return self._turned_back(samples - (clean if gains is None else clean * gains))

    def _turned_back(self, samples: Samples) -> Baseband:
        if (gains := self._simulation.gains) is not None:
            samples = samples * _blocks.phasors(-np.angle(gains).astype(np.float64))
        return baseband_of(self._link, replace(self._simulation, samples=samples), self._sample_rate_hz)

    def _sent_symbols(self, steady: Placement, sent: Transmission, margin: int) -> Samples:
        start_sample = sent.start_symbols * self._sample_rate_hz / self._link.point_rate
        first = round((steady.start_sample - start_sample) / steady.period_samples)
        indices = first + np.arange(-margin, steady.symbol_count + margin)
        return sent.symbols.take(indices, mode="clip") * ((indices >= 0) & (indices < len(sent.symbols)))


def baseband_of(link: Link, simulation: Simulation, sample_rate_hz: float) -> Baseband:
    waveform = framer_of(link).waveform
    if is_symbol_spaced(link, sample_rate_hz):
        return Baseband(waveform.at_symbol_rate(), simulation.samples, 1)
    return Baseband(waveform, simulation.samples, sample_rate_hz / link.point_rate)
