"""For continuous frames: a marker finds the first, and each frame found predicts the next and the one before."""

import math
from bisect import bisect, insort
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import islice, takewhile
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...channel.baseband import Baseband
from ...channel.placement import Placement
from ...sync.marker_correlation import correlate_marker
from ...sync.presence import Presence
from ..engine.model import Interval, Prior
from ..engine.ordering import LANES
from ..engine.settle import Outcome
from ..frame import Detection
from ..plan import Plan
from .acquirer import EDGE_SYMBOLS, CodewordAcquirer, Slice
from .bands import likely_bands

_SHORTEST_MARKER_SYMBOLS = 8
_COAST_FRAMES = 3
_CLEAR_FRAMES = 0.9  # between the starts of two frames
_TRACKING_EFFORT = 0.1
_TRACKING_CYCLES = 0.75  # of frequency error over a frame, beyond what drift explains
_LONE_MARKER_MARGIN, _PAIRED_MARKER_MARGIN = 3.0, 4.0  # nats over what chance gives once a frame
_GLANCE_FRAMES, _LEAST_GLANCES, _PLAIN_LEAD = 4, 8, 15.0  # so a glance adds at most an eighth to the cost of noise
_SLIP_BONUS = 3.0  # nats, for a frame that follows the last one but for a few symbols
_FAILURES_PER_FRAME = 0.5
# A marker of L symbols shows frequency to sqrt(3 / (2 pi^2 L^3 Es/N0)), on a grid of 1 / (3 L).
_FREQ_ERROR, _FREQ_ERRORS, _HALF_FREQ_STEP = np.sqrt(1.5) / np.pi, 4.0, 1 / 6
# Each batch shows the clock and the carrier well enough for one twice as long, until they fill the lanes.
_FIRST_BATCH_FRAMES, _BATCH_GROWTH = 2.0, 2
_BATCH_RECOVERY = 0.25  # frames, for each steady one that was searched for; batches that keep failing are thus rare


class _Lock(NamedTuple):
    """The last frame that was found."""

    placement: Placement
    esn0: float
    batch_frames: float = _FIRST_BATCH_FRAMES - _BATCH_RECOVERY
    """How many frames the next batch may have. One frame alone shows the clock too poorly for any."""

    @classmethod
    def on(cls, outcome: Outcome) -> "_Lock":
        """Es/N0 only starts the next estimate, so three bits of it are enough."""
        mantissa, exponent = math.frexp(outcome.channel.mean_levels[1])
        return cls(outcome.channel.placement, math.ldexp(round(16 * mantissa) / 16, exponent))

    def later(self, samples: float) -> "_Lock":
        return self._replace(placement=self.placement.changed(middle_sample=self.placement.middle_sample + samples))


class MarkerAcquirer(CodewordAcquirer):
    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        pulse, ranges = self.model.waveform.pulse, plan.ranges
        self.presence = Presence(
            pulse, plan.samples_per_symbol, plan.kept_band, ranges.max_freq, ranges.symbol_count, ranges.min_esn0
        )

    def find(self, piece: Slice, memory: _Lock | None) -> tuple[list[Detection], _Lock | None]:
        """What it remembers is counted from the first sample of the input."""
        walk = _SliceWalk(self, piece)
        if memory:
            walk.follow(memory.later(-piece.first_sample), 1)
        failures_left = 2 + _FAILURES_PER_FRAME * len(piece.samples) / self.frame_samples
        for prior in walk.openings():
            if outcome := walk.acquire(prior):
                lock = _Lock.on(outcome)
                walk.follow(lock, 1)
                walk.follow(lock, -1)
            elif (failures_left := failures_left - 1) <= 0:
                break
        if walk.found and (latest := walk.latest):
            memory = latest._replace(placement=latest.later(piece.first_sample).placement.rounded())
        return self.detections(walk.found + walk.failed), memory


