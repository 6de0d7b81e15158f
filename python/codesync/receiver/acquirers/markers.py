"""For continuous frames: a marker finds the first, and each frame found predicts the next and the one before."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...channel.baseband import Baseband
from ...channel.placement import Placement
from ...sync.marker_correlation import correlate_marker
from ..engine.model import Interval, Prior
from ..engine.settle import Outcome
from ..frame import Detection
from .acquirer import EDGE_SYMBOLS, CodewordAcquirer, Slice
from .bands import likely_bands

_SHORTEST_MARKER_SYMBOLS = 8
_COAST_FRAMES = 3
_TRACKING_EFFORT = 0.1
_TRACKING_CYCLES = 0.75  # of frequency error over a frame, beyond what drift explains
_LONE_MARKER_MARGIN, _PAIRED_MARKER_MARGIN = 3.0, 4.0  # nats over what chance gives once a frame
_SLIP_BONUS = 3.0  # nats, for a frame that follows the last one but for a few symbols
_FAILURES_PER_FRAME = 0.5
# A marker of L symbols shows frequency to sqrt(3 / (2 pi^2 L^3 Es/N0)), on a grid of 1 / (3 L).
_FREQ_ERROR, _FREQ_ERRORS, _HALF_FREQ_STEP = np.sqrt(1.5) / np.pi, 4.0, 1 / 6


class MarkerAcquirer(CodewordAcquirer):
    def find(self, piece: Slice, memory: Placement | None) -> tuple[list[Detection], Placement | None]:
        """It remembers the last frame found, counted from the first sample of the input."""
        walk = _SliceWalk(self, piece)
        if memory:
            walk.follow(replace(memory, middle_sample=memory.middle_sample - piece.first_sample), 1)
        failures_left = 2 + _FAILURES_PER_FRAME * len(piece.samples) / self.frame_samples
        for prior in walk.openings():
            if placement := walk.acquire(prior):
                walk.follow(placement, 1)
                walk.follow(placement, -1)
            elif (failures_left := failures_left - 1) <= 0:
                break
        if walk.found:
            latest = max((each.channel.placement for each in walk.found), key=lambda each: each.middle_sample)
            memory = replace(latest, middle_sample=latest.middle_sample + piece.first_sample, wander_rad=None)
        return self.detections(walk.found + walk.failed), memory


class _SliceWalk:
    def __init__(self, acquirer: MarkerAcquirer, piece: Slice) -> None:
        self._plan, self._model, self._engine = acquirer.plan, acquirer.model, acquirer.engine
        self._baseband: Baseband = acquirer.baseband(piece.samples)
        self._nominal, self._frame_samples = self._plan.samples_per_symbol, acquirer.frame_samples
        self._effort, self._starts = piece.effort, [piece.last_start_sample]
        self.found: list[Outcome] = []
        self.failed: list[Outcome] = []

    def acquire(self, prior: Prior) -> Placement | None:
        is_unsteady = bool(self.found) and not self.found[-1].channel.is_steady
        prior = replace(prior, effort=self._effort * prior.effort, is_unsteady=is_unsteady)
        if not ((outcome := self._engine.acquire(self._baseband, prior)) and outcome.accepted):
            self.failed += [outcome] if outcome else []
            return None
        if not self._is_clear((placement := outcome.channel.placement).start_sample):
            return None  # A rival has led back to a frame that is out already.
        self.found.append(outcome)
        self._starts.append(placement.start_sample)
        return placement

    def follow(self, anchor: Placement, direction: int) -> None:
        """Goes from frame to frame, and coasts over a few that fail."""
        distance = 1
        while distance <= _COAST_FRAMES:
            expected = anchor.moved(direction * distance * self._model.symbol_count)
            if not self._is_open(expected.start_sample):
                if expected.start_sample >= 0 or direction < 0:
                    return
            elif placement := self.acquire(self._prior_near(expected, distance)):
                anchor, distance = self._smoothed(placement, anchor, direction * distance), 0
            distance += 1

    def openings(self) -> Iterator[Prior]:
        """Where to look for a frame that no neighbour predicts. Frames may be found between one and the next."""
        samples, known = self._baseband.samples, self._model.frame_code.known_symbols
        if not any(map(self._is_open, np.arange(0, len(samples), self._frame_samples / 16))):
            return
        marker = known[: int(np.argmin(known != 0))]
        for band in likely_bands(self._plan, samples, Interval(0.0, self._model.ranges.max_freq)):
            for prior in (
                self._at_markers(marker, band) if len(marker) >= _SHORTEST_MARKER_SYMBOLS else self._anywhere(band)
            ):
                last_start = prior.start_sample + (len(prior.start_weights) - 1) * self._nominal
                if self._is_open(prior.start_sample) or self._is_open(last_start):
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
        period_samples = float(self._nominal * (1 + np.clip(slip, -ranges.max_clock_error, ranges.max_clock_error)))
        return replace(
            placement,
            period_samples=period_samples,
            freq=placement.freq * period_samples / placement.period_samples,
            drift=float(np.clip((placement.freq - anchor.freq) / symbols_apart, -ranges.max_drift, ranges.max_drift)),
        )

    def _at_markers(self, marker: np.ndarray, band: Interval) -> Iterator[Prior]:
        model, ranges, nominal = self._model, self._model.ranges, self._nominal
        rate = min(nominal, 2)
        positions = np.arange(len(self._baseband.samples) * rate // nominal) * (nominal / rate)
        filtered = self._baseband.sample_tuned(positions, band.center / nominal, 0)[0]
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
        for index in candidates[np.argsort(-leads, kind="stable")[: np.count_nonzero(leads > 0)]]:
            if all(abs(index - other) > rate for other in tried):
                tried.append(index)
                freq = Interval(band.center + peaks.freqs[index], reach) if reach < band.reach else band
                yield model.open_prior(index * nominal / rate, np.zeros(1), freq)

    def _anywhere(self, band: Interval) -> Iterator[Prior]:
        """With no marker, every start over one frame's length is tried: after each run of frames, and in the middle."""
        length, edge, start = len(self._baseband.samples), EDGE_SYMBOLS * self._nominal, 0.0
        weights = _SLIP_BONUS * (np.arange(self._model.symbol_count) <= 2 * EDGE_SYMBOLS)
        while True:
            for taken in sorted(self._starts):
                start = (
                    taken + self._frame_samples - edge
                    if -self._frame_samples < taken - start < 0.9 * self._frame_samples
                    else start
                )
            if start + self._frame_samples - edge > length:
                return
            found_before = len(self.found)
            yield self._model.open_prior(start, weights, band)
            start += self._nominal if len(self.found) > found_before else length // 2

    def _is_open(self, start_sample: float) -> bool:
        """Whether a frame there would lie within the slice, and clear of the frames already found."""
        edge = EDGE_SYMBOLS * self._nominal
        inside = -edge <= start_sample <= len(self._baseband.samples) + edge - self._frame_samples
        return inside and self._is_clear(start_sample)

    def _is_clear(self, start_sample: float) -> bool:
        return all(abs(start_sample - other) > 0.9 * self._frame_samples for other in self._starts)
