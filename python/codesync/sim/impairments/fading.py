"""Flat fading."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ... import _blocks
from ...arrays import Floats, Samples
from ...errors import CodesyncError
from .impairment import Impairment, SampleClock, Sent

_RAYS = 64  # leave the kurtosis 1/64 below that of a Gaussian
_POINTS_A_CYCLE = 64  # a straight line between them is within 0.12% of the fastest ray
_FASTEST = 0.1  # symbol rates; any faster, a symbol has no one gain


@dataclass
class Fading(Impairment):
    """Equal rays from all around, with random phases, and perhaps a direct one with no Doppler shift.

    The mean power is 1. The scattered part has Jakes's spectrum, so its correlation is J0(2 pi fading_hz t).
    """

    fading_hz: float
    rician_k_db: float | None

    def __post_init__(self) -> None:
        if self.fading_hz > (most_hz := _FASTEST * self.link.point_rate):
            raise CodesyncError(f"fading_hz is {self.fading_hz:g}; give up to {most_hz:g}, a tenth of the symbol rate")

    def gains(self, sent: Sent, clock: SampleClock, rng: np.random.Generator) -> Iterator[Samples]:
        shifts_hz = self.fading_hz * np.cos(np.pi * (np.arange(_RAYS) + rng.random(_RAYS)) / _RAYS)
        rays = list(zip(shifts_hz, rng.random(_RAYS), strict=True))
        step_s = clock.last_s / (math.ceil(clock.last_s * self.fading_hz * _POINTS_A_CYCLE) + 1)
        return (self._gains_at(times_s, step_s, rays) for times_s in clock.times_s())

    def _gains_at(self, times_s: Floats, step_s: float, rays: list[tuple[float, float]]) -> Samples:
        grid_s = np.arange(int(times_s[0] / step_s) - 1, int(times_s[-1] / step_s) + 3) * step_s
        scattered = np.zeros(len(grid_s), np.complex64)
        for shift_hz, turns in rays:
            scattered += _blocks.phasors(2 * np.pi * (shift_hz * grid_s + turns))
        k = 0.0 if self.rician_k_db is None else 10 ** (self.rician_k_db / 10)
        gains = (math.sqrt(k) + scattered / math.sqrt(_RAYS)) / math.sqrt(k + 1)
        return np.interp(times_s, grid_s, gains).astype(np.complex64)
