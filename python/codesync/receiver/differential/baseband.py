"""One signal brought to 0 Hz along its carrier's path, and its symbol clock."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ... import _blocks
from ...arrays import Floats, Samples
from ...sync.phase_smoother import phase_wander, phasors, smooth_phase, turned_back
from ...sync.sampler import SymbolSampler
from ..plan import Plan
from .carrier_paths import HOP_SYMBOLS, steadied

_PATH_MEDIAN_BLOCKS = 5
_RIVAL_CLOCK_SHARE = 0.5
_MIN_WANDER_RAD = 0.3


@dataclass(frozen=True)
class Clock:
    period_samples: float
    knots_samples: Floats
    phases_rad: Floats
    """At the knots. Symbols peak where this plus the steady turning makes whole cycles."""

    def positions(self, earliest: float, latest: float, frame_symbols: int) -> Floats:
        """The symbols of every frame that starts between two samples, with one to spare at each end."""
        offsets = -self.period_samples * self.phases_rad / (2 * np.pi)
        first, last = (
            (sample - np.interp(sample, self.knots_samples, offsets)) / self.period_samples
            for sample in (earliest, latest)
        )
        steady = self.period_samples * np.arange(math.floor(first) - 1, math.ceil(last) + 1 + frame_symbols)
        return steady + np.interp(steady, self.knots_samples - offsets, offsets)


class Baseband:
    """Samples with a carrier's path removed. `freqs` has one value a block, from the first sample on."""

    def __init__(self, plan: Plan, sampler: SymbolSampler, samples: Samples, freqs: Floats) -> None:
        self.plan, self._sampler = plan, sampler
        self._hop = HOP_SYMBOLS * plan.samples_per_symbol
        freqs = np.pad(steadied(freqs, _PATH_MEDIAN_BLOCKS), (0, 2), mode="edge")
        self._phases_rad = np.concatenate([[0.0], np.cumsum(np.pi * HOP_SYMBOLS * (freqs[1:] + freqs[:-1]))])
        self.samples = _blocks.derotate(samples, self._phases_rad, self._hop)

    def at(self, positions: Floats) -> Samples:
        return self._sampler.rails(self.samples, positions)[0]

    def removed_rad(self, positions: Floats) -> Floats:
        blocks = positions / self._hop
        before = np.floor(blocks).clip(0, len(self._phases_rad) - 2).astype(np.intp)
        return self._phases_rad[before] + (blocks - before) * np.diff(self._phases_rad)[before]

    def clocks(self) -> Iterator[Clock]:
        """The likeliest steady clock; then one that wanders, and a second steady one, if there is cause for them."""
        nominal, line = self.plan.samples_per_symbol, self._clock_line()
        size = 1 << (16 * len(line)).bit_length()
        reach = int(1e-6 * self.plan.link.max_clock_error_ppm * size) + 1
        bins = np.arange(-reach, reach + 1)
        spectrum = np.fft.fft(line, size)[bins]
        powers = np.abs(spectrum) ** 2

        def steady(index: int) -> Clock:
            return Clock(nominal / (1 + bins[index] / size), np.zeros(1), np.angle(spectrum[[index]]))

        best, indices = int(powers.argmax()), np.arange(len(line))
        yield steady(best)
        amplitude = math.sqrt(powers[best]) / len(line) + 1e-30
        turned = turned_back(line, 2 * np.pi * bins[best] / size * indices) / amplitude
        wander_rad = phase_wander(turned, 1 / (float(turned.var()) + 1e-30))
        if wander_rad is not None and wander_rad.std() > _MIN_WANDER_RAD:
            yield Clock(steady(best).period_samples, nominal * indices.astype(np.float64), wander_rad)
        others = powers * (np.abs(bins - bins[best]) > size / len(line))
        if others.max() > _RIVAL_CLOCK_SHARE * powers[best]:
            yield steady(int(others.argmax()))

    def _clock_line(self) -> Samples:
        """One value a nominal symbol, whose phase is the clock's.

        As Oerder and Meyr (1988), but on the in-phase part alone. That has half the noise, and keeps its line when
        a filter has cut off one side of the spectrum.
        """
        nominal = self.plan.samples_per_symbol
        squares = self.at(np.arange(len(self.samples) // nominal * 4) * (nominal / 4)).reshape(-1, 4) ** 2
        in_phase = np.abs(squares) + (squares * phasors(-smooth_phase(squares.sum(axis=1)))[:, None]).real
        return in_phase @ np.array([1, -1j, -1, 1j])
