"""Searches a slice for bursts: their energy says roughly where, and the cascade does the rest."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ... import _blocks
from ...arrays import Floats, Samples
from ...sync.hint_tracks import Hint
from ..frame import Detection
from ..plan import Plan
from .cascade import LANES, Cascade
from .common import NARROW_RANGE, BandFinder, at_unit_level, detection_of
from .model import FrameModel, Settled

_LOOK_AHEAD_FRAMES = 4
_MIN_BURST_PROBABILITY = 0.02
_START_MARGIN = 9.0  # nats under the likeliest start
_NEIGHBOUR_PENALTY = 1.5
_EDGE_SYMBOLS = 8  # how far a burst may seem to overlap its neighbour, or the slice's end
_WEAKEST_SHARE = 0.6  # of the weakest decodable signal is what the finder looks for


class BurstSearch:
    def __init__(self, plan: Plan) -> None:
        self._model = model = FrameModel(plan)
        self._cascade = Cascade(model)
        self._bands = BandFinder(model)
        self._is_wide = plan.max_freq_error > 3 * NARROW_RANGE and plan.samples_per_symbol > 1
        bandwidth = 2 * plan.max_freq_error + 1 + plan.link.rolloff if self._is_wide else 1
        self._min_excess = _WEAKEST_SHARE * model.min_esn0 / bandwidth
        self._finder = _blocks.BurstFinder(model.symbol_count, self._min_excess)
        self._last: Settled | None = None

    def find(
        self, samples: Samples, first_sample: int, hints: Sequence[Hint], last_start_sample: float
    ) -> list[Detection]:
        model, count = self._model, self._model.symbol_count
        samples = at_unit_level(samples)
        powers = self._powers(samples)
        if len(powers) < count - _EDGE_SYMBOLS or not powers.any():
            return []
        noise = self._noise_level(powers)
        # The cursor is in symbols. No burst that is still to be found starts before it.
        cursor = int(max(last_start_sample / model.samples_per_symbol + count - 1, 0))
        at_boundary = cursor > 0 or first_sample == 0
        detections = []
        while cursor <= len(powers) - count + _EDGE_SYMBOLS:
            ahead = powers[cursor : cursor + _LOOK_AHEAD_FRAMES * count]
            log_posterior = self._finder.start_log_posterior(ahead, noise, at_boundary)
            starts = _first_burst(log_posterior[: len(powers) - count + _EDGE_SYMBOLS + 1 - cursor], count)
            if starts is None:
                cursor, at_boundary = cursor + 2 * count, False
                continue
            first, weights = starts
            settled = self._acquire(samples, cursor + first, weights)
            if settled:
                detections.append(detection_of(model, settled))
                self._last = settled
                end = settled.placement.start_sample / model.samples_per_symbol + count
                cursor, at_boundary = max(int(end) - 1, cursor + 1), True
                if not self._is_wide:
                    noise = min(noise, 1.1 * settled.amplitude**2 / settled.esn0)
            else:
                cursor, at_boundary = cursor + first + int(weights.argmax()) + count // 2, False
        return detections

    def _powers(self, samples: Samples) -> NDArray[np.float32]:
        """One value a symbol, whatever the timing."""
        nominal = self._model.samples_per_symbol
        count = len(samples) // nominal
        if self._is_wide or nominal == 1:
            return np.mean(np.abs(samples[: count * nominal].reshape(count, nominal)) ** 2, axis=1)
        positions = nominal * (np.arange(2 * count) / 2 - 0.25)
        return np.mean(np.abs(self._model.sampler.rails(samples, positions)[0].reshape(count, 2)) ** 2, axis=1)

    def _noise_level(self, powers: NDArray[np.float32]) -> float:
        """Bursts that follow each other with no gap leave no noise to see, but their power is steadier than it."""
        noise = self._finder.noise_level(powers)
        length = min(self._model.symbol_count, len(powers))
        blocks = powers[: len(powers) // length * length].reshape(-1, length)
        means = blocks.mean(axis=1)
        quiet = blocks[(means > 0) & (means < noise * (1 + self._min_excess))]
        if len(quiet) and not self._is_wide:
            spread = np.mean(quiet.var(axis=1) / quiet.mean(axis=1) ** 2) / self._noise_spread
            if spread < 1 - 8 / np.sqrt(quiet.size):
                return noise / (1 + self._model.min_esn0)
        return noise

    @property
    def _noise_spread(self) -> float:
        """The variance of `_powers` on noise of unit power: two samples half a symbol apart are correlated."""
        if self._model.samples_per_symbol == 1:
            return 1.0
        rolloff = self._model.plan.link.rolloff
        correlation = 0.5 * (np.sinc((1 + rolloff) / 2) + np.sinc((1 - rolloff) / 2))
        return float(1 + correlation**2) / 2

    def _acquire(self, samples: Samples, first_symbol: int, weights: Floats) -> Settled | None:
        model = self._model
        start_sample = first_symbol * model.samples_per_symbol
        likeliest = max(start_sample + int(weights.argmax()) * model.samples_per_symbol, 0)
        effort = float(np.clip(np.exp(weights).sum(), 0.05, 1.0))
        for band in self._bands.bands(samples[likeliest : likeliest + model.frame_samples]):
            prior = replace(
                model.open_prior(start_sample, weights, band),
                likely_freq=self._last.placement.freq if self._last else None,
                effort=effort,
            )
            if settled := self._cascade.acquire(samples, prior):
                return settled
        return None


def _first_burst(log_posterior: NDArray[np.float32], count: int) -> tuple[int, Floats] | None:
    """The earliest start that the first burst may have, and the log probability of each start from there."""
    probabilities = np.exp(np.maximum(log_posterior.astype(np.float64), -60))
    onset = int(np.searchsorted(probabilities[: 2 * count + 1].cumsum(), _MIN_BURST_PROBABILITY))
    if onset >= min(len(probabilities), 2 * count + 1):
        return None
    peak = onset + int(log_posterior[onset : onset + count - LANES // 2].argmax())
    low = max(peak - count // 2, 0)
    # Power is averaged over a symbol, so the true start may be either neighbour of the one that it shows.
    exact = np.pad(np.log(probabilities[low : peak + count // 2]), 2, constant_values=-60)
    weights = np.maximum(exact[1:-1], np.maximum(exact[:-2], exact[2:]) - _NEIGHBOUR_PENALTY)
    likely = np.flatnonzero(weights > weights.max() - _START_MARGIN)
    return low - 1 + int(likely[0]), weights[likely[0] : likely[-1] + 1]
