"""A decoded frame, made again as it lies in the samples, so that it can be taken out of them."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .. import _blocks
from ..arrays import Bits, Samples
from ..codes.likelihood import certain
from .baseband import Baseband
from .placement import Placement
from .state import Channel

_TAIL_SYMBOLS = 8
_GAIN_SYMBOLS = {True: 64, False: 16}  # from one estimate of the gain to the next, on a steady channel and off it
_SMOOTHING = (1.0, 2.0, 1.0)


class Replica(NamedTuple):
    symbols: Samples
    """At unit amplitude, with any echoes."""
    placement: Placement
    is_steady: bool

    @classmethod
    def of(cls, channel: Channel, frame_bits: Bits) -> "Replica":
        steady = channel.without_walk(certain(frame_bits)[None])
        symbols = channel.waveform.map_like(frame_bits, steady.symbols[0])
        return cls(
            symbols if channel.echoes is None else symbols + channel.echoes,
            steady.placement,
            channel.is_steady,
        )

    @property
    def stop_sample(self) -> float:
        return self.placement.start_sample + len(self.symbols) * self.placement.period_samples

    def later(self, samples: float) -> "Replica":
        return self._replace(placement=replace(self.placement, middle_sample=self.placement.middle_sample + samples))

    def subtract_from(self, baseband: Baseband) -> range:
        """In place, at the gain that fits best along the frame, so the samples may have any scale. Gives where."""
        placement, nominal = self.placement, baseband.samples_per_symbol
        tail = _TAIL_SYMBOLS * nominal
        first = max(math.floor(placement.start_sample - tail), 0)
        where = range(first, max(min(math.ceil(self.stop_sample + tail), len(baseband.samples)), first))
        if not where:
            return where
        places = np.arange(where.start, where.stop, dtype=np.float64)
        signal, received = self._signal(baseband, places), baseband.samples[where.start : where.stop]
        starts = np.arange(0, len(places), round(_GAIN_SYMBOLS[self.is_steady] * nominal))
        powers = np.abs(signal) ** 2
        along, energies, moments = (
            np.convolve(np.add.reduceat(values, starts), _SMOOTHING)[1:-1]
            for values in (received * signal.conj(), powers, powers * places)
        )
        energies += 1e-9
        received -= signal * np.interp(places, np.maximum.accumulate(moments / energies), along / energies)
        return where

    def _signal(self, baseband: Baseband, places: np.ndarray) -> Samples:
        placement = self.placement
        times = (places - placement.start_sample) / placement.period_samples
        if baseband.samples_per_symbol == 1:
            signal = np.pad(self.symbols, 1).take(np.rint(times).astype(np.intp) + 1, mode="clip")
        else:
            signal = baseband.waveform.shape(self.symbols, times)
        # The frequency runs on through the pulses' tails, where the rest of the carrier is held.
        indices, turn_rad = np.arange(len(self.symbols)), 2 * np.pi * placement.freq
        phases_rad = turn_rad * times + np.interp(times, indices, placement.carrier_rad - turn_rad * indices)
        return (signal.conj() if placement.inverted_spectrum else signal) * _blocks.phasors(phases_rad)
