"""Searches a slice for continuous frames. Each frame found predicts the next one, and the one before it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Samples
from ...sync.hints import Hint
from ...sync.marker_correlation import correlate_marker
from ...sync.placement import Placement, tune
from ..frame import Detection
from ..plan import Plan
from .cascade import Cascade
from .common import EDGE_SYMBOLS, BandFinder, at_unit_level, detection_of
from .model import FrameModel, Interval, Prior

_SHORTEST_MARKER_SYMBOLS = 8
_COAST_FRAMES = 3
_TRACKING_EFFORT = 0.1
_TRACKING_CYCLES = 0.75  # of frequency error over a frame, beyond what drift explains
_LONE_MARKER_MARGIN = 3.0
_PAIRED_MARKER_MARGIN = 4.0
_MARKER_FREQ_ERRORS = 4.0
_FAILURES_PER_FRAME = 0.5


class FramedStreamSearch:
    effort = 1.0

    def __init__(self, plan: Plan) -> None:
        self._model = FrameModel(plan)
        self._cascade = Cascade(self._model)
        self._bands = BandFinder(self._model)
        known = self._model.frame_code.known_symbols
        self._marker = known[: int(np.argmin(known != 0))]
        self._latest: Placement | None = None
        """The last frame found, counted from the first sample of the input."""

    def find(
        self, samples: Samples, first_sample: int, hints: Sequence[Hint], last_start_sample: float
    ) -> list[Detection]:
        samples = at_unit_level(samples)
        found: list[tuple[Placement, Detection]] = []
        starts = [last_start_sample]
        if self._latest:
            latest = replace(self._latest, middle_sample=self._latest.middle_sample - first_sample)
            self._follow(samples, latest, 1, starts, found)
        failures_left = 2 + _FAILURES_PER_FRAME * len(samples) / self._model.frame_samples
        for prior in self._openings(samples, starts):
            if settled := self._cascade.acquire(samples, replace(prior, effort=self.effort * prior.effort)):
                self._record(settled.placement, detection_of(self._model, settled), starts, found)
                for direction in (1, -1):
                    self._follow(samples, settled.placement, direction, starts, found)
            elif (failures_left := failures_left - 1) <= 0:
                break
        if found:
            latest = max((placement for placement, _ in found), key=lambda placement: placement.middle_sample)
            self._latest = replace(latest, middle_sample=latest.middle_sample + first_sample)
        return [detection for _, detection in found]

    def _follow(
        self,
        samples: Samples,
        anchor: Placement,
        direction: int,
        starts: list[float],
        found: list[tuple[Placement, Detection]],
    ) -> None:
        """Go from frame to frame, coasting over a few that fail."""
        model, distance = self._model, 1
        while distance <= _COAST_FRAMES:
            expected = anchor.moved(direction * distance * model.symbol_count)
            if not self._is_open(expected.start_sample, len(samples), starts):
                if expected.start_sample >= 0 or direction < 0:
                    return
            elif settled := self._cascade.acquire(samples, self._prior_near(expected, distance)):
                self._record(settled.placement, detection_of(model, settled), starts, found)
                anchor, distance = self._smoothed(settled.placement, anchor, direction * distance), 0
            distance += 1

    def _prior_near(self, expected: Placement, distance: int) -> Prior:
        model = self._model
        count, nominal = model.symbol_count, model.samples_per_symbol
        reach = distance * (_TRACKING_CYCLES / count + 2 * model.plan.max_drift * count)
        return Prior(
            expected.start_sample,
            np.zeros(1),
            Interval(expected.freq * nominal / expected.period_samples, reach),
            Interval(expected.drift, model.plan.max_drift if distance > 1 else 0.0),
            Interval(expected.period_samples / nominal - 1, 0.0),
            timing_known=distance == 1,
            effort=self.effort * _TRACKING_EFFORT,
        )

    def _smoothed(self, placement: Placement, anchor: Placement, frames_apart: int) -> Placement:
        """Two frames show clock and drift far better than one."""
        model = self._model
        symbols_apart = frames_apart * model.symbol_count
        limit = model.plan.max_drift
        period_samples = (placement.middle_sample - anchor.middle_sample) / symbols_apart
        slip = np.clip(period_samples / model.samples_per_symbol - 1, -model.max_clock_error, model.max_clock_error)
        period_samples = float(model.samples_per_symbol * (1 + slip))
        return replace(
            placement,
            period_samples=period_samples,
            freq=placement.freq * period_samples / placement.period_samples,
            drift=float(np.clip((placement.freq - anchor.freq) / symbols_apart, -limit, limit)),
        )

    def _openings(self, samples: Samples, starts: list[float]) -> Iterator[Prior]:
        """Where to look for a frame that no neighbour predicts. `starts` may grow between one and the next."""
        model = self._model
        places = np.arange(0, len(samples), model.frame_samples / 16)
        if not any(self._is_open(place, len(samples), starts) for place in places):
            return
        for band in self._bands.bands(samples, Interval(0.0, model.plan.max_freq_error)):
            has_marker = len(self._marker) >= _SHORTEST_MARKER_SYMBOLS
            for prior in self._at_markers(samples, band) if has_marker else self._anywhere(samples, band):
                last_start = prior.start_sample + (len(prior.start_weights) - 1) * model.samples_per_symbol
                if any(self._is_open(start, len(samples), starts) for start in (prior.start_sample, last_start)):
                    yield prior

    def _at_markers(self, samples: Samples, band: Interval) -> Iterator[Prior]:
        model, nominal = self._model, self._model.samples_per_symbol
        rate = min(nominal, 2)
        tuned, _ = tune(samples, 0, len(samples), 0, band.center, nominal)
        filtered = model.sampler.rails(tuned, np.arange(len(samples) * rate // nominal) * (nominal / rate))[0]
        peaks = correlate_marker(filtered, rate, self._marker, model.modulation, band.reach)
        period = model.symbol_count * rate
        chance = np.log(period * peaks.tries)
        slack = 1 + int(period * model.max_clock_error)
        # A marker one frame away is evidence too.
        padded = np.pad(peaks.scores, period + slack)
        spread = np.lib.stride_tricks.sliding_window_view(padded, 2 * slack + 1)
        candidates = np.flatnonzero(peaks.scores > 0.7 * chance)
        neighbours = np.maximum(spread[candidates].max(axis=1), spread[candidates + 2 * period].max(axis=1))
        paired = neighbours - np.log(4 * (2 * slack + 1) * peaks.tries) - _PAIRED_MARKER_MARGIN
        leads = peaks.scores[candidates] - chance + np.maximum(paired, -_LONE_MARKER_MARGIN)
        tried: list[int] = []
        for index in candidates[np.argsort(-leads, kind="stable")[: np.count_nonzero(leads > 0)]]:
            if all(abs(index - other) > rate for other in tried):
                tried.append(index)
                error = 0.39 / (len(self._marker) * np.sqrt(len(self._marker) * model.min_esn0))
                reach = (
                    _MARKER_FREQ_ERRORS * error + 0.17 / len(self._marker) + model.plan.max_drift * model.symbol_count
                )
                freq = Interval(band.center + peaks.freqs[index], reach) if reach < band.reach else band
                yield model.open_prior(index * nominal / rate, np.zeros(1), freq)

    def _anywhere(self, samples: Samples, band: Interval) -> Iterator[Prior]:
        """With no marker, every start over one frame's length is tried, at the slice's start and in its middle."""
        model = self._model
        for start in (0, len(samples) // 2):
            if start + model.frame_samples - EDGE_SYMBOLS * model.samples_per_symbol <= len(samples):
                yield model.open_prior(start, np.zeros(model.symbol_count), band)

    def _is_open(self, start_sample: float, sample_count: int, starts: Sequence[float]) -> bool:
        """Whether a frame there would lie within the slice, and clear of the frames already found."""
        model = self._model
        edge = EDGE_SYMBOLS * model.samples_per_symbol
        inside = -edge <= start_sample <= sample_count + edge - model.frame_samples
        return inside and all(abs(start_sample - other) > 0.9 * model.frame_samples for other in starts)

    @staticmethod
    def _record(
        placement: Placement, detection: Detection, starts: list[float], found: list[tuple[Placement, Detection]]
    ) -> None:
        starts.append(placement.start_sample)
        found.append((placement, detection))
