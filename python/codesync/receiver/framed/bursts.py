"""Searches a slice for bursts: their energy says roughly where, and the cascade does the rest."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Floats, Samples
from ...sync.burst_starts import BurstStarts, Powers
from ...sync.hint_tracks import Hint
from ..frame import Detection
from ..plan import Plan
from .cascade import Cascade
from .common import EDGE_SYMBOLS, NARROW_RANGE, BandFinder, at_unit_level, detection_of
from .model import FrameModel, Settled

_WEAKEST_SHARE = 0.6  # of the weakest decodable signal is what the finder looks for
_SPILL_SYMBOLS = 4
_LEAST_EFFORT = 0.03
_NOISE_MISMATCH = 0.75


class BurstSearch:
    """Counts in symbols of nominal length."""

    def __init__(self, plan: Plan) -> None:
        self._model = model = FrameModel(plan)
        self._cascade = Cascade(model)
        self._bands = BandFinder(model)
        self._is_wide = plan.max_freq_error > 3 * NARROW_RANGE and plan.samples_per_symbol > 1
        bandwidth = 2 * plan.max_freq_error + 1 + plan.link.rolloff if self._is_wide else 1
        self._starts = BurstStarts(model.symbol_count, _WEAKEST_SHARE * model.min_esn0 / bandwidth)
        self._last_freq: float | None = None

    def find(
        self, samples: Samples, first_sample: int, hints: Sequence[Hint], last_start_sample: float
    ) -> list[Detection]:
        model = self._model
        samples = at_unit_level(samples)
        powers = self._powers(samples)
        if len(powers) < model.symbol_count - EDGE_SYMBOLS or not powers.any():
            return []
        noise = self._starts.noise_level(powers, self._noise_spread)
        first = int(max(last_start_sample / model.samples_per_symbol + model.symbol_count - 1, 0))
        found = self._search(samples, powers.copy(), noise, first, first_sample == 0, [])
        if first_sample == 0 and all(self._start_symbol(each) >= model.symbol_count for each in found):
            # An input that begins with its burst shows no rising edge.
            found += filter(None, [self._acquire(samples, -1, np.zeros(EDGE_SYMBOLS), _LEAST_EFFORT)])
        if found and not self._is_wide:
            # With few gaps, the weakest bursts pass for the noise. Decoded ones know better.
            known = float(np.median([each.amplitude**2 / each.esn0 for each in found]))
            if known < _NOISE_MISMATCH * noise:
                found = self._search(samples, powers, known, first, first_sample == 0, found)
        return [detection_of(model, settled) for settled in found]

    def _search(
        self, samples: Samples, powers: Powers, noise: float, first: int, opens_input: bool, found: list[Settled]
    ) -> list[Settled]:
        """`found`, and the bursts in the gaps that those leave after the symbol `first`."""
        count = self._model.symbol_count
        for floor, least_level in self._starts.passes(powers, noise):
            starts = sorted(map(self._start_symbol, found))
            begins = [first, *(start + count - 1 for start in starts)]
            for begin, end in zip(begins, [*starts, len(powers)], strict=True):
                at_boundary = begin > 0 or opens_input
                found = [
                    *found,
                    *self._scan(samples, powers[: max(end + 1, 0)], begin, at_boundary, floor, least_level),
                ]
        return found

    def _scan(
        self, samples: Samples, powers: Powers, cursor: int, at_boundary: bool, noise: float, least_level: float
    ) -> Iterator[Settled]:
        """Bursts from the cursor to the end of `powers`. Each one tried is marked as missing there."""
        count = self._model.symbol_count
        while (last_start := len(powers) - count + EDGE_SYMBOLS - cursor) >= 0 and cursor < len(powers):
            burst = self._starts.next_burst(powers[cursor:], noise, at_boundary, last_start)
            if burst is None:
                cursor, at_boundary = cursor + 2 * count - EDGE_SYMBOLS, False
                continue
            first, weights = cursor + burst[0], burst[1]
            start = first + int(weights.argmax())
            settled = None
            if self._starts.level(powers, start) > least_level:
                effort = min(np.exp(weights).sum(), 1.0) * self._starts.stands_out(powers, start)
                settled = self._acquire(samples, first, weights, max(effort, _LEAST_EFFORT))
                start = self._start_symbol(settled) if settled else start
                if least_level:
                    powers[max(start - _SPILL_SYMBOLS, 0) : start + count + _SPILL_SYMBOLS] = -1
                elif settled:
                    powers[start + count - 2 : start + count - 1] = -1
            if settled:
                yield settled
            cursor = max(start + (count - 1 if settled else count // 2), cursor + 1)
            at_boundary = settled is not None

    def _acquire(self, samples: Samples, first_symbol: int, weights: Floats, effort: float) -> Settled | None:
        model = self._model
        start_sample = first_symbol * model.samples_per_symbol
        likeliest = max(start_sample + int(weights.argmax()) * model.samples_per_symbol, 0)
        for band in self._bands.bands(samples[likeliest : likeliest + model.frame_samples]):
            prior = replace(model.open_prior(start_sample, weights, band), likely_freq=self._last_freq, effort=effort)
            if settled := self._cascade.acquire(samples, prior):
                self._last_freq = settled.placement.freq
                return settled
        return None

    def _start_symbol(self, settled: Settled) -> int:
        return round(settled.placement.start_sample / self._model.samples_per_symbol)

    def _powers(self, samples: Samples) -> Powers:
        """Whatever the timing. A wide search has no one matched filter, and takes the whole band."""
        nominal = self._model.samples_per_symbol
        count = len(samples) // nominal
        if self._is_wide or nominal == 1:
            return np.mean(np.abs(samples[: count * nominal].reshape(count, nominal)) ** 2, axis=1)
        positions = nominal * (np.arange(2 * count) / 2 - 0.25)
        return np.mean(np.abs(self._model.sampler.rails(samples, positions)[0].reshape(count, 2)) ** 2, axis=1)

    @property
    def _noise_spread(self) -> float:
        """The variance of `_powers` on noise of unit power. Two samples half a symbol apart are correlated."""
        if self._is_wide or self._model.samples_per_symbol == 1:
            return float(not self._is_wide)
        rolloff = self._model.plan.link.rolloff
        correlation = np.sinc(0.5) * np.pi / 4 * (np.sinc((1 + rolloff) / 2) + np.sinc((1 - rolloff) / 2))
        return float(1 + correlation**2) / 2
