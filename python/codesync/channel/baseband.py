"""Samples of one waveform, from which symbols can be read at any timing and carrier."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .. import _blocks
from ..arrays import Floats, Samples, centred_indices
from ..waveforms.table import Waveform
from .placement import Placement

_FILTER_MARGIN_SYMBOLS = 40  # beyond the reach of the longest pulse


@dataclass(frozen=True)
class Baseband:
    waveform: Waveform
    samples: Samples
    samples_per_symbol: float
    is_filtered: bool = False
    """Whether they have been through the matched filter. At one sample a symbol they always have."""
    tuning_rad: Callable[[Floats], Floats] | None = None
    """The phase that an acquirer took off, at any positions."""
    image_freq: float | None = None
    """In audio: where 0 Hz lay before that, in cycles a sample. The signal has a mirror image about it."""

    def sample(self, positions: Floats) -> Samples:
        """The rails of the symbols that peak at `positions`, of any shape. Outside the samples they are zero."""
        places, delays = positions[..., None, :], self.waveform.rail_delays_symbols
        if self.samples_per_symbol == 1:
            indices = np.rint(places).astype(np.intp)
            return self.samples.take(indices, mode="clip") * ((indices >= 0) & (indices < len(self.samples)))
        if len(delays) > 1:
            places = places + self.samples_per_symbol * np.array(delays)[:, None]
        matched = self.waveform.pulse.matched_filter(1 if self.is_filtered else self.samples_per_symbol)
        return matched.sample(self.samples, places)

    def sample_tuned(self, positions: Floats, freq: float, reference_sample: float) -> Samples:
        """The same, once a frequency in cycles a sample is off. The phase at `reference_sample` stays."""
        margin = _FILTER_MARGIN_SYMBOLS * self.samples_per_symbol
        origin = max(int(positions.flat[0] - margin), 0)
        part = self.samples[origin : max(int(positions.flat[-1] + margin), origin)]
        if not len(part):
            part = np.zeros(1, np.complex64)
        elif freq:
            phase_rad = 2 * np.pi * freq * (origin + (len(part) - 1) / 2 - reference_sample)
            part = _blocks.remove_carriers(part, (phase_rad, freq, 0.0))
        return Baseband(self.waveform, part, self.samples_per_symbol, self.is_filtered).sample(positions - origin)

    def sample_evenly(
        self,
        clocks: list[tuple[float, float]],
        count: int,
        freq: float,
        reference_sample: float,
        phase_rad: float = 0.0,
    ) -> Samples:
        """As `sample_tuned`, with a row for each clock's middle and period, and with that phase off too."""
        nominal = self.samples_per_symbol
        if nominal == 1:
            positions = np.array([middle + period * centred_indices(count) for middle, period in clocks])
            return _blocks.remove_carriers(self.sample_tuned(positions, freq, reference_sample), (phase_rad, 0.0, 0.0))
        matched = self.waveform.pulse.matched_filter(1 if self.is_filtered else nominal)
        delays = [nominal * each for each in self.waveform.rail_delays_symbols]
        return _blocks.read_rails(matched, self.samples, (freq, reference_sample, phase_rad), clocks, delays, count)

    def powers(self, freq: float, first_symbol: int, stop_symbol: int) -> NDArray[np.float32]:
        """The matched filter's output power in each nominal symbol, whatever the timing. `freq` is cycles a symbol."""
        nominal = self.samples_per_symbol
        if nominal == 1:
            return np.abs(self.sample(np.arange(first_symbol, stop_symbol, dtype=np.float64))[0]) ** 2
        clock, count = (nominal * (first_symbol + stop_symbol - 1) / 2, nominal / 2), 2 * (stop_symbol - first_symbol)
        powers = np.abs(self.sample_evenly([clock], max(count, 0), freq / nominal, 0)[0, 0]) ** 2
        return (powers[::2] + powers[1::2]) / 2

    def read(self, placement: Placement, delays_symbols: Floats | None = None) -> Samples:
        """A frame's rails with its carrier and inversion removed, shaped (delay, rail, symbol).

        The frequency comes off before the matched filter, and the rest of the carrier after it.
        """
        middle, period, phase_rad = placement.middle_sample, placement.period_samples, placement.phase_rad
        delays = [0.0] if delays_symbols is None else delays_symbols.tolist()
        if placement.wander_samples is None:
            clocks = [(middle + period * delay, period) for delay in delays]
            rails = self.sample_evenly(clocks, placement.symbol_count, placement.freq / period, middle, phase_rad)
            phase_rad = 0.0
        else:
            positions = placement.positions + period * np.array(delays)[:, None]
            rails = self.sample_tuned(positions, placement.freq / period, middle)
        if phase_rad or placement.drift:
            rails = _blocks.remove_carriers(rails, (phase_rad, 0.0, placement.drift))
        if placement.wander_rad is not None:
            rails = _blocks.turned_back(rails, placement.wander_rad)
        return rails.conj() if placement.inverted_spectrum else rails

    def symbols(self, placement: Placement) -> Samples:
        return self.waveform.combine(self.read(placement))[0]

    def carrier_rad(self, placement: Placement) -> Floats:
        """The whole phase of each symbol's carrier, with what the acquirer took off."""
        if self.tuning_rad is None:
            return placement.carrier_rad
        return placement.carrier_rad + self.tuning_rad(placement.positions)
