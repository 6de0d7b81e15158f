"""What oscillators and tracking programs do to the carrier."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ... import _blocks
from ...arrays import Floats, Samples
from ...link.search_range import search_range
from .impairment import DrawOffsets, Impairment, Transmission


@dataclass
class PhaseNoise(Impairment):
    """A Wiener process. Its line is Lorentzian, and phase_noise_rad^2 sym_rate / (2 pi) hertz wide."""

    phase_noise_rad: float

    def gains(self, sent: list[Transmission], times_s: Floats, rng: np.random.Generator) -> Samples:
        step_rad = self.phase_noise_rad / math.sqrt(self.sample_rate_hz / self.link.point_rate)
        return _blocks.phasors(rng.normal(0, step_rad, len(times_s)).cumsum())


@dataclass
class KeyUp(Impairment):
    """At t seconds into a transmission, the carrier is off by key_up_hz exp(-t / key_up_s)."""

    key_up_hz: float
    key_up_s: float

    def gains(self, sent: list[Transmission], times_s: Floats, rng: np.random.Generator) -> Samples:
        starts_s = np.array([each.start_symbols for each in sent]) / self.link.point_rate
        gaps_s = [(one.end_symbols + other.start_symbols) / 2 / self.link.point_rate for one, other in pairwise(sent)]
        elapsed_s = np.maximum(times_s - starts_s[np.searchsorted(gaps_s, times_s)], 0)
        return _blocks.phasors(-2 * np.pi * self.key_up_hz * self.key_up_s * np.exp(-elapsed_s / self.key_up_s))


@dataclass
class Doppler(Impairment):
    """A drift. Corrected in steps, it leaves a sawtooth in frequency about the frames' own, with no jump in phase."""

    drift_hz_per_s: float | None
    doppler_step_s: float

    @property
    def fixed_offsets(self) -> dict[str, float]:
        return {"drift_hz_per_s": 0.0 if self.doppler_step_s else self.drift_hz_per_s or 0.0}

    def gains(self, sent: list[Transmission], times_s: Floats, rng: np.random.Generator) -> Samples | None:
        if not self.doppler_step_s:
            return None
        drift = self.drift_hz_per_s
        if drift is None:
            drift = rng.uniform(-1, 1) * search_range(self.link, self.sample_rate_hz).max_drift_hz_per_s
        since_step_s = (times_s + rng.uniform(0, self.doppler_step_s)) % self.doppler_step_s
        return _blocks.phasors(np.pi * drift * since_step_s * (since_step_s - self.doppler_step_s))


@dataclass
class OneCarrier(Impairment):
    """The oscillator runs on between bursts. They share the clock's rate too, but each starts when it likes."""

    one_carrier: bool

    def change(self, sent: list[Transmission], draw: DrawOffsets, rng: np.random.Generator) -> list[Transmission]:
        if len(sent) < 2:
            return sent
        origin = sent[0].offsets.delay_symbols
        first = draw(origin, math.ceil(sent[-1].end_symbols - origin))
        elapsed = [(each.offsets.delay_symbols - origin) / first.symbol_period for each in sent]
        return [
            replace(each, offsets=first.later(symbols, self.link.point_rate))
            for each, symbols in zip(sent, elapsed, strict=True)
        ]
