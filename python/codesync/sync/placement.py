"""Where a frame lies in the samples, and the carrier that it rides on."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from .. import _blocks
from ..arrays import Floats, Samples
from .phase_smoother import turned_back
from .sampler import SymbolSampler

_FILTER_MARGIN_SYMBOLS = 40


@dataclass(frozen=True)
class Placement:
    """The carrier is a polynomial about the middle symbol, plus any wander, as it appears in the samples."""

    symbol_count: int
    middle_sample: float
    period_samples: float
    phase_rad: float
    freq: float
    """Cycles a symbol."""
    drift: float
    """Cycles a symbol squared."""
    inverted_spectrum: bool
    wander_rad: Floats | None = None

    @property
    def positions(self) -> Floats:
        return self.middle_sample + self.period_samples * centred_indices(self.symbol_count)

    @property
    def start_sample(self) -> float:
        return self.middle_sample - self.period_samples * (self.symbol_count - 1) / 2

    @cached_property
    def carrier_rad(self) -> Floats:
        polynomial = carrier_phases_rad(self.phase_rad, self.freq, self.drift, self.symbol_count)
        return polynomial if self.wander_rad is None else polynomial + self.wander_rad

    def moved(self, symbols: float) -> "Placement":
        """The frame that starts so many symbols later on the same clock and carrier."""
        wander_rad = self.wander_rad
        if wander_rad is not None:
            wander_rad = wander_rad.take(np.arange(self.symbol_count) + round(symbols), mode="clip")
        return replace(
            self,
            middle_sample=self.middle_sample + symbols * self.period_samples,
            phase_rad=self.phase_rad + 2 * np.pi * symbols * (self.freq + 0.5 * self.drift * symbols),
            freq=self.freq + self.drift * symbols,
            wander_rad=wander_rad,
        )

    def rails(self, sampler: SymbolSampler, samples: Samples, delays_symbols: Floats | None = None) -> Samples:
        """The frame's rails with carrier and inversion removed, shaped (delay, rail, symbol).

        The frequency comes off before the matched filter, and the rest of the carrier after it.
        """
        middle, period, start = self.middle_sample, self.period_samples, self.start_sample
        tuned, origin = tune(samples, start, 2 * middle - start, middle, self.freq, period)
        symbols = centred_indices(self.symbol_count)[None]
        if delays_symbols is not None:
            symbols = symbols + delays_symbols[:, None]
        rails = sampler.rails(tuned, period * symbols + (middle - origin))
        rails = _blocks.remove_carriers(rails, (self.phase_rad, 0.0, self.drift))
        if self.wander_rad is not None:
            rails = turned_back(rails, self.wander_rad)
        return rails.conj() if self.inverted_spectrum else rails


def tune(
    samples: Samples, first: float, last: float, reference: float, freq: float, period_samples: float
) -> tuple[Samples, int]:
    """The samples around `first` to `last` with `freq` removed, keeping the phase at `reference`; and their origin."""
    margin = _FILTER_MARGIN_SYMBOLS * period_samples
    origin = max(int(first - margin), 0)
    part = samples[origin : max(int(last + margin), origin)]
    if not len(part):
        return np.zeros(1, np.complex64), origin
    cycles = freq / period_samples
    phase_rad = 2 * np.pi * cycles * (origin + (len(part) - 1) / 2 - reference)
    return _blocks.remove_carriers(part, (phase_rad, cycles, 0.0)), origin


def carrier_phases_rad(phase_rad: float, freq: float, drift: float, count: int) -> Floats:
    indices = centred_indices(count)
    return phase_rad + indices * (2 * np.pi * freq + np.pi * drift * indices)


@lru_cache(maxsize=128)
def centred_indices(count: int) -> Floats:
    indices = np.arange(count) - (count - 1) / 2
    indices.flags.writeable = False
    return indices
