"""For a convolutional stream: the blind hints are joined into tracks, and each track is deframed in chunks."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ... import _blocks
from ...arrays import Samples
from ...link.framers.marked_stream import MarkedStream
from ...sync.hints import SHORTEST_SEGMENT_SYMBOLS, hints_at
from ..frame import Detection
from ..plan import Plan
from ..room import has_room
from ..stream.deframer import Deframer
from ..stream.span import DecodedStretch, Demodulated
from .acquirer import Acquirer, Slice

_TRACKS_PER_SEGMENT = 1.5  # since the tallest line may be a spur
_RETRY_EFFORT = 0.5
_LONG_SLICE_S = 2.0


class _Tail(NamedTuple):
    """The end of a slice that had room for another frame. The next slice may find that frame's neighbour."""

    samples: Samples
    first_sample: int


class HintAcquirer(Acquirer):
    needs_hints = True

    def __init__(self, plan: Plan, refines: bool = True) -> None:
        """Unless it `refines`, nothing is fed back from the decoder."""
        super().__init__(plan)
        assert isinstance(plan.framer, MarkedStream)
        self._refines, self._reader = refines, plan.track_reader()
        self._deframer = Deframer(plan.framer, plan.samples_per_symbol, refines, plan.keeps_unverified)
        self._frame_samples = plan.framer.frame_symbols * plan.samples_per_symbol
        self._overhang = _blocks.OVERHANG_SYMBOLS * plan.samples_per_symbol

    @staticmethod
    def obstacle(plan: Plan) -> str | None:
        return None if isinstance(plan.framer, MarkedStream) else "needs a convolutional stream"

    @staticmethod
    def window_samples(plan: Plan) -> int:
        """Longer slices repeat less work, and a fast stream can have them with no delay that matters."""
        shortest = Acquirer.window_samples(plan)
        return 2 * shortest if 2 * shortest < _LONG_SLICE_S * plan.rate_hz else shortest

    def find(self, piece: Slice, memory: _Tail | None) -> tuple[list[Detection], _Tail | None]:
        plan, samples, preview = self.plan, piece.samples, piece.preview
        taken_samples, detections, stretches = [piece.last_start_sample], [], list[DecodedStretch]()
        track_count = 3 + int(_TRACKS_PER_SEGMENT * len(samples) / (plan.segment_symbols * plan.samples_per_symbol))
        for track in self._reader.tracks(piece.hints, max(int(piece.effort * track_count), 1)):
            first, last = self._reader.reach(track, len(samples))
            if has_room(first, last, taken_samples, self._frame_samples):
                reading = preview or self._reader.read(samples, track, first, last)
                detections += self._deframer.find(
                    Demodulated.of(plan.framer.waveform, reading), taken_samples, stretches
                )
            preview = None
        if self._refines and piece.effort >= _RETRY_EFFORT:
            detections += self._beside_frames(piece, memory, stretches, taken_samples)
        skipped = max(len(samples) - 3 * plan.overlap_samples, 0)
        if not has_room(max(skipped, *taken_samples), len(samples), taken_samples, self._frame_samples):
            return detections, None
        return detections, _Tail(samples[skipped:].copy(), piece.first_sample + skipped)

    def _beside_frames(
        self, piece: Slice, tail: _Tail | None, stretches: list[DecodedStretch], taken_samples: list[float]
    ) -> Iterator[Detection]:
        frame, overhang = self._frame_samples, self._overhang
        for taken in taken_samples:  # Grows as frames are found.
            for start in (taken + frame, taken - frame):
                if not start > taken_samples[0] + frame / 2 or any(
                    each.is_sure(start, start + frame) for each in stretches
                ):
                    continue
                if not has_room(start - 2 * overhang, start + frame + 2 * overhang, taken_samples, frame):
                    continue
                source = tail if tail and start <= -overhang else piece
                lead = piece.first_sample - source.first_sample
                if -overhang < start + lead < len(source.samples) + overhang - frame:
                    for found in self._frames_at(source.samples, start + lead, [each + lead for each in taken_samples]):
                        taken_samples += [found.start_sample - lead] * found.verified
                        yield replace(found, start_sample=found.start_sample - lead)

    def _frames_at(self, samples: Samples, start: float, taken_samples: list[float]) -> Iterator[Detection]:
        """Estimates anew on one frame's samples, since a jump or an edge spoils the hints of its whole segment."""
        plan, stop, origin = self.plan, start + self._frame_samples, max(int(start), 0)
        segment = samples[origin : int(stop)]
        if len(segment) >= SHORTEST_SEGMENT_SYMBOLS * plan.samples_per_symbol:
            hints = hints_at(origin + len(segment) // 2, plan.blind_estimator.estimate(segment, 1))
            for track in self._reader.tracks(hints, 1):
                reading = self._reader.read(samples, track, start - 2 * self._overhang, stop + 2 * self._overhang)
                found = self._deframer.find(signal := Demodulated.of(plan.framer.waveform, reading), taken_samples)
                if not any(each.verified for each in found) and (
                    other := signal.followed(plan.framer.waveform, plan.ranges)
                ):
                    found += self._deframer.find(other, taken_samples)
                yield from found
