"""Where a frame lies in the samples, and the carrier that it rides on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats, centred_indices
from ..waveforms.linear import Orientation

_STEPS_A_SAMPLE, _STEPS_A_CYCLE = 64, 256  # over a frame


@dataclass(frozen=True)
class Placement:
    """Clock and carrier are polynomials about the middle symbol, plus any wander, as they appear in the samples."""

    symbol_count: int
    middle_sample: float
    period_samples: float
    phase_rad: float = 0.0
    freq: float = 0.0
    """Cycles a symbol."""
    drift: float = 0.0
    """Cycles a symbol squared."""
    inverted_spectrum: bool = False
    wander_rad: Floats | None = None
    wander_samples: Floats | None = None

    @property
    def positions(self) -> Floats:
        steady = self.middle_sample + self.period_samples * centred_indices(self.symbol_count)
        return steady if self.wander_samples is None else steady + self.wander_samples

    @property
    def start_sample(self) -> float:
        steady = self.middle_sample - self.period_samples * (self.symbol_count - 1) / 2
        return steady if self.wander_samples is None else steady + float(self.wander_samples[0])

    @property
    def start_rad(self) -> float:
        """The first of `carrier_rad`."""
        index = (1 - self.symbol_count) / 2
        steady = self.phase_rad + index * (2 * np.pi * self.freq + np.pi * self.drift * index)
        return float(steady if self.wander_rad is None else steady + self.wander_rad[0])

    @property
    def sense(self) -> int:
        return -1 if self.inverted_spectrum else 1

    @property
    def carrier_rad(self) -> Floats:
        polynomial = carrier_phases_rad((self.phase_rad, self.freq, self.drift), self.symbol_count)
        return polynomial if self.wander_rad is None else polynomial + self.wander_rad

    def changed(self, **values: Any) -> "Placement":
        """As `dataclasses.replace`, which takes four times as long."""
        other = object.__new__(Placement)
        vars(other).update(vars(self), **values)
        return other

    def moved(self, symbols: float, symbol_count: int | None = None) -> "Placement":
        """The frame whose middle lies so many symbols later on the same clock and carrier, at any length."""
        count = symbol_count or self.symbol_count
        first = round(symbols - (count - self.symbol_count) / 2)

        def part_of(wander: Floats | None) -> Floats | None:
            return None if wander is None else wander.take(np.arange(first, first + count), mode="clip")

        return self.changed(
            symbol_count=count,
            middle_sample=self.middle_sample + symbols * self.period_samples,
            phase_rad=self.phase_rad + 2 * np.pi * symbols * (self.freq + 0.5 * self.drift * symbols),
            freq=self.freq + self.drift * symbols,
            wander_rad=part_of(self.wander_rad),
            wander_samples=part_of(self.wander_samples),
        )

    def rounded(self) -> "Placement":
        """With no wander, on a grid far finer than any estimate. Estimates that hardly differ become equal."""
        count = self.symbol_count

        def on_grid(value: float, steps: float) -> float:
            return round(value * steps) / steps

        return Placement(
            count,
            on_grid(self.middle_sample, _STEPS_A_SAMPLE),
            on_grid(self.period_samples, _STEPS_A_SAMPLE * count),
            math.tau * (on_grid(self.phase_rad / math.tau, _STEPS_A_CYCLE) % 1),
            on_grid(self.freq, _STEPS_A_CYCLE * count),
            on_grid(self.drift, _STEPS_A_CYCLE * count**2),
            bool(self.inverted_spectrum),
        )

    def reoriented(self, orientation: Orientation, symmetry: int) -> "Placement":
        """The placement whose symbols are this one's after `Waveform.reoriented`."""
        phase_rad = self.phase_rad + self.sense * 2 * np.pi * orientation[0] / symmetry
        return self.changed(phase_rad=phase_rad, inverted_spectrum=self.inverted_spectrum ^ orientation[1])


def rms_turn_rad(carrier: Any, count: int) -> Any:
    """Of `carrier_phases_rad`. The phase, the frequency and the drift may be arrays."""
    (phase_rad, freq, drift), spread = carrier, (count**2 - 1) / 12
    slope_rad, bend_rad = 2 * np.pi * freq, np.pi * drift
    return ((phase_rad + bend_rad * spread) ** 2 + spread * (slope_rad**2 + bend_rad**2 * (count**2 - 4) / 15)) ** 0.5


def carrier_phases_rad(carrier: Sequence[float] | Floats, count: int) -> Floats:
    """From the phase, frequency and drift at the middle."""
    (phase_rad, freq, drift), indices = carrier, centred_indices(count)
    return phase_rad + indices * (2 * np.pi * freq + np.pi * drift * indices)