class _SliceWalk:
    def __init__(self, acquirer: MarkerAcquirer, piece: Slice) -> None:
        self._plan, self._model, self._engine = acquirer.plan, acquirer.model, acquirer.engine
        self._baseband: Baseband = acquirer.baseband(piece.samples)
        self._nominal, self._frame_samples = self._plan.samples_per_symbol, acquirer.frame_samples
        self._effort, self._starts = piece.effort, [piece.last_start_sample]
        self._presence = acquirer.presence
        self.found: list[Outcome] = []
        self.failed: list[Outcome] = []
        self.latest: _Lock | None = None

    def acquire(self, prior: Prior) -> Outcome | None:
        prior = replace(prior, effort=self._effort * prior.effort, is_unsteady=self._is_unsteady)
        if not ((outcome := self._engine.acquire(self._baseband, prior)) and outcome.accepted):
            self.failed += [outcome] if outcome else []
            return None
        return self._take(outcome)

    def follow(self, lock: _Lock, direction: int) -> None:
        """Goes from frame to frame, and coasts over a few that fail. What a batch leaves is searched for."""
        distance, batch, origin, frames_on = 1, list[Outcome | None](), lock.placement, 0
        while distance <= _COAST_FRAMES or any(batch):
            self.latest = max(lock, self.latest or lock, key=lambda each: each.placement.middle_sample)
            if not batch and distance == 1 and (batch := self._batch(lock, direction)):
                origin, frames_on, share = lock.placement, 0, sum(each is not None for each in batch) / len(batch)
                lock = lock._replace(batch_frames=min(_BATCH_GROWTH * share * lock.batch_frames, LANES))
            predicted = None
            while batch and batch[-1] and self._take(batch[-1]):
                predicted, frames_on = batch.pop(), frames_on + 1
            if predicted:
                lock, distance = self._lock_on(predicted, origin, direction * frames_on, lock.batch_frames), 1
                continue
            batch, frames_on = batch[:-1], frames_on + 1
            expected = lock.placement.moved(direction * distance * self._model.symbol_count)
            if not self._is_open(expected.start_sample):
                if expected.start_sample >= 0 or direction < 0:
                    return
            elif distance <= _COAST_FRAMES and (outcome := self.acquire(self._prior_near(expected, distance))):
                batch_frames = min(lock.batch_frames + _BATCH_RECOVERY * outcome.channel.is_steady, LANES)
                lock, distance = self._lock_on(outcome, lock.placement, direction * distance, batch_frames), 0
            distance += 1

    def _batch(self, lock: _Lock, direction: int) -> list[Outcome | None]:
        """The frames that follow in that direction, the farthest first."""
        anchor, count, most = lock.placement, self._model.symbol_count, int(lock.batch_frames)
        if most < _FIRST_BATCH_FRAMES or self._is_unsteady or not self._model.choices.are_default:
            return []
        step_samples = direction * count * anchor.period_samples
        first_start = anchor.start_sample + step_samples
        starts = (first_start + index * step_samples for index in range(2 * most))
        if not (room := len(list(takewhile(self._is_open, starts)))):
            return []
        length = -(-room // 2) if room > most else room  # A short last batch would show the clock poorly.
        first = anchor.changed(wander_rad=None).moved(count if direction > 0 else -length * count)
        return self._engine.follow(self._baseband, first, length, lock.esn0)[::-direction]

    @property
    def _is_unsteady(self) -> bool:
        return bool(self.found) and not self.found[-1].channel.is_steady

    def _take(self, outcome: Outcome) -> Outcome | None:
        if not self._is_clear((placement := outcome.channel.placement).start_sample):
            return None  # A rival has led back to a frame that is out already.
        self.found.append(outcome)
        insort(self._starts, placement.start_sample)
        return outcome

    def _lock_on(self, outcome: Outcome, anchor: Placement, frames_apart: int, batch_frames: float) -> _Lock:
        placement, esn0, _ = _Lock.on(outcome)
        return _Lock(self._smoothed(placement, anchor, frames_apart), esn0, batch_frames)

    def openings(self) -> Iterator[Prior]:
        """Where to look for a frame that no neighbour predicts. Frames may be found between one and the next."""
        samples, known = self._baseband.samples, self._model.frame_code.known_symbols
        if self._open_span() == (0, 0):
            return
        marker = known[: int(np.argmin(known != 0))]
        for band in likely_bands(self._plan, samples, Interval(0.0, self._model.ranges.max_freq)):
            for prior in (
                self._at_markers(marker, band) if len(marker) >= _SHORTEST_MARKER_SYMBOLS else self._anywhere(band)
            ):
                last_start = prior.start_sample + (len(prior.start_weights) - 1) * self._nominal
                if any(self._is_open(each) and self._is_lit(each) for each in (prior.start_sample, last_start)):
                    yield prior

    def _prior_near(self, expected: Placement, distance: int) -> Prior:
        count, max_drift = self._model.symbol_count, self._model.ranges.max_drift
        return Prior(
            expected.start_sample,
            np.zeros(1),
            Interval(
                expected.freq * self._nominal / expected.period_samples,
                distance * (_TRACKING_CYCLES / count + 2 * max_drift * count),
            ),
            Interval(expected.drift, max_drift if distance > 1 else 0.0),
            Interval(expected.period_samples / self._nominal - 1, 0.0),
            timing_known=distance == 1,
            effort=_TRACKING_EFFORT,
        )

    def _smoothed(self, placement: Placement, anchor: Placement, frames_apart: int) -> Placement:
        """Two frames show clock and drift far better than one."""
        ranges, symbols_apart = self._model.ranges, frames_apart * self._model.symbol_count
        slip = (placement.middle_sample - anchor.middle_sample) / symbols_apart / self._nominal - 1
        period_samples = self._nominal * (1 + min(max(slip, -ranges.max_clock_error), ranges.max_clock_error))
        return placement.changed(
            period_samples=period_samples,
            freq=placement.freq * period_samples / placement.period_samples,
            drift=min(max((placement.freq - anchor.freq) / symbols_apart, -ranges.max_drift), ranges.max_drift),
        )

    def _at_markers(self, marker: np.ndarray, band: Interval) -> Iterator[Prior]:
        """A plain marker near the first opening may lead to every frame. If not, all of the openings are scanned."""
        (first, stop), glance = self._open_span(), _GLANCE_FRAMES * self._frame_samples
        if stop - first > _LEAST_GLANCES * glance:
            yield from islice(self._marked(marker, band, first, first + glance, _PLAIN_LEAD), 1)
            first, stop = self._open_span()
        if first < stop:
            yield from self._marked(marker, band, first, stop, 0.0)

    def _marked(self, marker: np.ndarray, band: Interval, first: int, stop: int, least_lead: float) -> Iterator[Prior]:
        """The starts between two samples whose markers lead chance by so many nats, best first."""
        model, ranges, nominal = self._model, self._model.ranges, self._nominal
        rate = min(nominal, 2)
        count, step = (stop - first) * rate // nominal, nominal / rate
        clock = first + step * (count - 1) / 2, step
        filtered = self._baseband.sample_evenly([clock], count, band.center / nominal, 0)[0, 0]
        peaks = correlate_marker(filtered, rate, marker, model.waveform, band.reach)
        period = model.symbol_count * rate
        chance, slack = np.log(period * peaks.tries), 1 + int(period * ranges.max_clock_error)
        # A marker one frame away is evidence too.
        spread = np.lib.stride_tricks.sliding_window_view(np.pad(peaks.scores, period + slack), 2 * slack + 1)
        candidates = np.flatnonzero(peaks.scores > 0.7 * chance)
        neighbours = np.maximum(spread[candidates].max(axis=1), spread[candidates + 2 * period].max(axis=1))
        paired = neighbours - np.log(4 * (2 * slack + 1) * peaks.tries) - _PAIRED_MARKER_MARGIN
        leads = peaks.scores[candidates] - chance + np.maximum(paired, -_LONE_MARKER_MARGIN)
        error = _FREQ_ERROR / np.sqrt(len(marker) ** 3 * ranges.min_esn0)
        reach = _FREQ_ERRORS * error + _HALF_FREQ_STEP / len(marker) + ranges.max_drift * model.symbol_count
        tried: list[int] = []
        for index in candidates[np.argsort(-leads, kind="stable")[: np.count_nonzero(leads > least_lead)]]:
            if all(abs(index - other) > rate for other in tried):
                tried.append(index)
                freq = Interval(band.center + peaks.freqs[index], reach) if reach < band.reach else band
                yield model.open_prior(first + index * step, np.zeros(1), freq)

    def _anywhere(self, band: Interval) -> Iterator[Prior]:
        """With no marker, every start over one frame's length is tried: after each run of frames, and in the middle."""
        length, edge, start = len(self._baseband.samples), EDGE_SYMBOLS * self._nominal, 0.0
        weights = _SLIP_BONUS * (np.arange(self._model.symbol_count) <= 2 * EDGE_SYMBOLS)
        while True:
            for taken in self._starts:
                start = (
                    taken + self._frame_samples - edge
                    if -self._frame_samples < taken - start < _CLEAR_FRAMES * self._frame_samples
                    else start
                )
            if start + self._frame_samples - edge > length:
                return
            found_before = len(self.found)
            yield self._model.open_prior(start, weights, band)
            start += self._nominal if len(self.found) > found_before else length // 2

    def _open_span(self) -> tuple[int, int]:
        """The samples that hold every open start, and the markers a frame to either side. There may be none."""
        length, frame = len(self._baseband.samples), self._frame_samples
        starts = np.arange(0, length + EDGE_SYMBOLS * self._nominal - frame + 1, frame / 16)
        taken = np.array([-np.inf, *self._starts, np.inf])
        after = taken.searchsorted(starts)
        starts = starts[np.minimum(taken[after] - starts, starts - taken[after - 1]) > _CLEAR_FRAMES * frame]
        if not (len(starts) and len(starts := starts[self._is_lit(starts)])):
            return 0, 0
        return max(int(starts[0] - 1.25 * frame), 0), min(int(starts[-1] + 2 * frame), length)

    def _is_lit(self, starts: Floats | float) -> np.ndarray:
        """Whether the spectrum shows more than noise there. A frame that a neighbour predicts is tried anyway."""
        return np.asarray(self._lit_bounds.searchsorted(starts) % 2 == 1)

    @cached_property
    def _lit_bounds(self) -> Floats:
        return self._presence.starts(self._baseband.samples)

    def _is_open(self, start_sample: float) -> bool:
        """Whether a frame there would lie within the slice, and clear of the frames already found."""
        edge = EDGE_SYMBOLS * self._nominal
        inside = -edge <= start_sample <= len(self._baseband.samples) + edge - self._frame_samples
        return inside and self._is_clear(start_sample)

    def _is_clear(self, start_sample: float) -> bool:
        after = bisect(self._starts, start_sample)
        before_samples = start_sample - self._starts[after - 1] if after else math.inf
        after_samples = self._starts[after] - start_sample if after < len(self._starts) else math.inf
        return min(before_samples, after_samples) > _CLEAR_FRAMES * self._frame_samples
