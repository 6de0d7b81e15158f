"""Searches a slice for bursts: their energy says roughly where, and the cascade does the rest."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...arrays import Floats, Samples
from ...sync.burst_starts import BurstStarts, Powers
from ...sync.hints import Hint
from ...sync.placement import tune
from ..frame import Detection
from ..plan import Plan
from .cascade import Cascade
from .common import EDGE_SYMBOLS, BandFinder, Patience, at_unit_level, detection_of
from .model import FrameModel, Interval, Settled

_WEAKEST_SHARE = 0.6  # of the weakest decodable signal is what the finder looks for
_TILE_REACH = 0.15  # cycles a symbol; the matched filter loses little power within it
_SPILL_SYMBOLS = 4
_LEAST_EFFORT = 0.03
_NOISE_MISMATCH = 0.75
_LOUD_NOISE_SHARE = 0.4


@dataclass(frozen=True)
class _View:
    """One tile of one slice."""

    samples: Samples
    tile: Interval
    first_symbol: int
    """Where the last burst of the slice before ended."""
    opens_input: bool
    found: list[Settled]
    failed_samples: list[int] = field(default_factory=list)


class BurstSearch:
    """Counts in symbols of nominal length. A wide frequency range is searched one *tile* at a time."""

    effort = 1.0

    def __init__(self, plan: Plan) -> None:
        self._model = model = FrameModel(plan)
        self._cascade = Cascade(model)
        self._bands = BandFinder(model)
        self._starts = BurstStarts(model.symbol_count, _WEAKEST_SHARE * model.min_esn0, self._noise_spread)
        count = math.ceil(plan.max_freq_error / _TILE_REACH) if plan.samples_per_symbol > 1 else 1
        reach = plan.max_freq_error / max(count, 1)
        self._tiles = [Interval((2 * index + 1 - count) * reach, reach) for index in range(count)] or [Interval(0, 0)]
        self._last_freq: float | None = None
        self._patience = Patience()

    def find(
        self, samples: Samples, first_sample: int, hints: Sequence[Hint], last_start_sample: float
    ) -> list[Detection]:
        model, count = self._model, self._model.symbol_count
        if len(samples) < (count - EDGE_SYMBOLS) * model.samples_per_symbol or not samples.any():
            return []
        samples = at_unit_level(samples)
        self._patience.recover(len(samples) / model.frame_samples)
        first = int(max(last_start_sample / model.samples_per_symbol + count - 1, 0))
        found: list[Settled] = []
        for tile in sorted(self._tiles, key=lambda tile: abs(tile.center - (self._last_freq or 0.0))):
            self._search_tile(_View(samples, tile, first, first_sample == 0, found))
        return [detection_of(model, settled) for settled in found]

    def _search_tile(self, view: _View) -> None:
        heard = self._powers(view.samples, view.tile)
        powers, noise = heard.copy(), self._starts.noise_level(heard)
        loud_stretches = list(self._starts.loud_stretches(heard, noise))
        for stretch, level in loud_stretches:
            self._search(view, powers, stretch, level)
            powers[stretch] = -1
        whole, count = slice(0, len(powers)), self._model.symbol_count
        self._search(view, powers, whole, noise)
        for stretch, level in loud_stretches:
            # Bursts whose gaps are too short to show pass for loud noise, unless one decoded there says that it is.
            inside = [each for each in view.found if stretch.start <= self._start_symbol(each) < stretch.stop]
            if not any(each.noise > _LOUD_NOISE_SHARE * level for each in inside):
                self._search(view, heard, slice(max(stretch.start - count, 0), stretch.stop + count), noise)
        if view.opens_input and all(self._start_symbol(each) >= count for each in view.found):
            # An input that begins with its burst shows no rising edge.
            view.found.extend(filter(None, [self._acquire(view, -1, np.zeros(EDGE_SYMBOLS), _LEAST_EFFORT)]))
        if view.found:
            # With few gaps, the weakest bursts pass for the noise. Decoded ones know better.
            known = float(np.median([each.noise for each in view.found]))
            if known < _NOISE_MISMATCH * noise:
                self._search(view, powers, whole, known)

    def _search(self, view: _View, powers: Powers, stretch: slice, noise: float) -> None:
        """The bursts of a stretch, in the gaps that those already found leave."""
        count, powers = self._model.symbol_count, powers.copy()
        for floor, least_level in self._starts.passes(powers[stretch], noise):
            starts = sorted(map(self._start_symbol, view.found))
            begins = [view.first_symbol, *(start + count - 1 for start in starts)]
            for begin, end in zip(begins, [*starts, len(powers)], strict=True):
                at_boundary = begin >= stretch.start and (begin > 0 or view.opens_input)
                part = powers[: max(min(end + 1, stretch.stop), 0)]
                self._scan(view, part, max(begin, stretch.start), at_boundary, floor, least_level)

    def _scan(
        self, view: _View, powers: Powers, cursor: int, at_boundary: bool, noise: float, least_level: float
    ) -> None:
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
            if (level := self._starts.level(powers, start)) > least_level:
                effort = min(float(np.exp(weights).sum()), 1.0) * self._starts.stands_out(powers, start, level)
                settled = self._acquire(view, first, weights, effort)
                start = self._start_symbol(settled) if settled else start
                if least_level:
                    powers[max(start - _SPILL_SYMBOLS, 0) : start + count + _SPILL_SYMBOLS] = -1
                elif settled:
                    powers[start + count - 2 : start + count - 1] = -1
            if settled:
                view.found.append(settled)
            cursor = max(start + (count - 1 if settled else count // 2), cursor + 1)
            at_boundary = settled is not None

    def _acquire(self, view: _View, first_symbol: int, weights: Floats, effort: float) -> Settled | None:
        model = self._model
        start_sample = first_symbol * model.samples_per_symbol
        likeliest = max(start_sample + int(weights.argmax()) * model.samples_per_symbol, 0)
        if any(abs(likeliest - other) <= _SPILL_SYMBOLS * model.samples_per_symbol for other in view.failed_samples):
            return None
        effort = max(self.effort * effort * self._patience.share, _LEAST_EFFORT)
        for band in self._bands.bands(view.samples[likeliest : likeliest + model.frame_samples], view.tile):
            prior = replace(model.open_prior(start_sample, weights, band), likely_freq=self._last_freq, effort=effort)
            if settled := self._cascade.acquire(view.samples, prior):
                self._last_freq = settled.placement.freq
                self._patience.reward()
                return settled
        view.failed_samples.append(likeliest)
        self._patience.spend(effort)
        return None

    def _start_symbol(self, settled: Settled) -> int:
        return round(settled.placement.start_sample / self._model.samples_per_symbol)

    def _powers(self, samples: Samples, tile: Interval) -> Powers:
        """The matched filter's output power, whatever the timing."""
        nominal = self._model.samples_per_symbol
        if nominal == 1:
            return np.abs(samples) ** 2
        tuned, _ = tune(samples, 0, len(samples), 0, tile.center, nominal)
        positions = nominal * (np.arange(2 * (len(samples) // nominal)) / 2 - 0.25)
        powers = np.abs(self._model.sampler.rails(tuned, positions)[0]) ** 2
        return (powers[::2] + powers[1::2]) / 2

    @property
    def _noise_spread(self) -> float:
        """The variance of `_powers` on noise of unit power. Two samples half a symbol apart are correlated."""
        if self._model.samples_per_symbol == 1:
            return 1.0
        rolloff = self._model.plan.link.rolloff
        correlation = np.sinc(0.5) * np.pi / 4 * (np.sinc((1 + rolloff) / 2) + np.sinc((1 - rolloff) / 2))
        return float(1 + correlation**2) / 2
