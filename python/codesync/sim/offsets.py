"""The unknowns of a steady channel: delay, phase, frequency, drift, clock error and spectrum sense."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..link.description import Link
from ..link.search_range import is_symbol_spaced, search_range


@dataclass(frozen=True)
class Offsets:
    """What the channel did to a frame. Frequency and phase are those at its first symbol."""

    delay_symbols: float
    """From the first sample, on the receiver's clock."""
    freq_offset_hz: float
    drift_hz_per_s: float
    clock_error_ppm: float
    phase_rad: float
    inverted_spectrum: bool

    @property
    def symbol_period(self) -> float:
        """In nominal symbols."""
        return 1 / (1 + 1e-6 * self.clock_error_ppm)

    def carrier_rad(self, elapsed_s: Floats) -> Floats:
        return self.phase_rad + 2 * np.pi * elapsed_s * (self.freq_offset_hz + 0.5 * self.drift_hz_per_s * elapsed_s)

    def later(self, symbols: float, sym_rate: float) -> "Offsets":
        elapsed_s = symbols * self.symbol_period / sym_rate
        return replace(
            self,
            delay_symbols=self.delay_symbols + symbols * self.symbol_period,
            freq_offset_hz=self.freq_offset_hz + self.drift_hz_per_s * elapsed_s,
            phase_rad=math.remainder(self.carrier_rad(np.array(elapsed_s)).item(), 2 * np.pi),
        )


def draw_offsets(
    link: Link, sample_rate_hz: float, delay_symbols: float, symbol_count: int, rng: np.random.Generator
) -> Offsets:
    """The carrier stays inside the link's range, and the signal inside the sampled band, to the end."""
    search = search_range(link, sample_rate_hz)
    symbol_spaced = is_symbol_spaced(link, sample_rate_hz)
    room_hz = (sample_rate_hz - link.bandwidth_hz) / 2 - abs(search.center_hz)
    reach_hz = search.max_error_hz if symbol_spaced else min(search.max_error_hz, max(room_hz, 0.0))
    duration_s = max(symbol_count, 1) / link.point_rate
    drift = rng.uniform(-1, 1) * min(search.max_drift_hz_per_s, 2 * reach_hz / duration_s)
    sweep_hz = drift * duration_s
    middle_hz = search.center_hz + rng.uniform(-1, 1) * (reach_hz - abs(sweep_hz) / 2)
    clock_error_ppm = rng.uniform(-1, 1) * link.max_clock_error_ppm
    return Offsets(
        delay_symbols=round(delay_symbols) if symbol_spaced else delay_symbols,
        freq_offset_hz=middle_hz - sweep_hz / 2,
        drift_hz_per_s=drift,
        clock_error_ppm=0.0 if symbol_spaced else clock_error_ppm,
        phase_rad=rng.uniform(-np.pi, np.pi),
        inverted_spectrum=bool(rng.integers(2)),
    )
