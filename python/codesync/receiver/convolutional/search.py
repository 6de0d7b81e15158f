"""Searches a slice for the frames of a convolutional stream, along each track that the blind hints suggest."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ... import _blocks
from ...arrays import Samples
from ...link.framing import StreamFraming
from ...modulation.demapping import scaled
from ...modulation.rails import carrier_harmonic, combine
from ...sync.hints import SHORTEST_SEGMENT_SYMBOLS, Hint, hints_at
from ...sync.levels import blind_levels
from ...sync.phase_smoother import smooth_phase, turned_back
from ..frame import Detection
from ..plan import Plan
from ..room import has_room
from .deframer import Deframer
from .span import Demodulated
from .stretch import DecodedStretch

_TRACKS_PER_SEGMENT = 1.5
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
        assert isinstance(plan.framing, StreamFraming)
        self._framing = plan.framing
        self._reader = plan.track_reader()
        self._estimator = plan.blind_estimator()
        self._deframer = Deframer(self._framing, plan.samples_per_symbol)
        self._frame_samples = self._framing.frame_symbols * plan.samples_per_symbol
        self._segment_samples = plan.segment_symbols * plan.samples_per_symbol
        self._tails: dict[int, _Searched] = {}
        """The ends of this slice and the one before, by those slices' first samples."""

    def find(
        self,
        samples: Samples,
        first_sample: int,
        hints: Sequence[Hint],
        last_start_sample: float,
        preview: _blocks.TrackReading | None = None,
    ) -> list[Detection]:
        """A `preview` is the reading of the first track, made in another thread."""
        plan = self._plan
        taken_samples = [last_start_sample]
        detections = []
        stretches: list[DecodedStretch] = []
        track_count = 3 + int(_TRACKS_PER_SEGMENT * len(samples) / self._segment_samples)
        for track in self._reader.tracks(hints, max(int(self.effort * track_count), 1)):
            first, last = self._reader.reach(track, len(samples))
            if has_room(first, last, taken_samples, self._frame_samples):
                reading = preview or self._reader.read(samples, track, first, last)
                detections += self._deframer.find(self._demodulate(reading), taken_samples, stretches)
            preview = None
        skipped = max(len(samples) - 3 * plan.overlap_samples, 0)
        self._tails = {start: tail for start, tail in self._tails.items() if start + plan.window_samples > first_sample}
        self._tails[first_sample] = _Searched(samples[skipped:].copy(), stretches, skipped)
        if self.effort < _RETRY_EFFORT:
            return detections
        return detections + list(self._fill_gaps(_Searched(samples, stretches), first_sample, taken_samples))

    def _fill_gaps(self, searched: _Searched, first_sample: int, taken_samples: list[float]) -> Iterator[Detection]:
        """Try just the place beside each frame found. That of the slice's first may begin in the slice before."""
        frame, overhang = self._frame_samples, _blocks.OVERHANG_SYMBOLS * self._plan.samples_per_symbol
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
        margin = 2 * _blocks.OVERHANG_SYMBOLS * plan.samples_per_symbol
        first, last, origin = start - margin, start + frame + margin, max(int(start), 0)
        segment = samples[origin : int(start + frame)]
        if len(segment) >= SHORTEST_SEGMENT_SYMBOLS * plan.samples_per_symbol:
            hints = hints_at(origin + len(segment) // 2, self._estimator.estimate(segment, 1))
            for track in self._reader.tracks(hints, 1):
                signal = self._demodulate(self._reader.read(samples, track, first, last))
                yield from self._deframer.find(signal, taken_samples)

    def _demodulate(self, reading: _blocks.TrackReading) -> Demodulated:
        """The coarse frequency came off before the matched filter. What is left of the phase comes off here."""
        modulation = self._framing.modulation
        harmonic, multiple = carrier_harmonic(modulation, reading.rails)
        fine_rad = smooth_phase(harmonic)
        fine_rad *= 1 / multiple
        rails = turned_back(reading.rails, fine_rad)
        levels = blind_levels(modulation, combine(rails))
        rails = scaled(rails, 1 / levels.amplitude)
        return Demodulated(rails, levels.esn0, reading.positions, fine_rad, reading.tuning_rad)
