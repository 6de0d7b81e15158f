"""What oscillators and tracking programs do to the carrier."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ... import _blocks
from ...arrays import Floats, Samples
from ...link.search_range import search_range
from ..redrawn import Redrawn
from .impairment import DrawOffsets, Impairment, SampleClock, Sent, Transmission


@dataclass
class PhaseNoise(Impairment):
    """A Wiener process. Its line is Lorentzian, and phase_noise_rad^2 sym_rate / (2 pi) hertz wide."""

    phase_noise_rad: float

    def gains(self, sent: Sent, clock: SampleClock, rng: np.random.Generator) -> Iterator[Samples]:
        step_rad = self.phase_noise_rad / math.sqrt(self.sample_rate_hz / self.link.point_rate)

        def walk(rng: np.random.Generator) -> Iterator[Floats]:
            last_rad = 0.0
            for piece in clock.pieces():
                steps_rad = rng.normal(0, step_rad, len(piece))
                steps_rad[0] += last_rad
                yield (phases_rad := steps_rad.cumsum())
                last_rad = phases_rad[-1]

        return map(_blocks.phasors, Redrawn(walk, rng, is_held=clock.sample_count <= clock.piece_samples))


@dataclass
class KeyUp(Impairment):
    """At t seconds into a transmission, the carrier is off by key_up_hz exp(-t / key_up_s)."""

    key_up_hz: float
    key_up_s: float

    def gains(self, sent: Sent, clock: SampleClock, rng: np.random.Generator) -> Iterator[Samples]:
        """A transmission takes over in the middle of the gap before it."""
        rate, starts_s, gaps_s = self.link.point_rate, [sent.first.start_symbols / self.link.point_rate], list[float]()
        pairs = pairwise(sent)
        for times_s in clock.times_s():
            while not (gaps_s and gaps_s[-1] >= times_s[-1]) and (pair := next(pairs, None)):
                starts_s.append(pair[1].start_symbols / rate)
                gaps_s.append((pair[0].end_symbols + pair[1].start_symbols) / 2 / rate)
            owners = np.searchsorted(gaps_s, times_s)
            elapsed_s = np.maximum(times_s - np.array(starts_s)[owners], 0)
            yield _blocks.phasors(-2 * np.pi * self.key_up_hz * self.key_up_s * np.exp(-elapsed_s / self.key_up_s))
            del starts_s[: owners[-1]], gaps_s[: owners[-1]]


@dataclass
class Doppler(Impairment):
    """A drift. Corrected in steps, it leaves a sawtooth in frequency about the frames' own, with no jump in phase."""

    drift_hz_per_s: float | None
    doppler_step_s: float

    @property
    def fixed_offsets(self) -> dict[str, float]:
        return {"drift_hz_per_s": 0.0 if self.doppler_step_s else self.drift_hz_per_s or 0.0}

    def gains(self, sent: Sent, clock: SampleClock, rng: np.random.Generator) -> Iterator[Samples] | None:
        if not self.doppler_step_s:
            return None
        drift = self.drift_hz_per_s
        if drift is None:
            drift = rng.uniform(-1, 1) * search_range(self.link, self.sample_rate_hz).max_drift_hz_per_s
        lead_s, step_s = rng.uniform(0, self.doppler_step_s), self.doppler_step_s
        since_steps_s = ((times_s + lead_s) % step_s for times_s in clock.times_s())
        return (_blocks.phasors(np.pi * drift * since_s * (since_s - step_s)) for since_s in since_steps_s)


@dataclass
class OneCarrier(Impairment):
    """The oscillator runs on between bursts. They share the clock's rate too, but each starts when it likes."""

    one_carrier: bool

    def change(self, sent: Sent, draw: DrawOffsets, rng: np.random.Generator) -> Iterable[Transmission]:
        if len(sent) < 2:
            return sent
        origin, rate = sent.first.offsets.delay_symbols, self.link.point_rate
        first = draw(origin, math.ceil(sent.last.end_symbols - origin), rng)
        return (
            replace(each, offsets=first.later((each.offsets.delay_symbols - origin) / first.symbol_period, rate))
            for each in sent
        )
