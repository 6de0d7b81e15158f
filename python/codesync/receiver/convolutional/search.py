"""Searches a slice for the frames of a convolutional stream, along each track that the blind hints suggest."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from ...arrays import Samples
from ...link.description import stream_framing_of
from ...modulation.demapping import scaled
from ...modulation.rails import carrier_harmonic, combine
from ...sync.hint_tracks import SHORTEST_SEGMENT_SYMBOLS, Hint, Track, hints_at, join_hints
from ...sync.levels import blind_levels
from ...sync.phase_smoother import smooth_phase, turned_back
from ...sync.sampler import SymbolSampler, Tuning
from ..frame import Detection
from ..plan import Plan
from .deframer import Deframer
from .room import DecodedStretch, has_room
from .span import Demodulated

_TRACKS_PER_SEGMENT = 1.5
_OVERHANG_SYMBOLS = 48  # a frame may begin or end with the input
_KNOT_SYMBOLS = (32, 256)
_KNOT_BEND_RAD = 0.003  # how far a drifting phase may stray from the straight line between two knots
_RETRY_EFFORT = 0.5


@dataclass(frozen=True)
class _Searched:
    """A slice from `skipped_samples` on, and what was decoded in it. Positions count from the slice's start."""

    samples: Samples
    stretches: list[DecodedStretch]
    skipped_samples: int = 0


class ConcatenatedSearch:
    effort = 1.0

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._framing = stream_framing_of(plan.link)
        self._sampler = SymbolSampler(self._framing.modulation, plan.samples_per_symbol, plan.link.rolloff)
        self._estimator = plan.blind_estimator()
        self._deframer = Deframer(self._framing, plan.samples_per_symbol)
        self._frame_samples = self._framing.frame_symbols * plan.samples_per_symbol
        self._segment_samples = plan.segment_symbols * plan.samples_per_symbol
        straight_symbols = np.sqrt(4 * _KNOT_BEND_RAD / (np.pi * plan.max_drift + 1e-30))
        self._knot_symbols = int(np.clip(straight_symbols, *_KNOT_SYMBOLS))
        self._tails: dict[int, _Searched] = {}
        """The ends of this slice and the one before, by those slices' first samples."""

    def find(
        self, samples: Samples, first_sample: int, hints: Sequence[Hint], last_start_sample: float
    ) -> list[Detection]:
        plan = self._plan
        taken_samples = [last_start_sample]
        detections = []
        stretches: list[DecodedStretch] = []
        tracks = join_hints(hints, plan.samples_per_symbol, plan.segment_symbols, plan.max_drift)
        track_count = 3 + int(_TRACKS_PER_SEGMENT * len(samples) / self._segment_samples)
        for track in islice(tracks, max(int(self.effort * track_count), 1)):
            first, last = self._reach(track, len(samples))
            if has_room(first, last, taken_samples, self._frame_samples):
                signal = self._demodulate(samples, track, first, last)
                detections += self._deframer.find(signal, taken_samples, stretches)
        skipped = max(len(samples) - 3 * plan.overlap_samples, 0)
        self._tails = {start: tail for start, tail in self._tails.items() if start + plan.window_samples > first_sample}
        self._tails[first_sample] = _Searched(samples[skipped:].copy(), stretches, skipped)
        if self.effort < _RETRY_EFFORT:
            return detections
        return detections + list(self._fill_gaps(_Searched(samples, stretches), first_sample, taken_samples))

    def _fill_gaps(self, searched: _Searched, first_sample: int, taken_samples: list[float]) -> Iterator[Detection]:
        """Try just the place beside each frame found. That of the slice's first may begin in the slice before."""
        frame, overhang = self._frame_samples, _OVERHANG_SYMBOLS * self._plan.samples_per_symbol
        before = min(self._tails)
        for taken in taken_samples:  # Grows as frames are found.
            for start in (taken + frame, taken - frame):
                if not start > taken_samples[0] + frame / 2:
                    continue
                if not has_room(start - 2 * overhang, start + frame + 2 * overhang, taken_samples, frame):
                    continue
                part, lead = (searched, 0) if start > -overhang else (self._tails[before], first_sample - before)
                if any(stretch.is_sure(start + lead, start + lead + frame) for stretch in part.stretches):
                    continue
                lead -= part.skipped_samples
                if -overhang < start + lead < len(part.samples) + overhang - frame:
                    for found in self._frames_at(part.samples, start + lead, [each + lead for each in taken_samples]):
                        taken_samples.append(found.start_sample - lead)
                        yield replace(found, start_sample=taken_samples[-1])

    def _frames_at(self, samples: Samples, start: float, taken_samples: list[float]) -> Iterator[Detection]:
        """Estimate anew on one frame's samples, since a jump or an edge spoils the hints of its whole segment."""
        plan, frame = self._plan, self._frame_samples
        margin = 2 * _OVERHANG_SYMBOLS * plan.samples_per_symbol
        first, last, origin = start - margin, start + frame + margin, max(int(start), 0)
        segment = samples[origin : int(start + frame)]
        if len(segment) >= SHORTEST_SEGMENT_SYMBOLS * plan.samples_per_symbol:
            hints = hints_at(origin + len(segment) // 2, self._estimator.estimate(segment, 1))
            for track in join_hints(hints, plan.samples_per_symbol, plan.segment_symbols, 0.0):
                yield from self._deframer.find(self._demodulate(samples, track, first, last), taken_samples)

    def _reach(self, track: Track, sample_count: int) -> tuple[float, float]:
        """A signal may go on for most of the next segment and still leave no hint there."""
        overhang = _OVERHANG_SYMBOLS * self._plan.samples_per_symbol
        first = max(track.hints[0].sample - 1.5 * self._segment_samples, -overhang)
        return first, min(track.hints[-1].sample + 1.5 * self._segment_samples, sample_count + overhang)

    def _demodulate(self, samples: Samples, track: Track, first: float, last: float) -> Demodulated:
        """Coarse frequency comes off before the matched filter, and what is left of the phase after it."""
        modulation, samples_per_symbol = self._framing.modulation, self._plan.samples_per_symbol
        positions = track.symbol_positions(first, last, 0.5 if modulation.offset_quadrature else 1.0)
        origin, step = max(int(first), 0), self._knot_symbols * samples_per_symbol
        turns_rad = (
            2 * np.pi * self._knot_symbols * track.freqs(origin + step / 2, step, math.ceil((last - origin) / step) + 1)
        )
        tuning = Tuning(np.concatenate([[0.0], turns_rad.cumsum()]), origin, step)
        rails = self._sampler.rails(samples, positions, tuning)

        harmonic, multiple = carrier_harmonic(modulation, rails)
        fine_rad = smooth_phase(harmonic)
        fine_rad *= 1 / multiple
        rails = turned_back(rails, fine_rad)
        levels = blind_levels(modulation, combine(rails))
        return Demodulated(scaled(rails, 1 / levels.amplitude), levels.esn0, positions, fine_rad, tuning)
