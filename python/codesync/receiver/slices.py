"""Turns overlapping slices of front-end samples into frames, each once and in time order."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from .. import _blocks
from ..arrays import Samples
from ..sync.conditioning import with_circular_noise, without_impulses, without_tones
from ..sync.hints import SHORTEST_SEGMENT_SYMBOLS, Hint, hints_at
from .convolutional.search import ConcatenatedSearch
from .differential.search import DifferentialSearch
from .frame import Detection, Frame
from .framed.bursts import BurstSearch
from .framed.stream import FramedStreamSearch
from .plan import Plan
from .rail_orders import EitherRailOrder
from .room import has_room
from .search import Search


def _search_for(plan: Plan) -> Search:
    if plan.follows_hints:
        return ConcatenatedSearch(plan)
    if plan.uses_phase_trellis:
        return DifferentialSearch(plan)
    search = BurstSearch if plan.link.bursts else FramedStreamSearch
    return EitherRailOrder(plan, search) if plan.framing.modulation.either_rail_order else search(plan)


class SliceReceiver:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._search = _search_for(plan)
        self._frame_samples = plan.framing.frame_symbols * plan.samples_per_symbol
        self._last_start_sample = -math.inf
        self.effort = 1.0
        """From 0 to 1. Below 1, fewer hypotheses are tried, and weak frames may be lost."""

    def process(
        self, samples: Samples, first_sample: int, hints: Sequence[Hint], preview: _blocks.TrackReading | None = None
    ) -> list[Frame]:
        """Frames of the slice that starts at `first_sample`. The hints count samples from there.

        A `preview` spares the first steps; see lib/slice_preview.h.
        """
        frames = []
        self._search.effort = self.effort
        detections = self._find(samples, first_sample, hints, preview)
        for detection in sorted(detections, key=lambda detection: detection.start_sample):
            start_sample = first_sample + detection.start_sample
            if start_sample >= self._last_start_sample + self._frame_samples / 2:
                self._last_start_sample = start_sample
                frames.append(self._describe(detection, start_sample))
        return frames

    def _find(
        self, samples: Samples, first_sample: int, hints: Sequence[Hint], preview: _blocks.TrackReading | None
    ) -> list[Detection]:
        plan, last_start_sample = self._plan, self._last_start_sample - first_sample
        if plan.samples_per_symbol == 1 and plan.framing.modulation.bits_per_symbol == 1:
            samples, preview = with_circular_noise(samples, first_sample), None
        if preview and isinstance(self._search, ConcatenatedSearch):
            return self._search.find(samples, first_sample, hints, last_start_sample, preview)
        blanked = without_impulses(samples, plan.samples_per_symbol, plan.framing.frame_symbols)
        if blanked is not samples and plan.follows_hints:
            hints = blind_hints(plan, blanked)
        notched = without_tones(blanked, plan.samples_per_symbol)
        detections = self._search.find(notched, first_sample, hints, last_start_sample)
        if notched is blanked or self.effort < 1 or not self._lacks_frames(detections, len(samples), last_start_sample):
            return detections
        # The lines may have been the signal's own: the markers of short frames, or data that hardly change.
        return self._best_of(detections + self._unnotched_search.find(blanked, first_sample, hints, last_start_sample))

    def _lacks_frames(self, detections: list[Detection], sample_count: int, last_start_sample: float) -> bool:
        """Bursts always leave room, and searching them under a real spur costs ten times as much."""
        if self._plan.link.bursts:
            return not detections
        starts = [last_start_sample, *(detection.start_sample for detection in detections)]
        return has_room(0, sample_count, starts, self._frame_samples)

    @cached_property
    def _unnotched_search(self) -> Search:
        """It has a state of its own, so that its failures under a real spur cost the main search no effort."""
        return _search_for(self._plan)

    def _best_of(self, detections: list[Detection]) -> list[Detection]:
        """Of those that overlap, the one with the most evidence."""
        kept: list[Detection] = []
        for one in sorted(detections, key=lambda detection: -detection.evidence):
            if all(abs(one.start_sample - other.start_sample) > 0.9 * self._frame_samples for other in kept):
                kept.append(one)
        return kept

    def _describe(self, detection: Detection, start_sample: float) -> Frame:
        plan = self._plan
        time_s = start_sample / plan.rate_hz
        tuning_rad = 2 * np.pi * math.fmod(plan.search.center_hz * time_s, 1.0)
        # Another demodulator may have exchanged the rails of OQPSK, which looks just like an inversion.
        knows_sense = plan.samples_per_symbol > 1 or not plan.framing.modulation.either_rail_order
        return Frame(
            payload=detection.payload,
            sample_offset=max(0, round(time_s * plan.input_rate_hz)),
            time_s=max(0.0, time_s),
            esn0_db=10 * math.log10(max(detection.esn0, 1e-6)),
            freq_offset_hz=plan.search.center_hz + detection.freq * plan.link.sym_rate,
            phase_rad=math.remainder(detection.phase_rad + tuning_rad, 2 * np.pi),
            inverted_spectrum=bool(detection.inverted_spectrum) and knows_sense,
            evidence=detection.evidence,
            iterations=detection.iterations,
            error_probability=detection.error_probability,
            corrected_bytes=detection.corrected_bytes,
        )


def slice_starts(count: int, window: int, overlap: int) -> range:
    """Where `window_cc` would cut so many samples."""
    return range(0, max(count - overlap, 1), window - overlap)


def blind_hints(plan: Plan, baseband: Samples) -> list[Hint]:
    length, shortest = (
        symbols * plan.samples_per_symbol for symbols in (plan.segment_symbols, SHORTEST_SEGMENT_SYMBOLS)
    )
    segments = {start: baseband[start : start + length] for start in range(0, len(baseband) - shortest + 1, length)}
    tables = plan.blind_estimator().track(list(segments.values()))
    centres = [start + len(segment) // 2 for start, segment in segments.items()]
    return [hint for centre, table in zip(centres, tables, strict=True) for hint in hints_at(centre, table)]
