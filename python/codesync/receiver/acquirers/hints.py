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
from ..room import has_room, rooms
from ..stream.deframer import Deframer
from ..stream.span import DecodedStretch, Demodulated
from .acquirer import Acquirer, Slice

_TRACKS_PER_SEGMENT = 1.5  # since the tallest line may be a spur
_RETRY_EFFORT = 0.5
_BRIEF_SYMBOLS, _BRIEF_LINE = 768, 14.0  # noise gives such a line once in some hundred tries of the widest range
_LONG_SLICE_S = 2.0


class _Tail(NamedTuple):
    """The end of a slice that had room for another frame. The next slice may find that frame's neighbour."""

    samples: Samples
    first_sample: int


class _Memory(NamedTuple):
    tail: _Tail | None
    recent_payloads: tuple[bytes, ...]


def tracks_of(plan: Plan, reader: _blocks.TrackReader, piece: Slice) -> list[_blocks.Track]:
    """The likeliest first."""
    count = 3 + int(_TRACKS_PER_SEGMENT * len(piece.samples) / (plan.segment_symbols * plan.samples_per_symbol))
    return reader.tracks(piece.hints, max(int(piece.effort * count), 1))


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
        if not isinstance(plan.framer, MarkedStream):
            return "needs a convolutional stream"
        return "cannot undo a convolutional interleaver" if plan.framer.interleaver else None

    @staticmethod
    def window_samples(plan: Plan) -> int:
        """Longer slices repeat less work, and a fast stream can have them with no delay that matters."""
        shortest = Acquirer.window_samples(plan)
        return 2 * shortest if 2 * shortest < _LONG_SLICE_S * plan.rate_hz else shortest

    def find(self, piece: Slice, memory: _Memory | None) -> tuple[list[Detection], _Memory]:
        tail, recent = (memory.tail, list(memory.recent_payloads)) if memory else (None, [])
        plan, samples, preview = self.plan, piece.samples, piece.preview
        taken_samples, detections, stretches = [piece.last_start_sample], [], list[DecodedStretch]()
        for track in tracks_of(plan, self._reader, piece):
            first, last = self._reader.reach(track, len(samples))
            if has_room(first, last, taken_samples, self._frame_samples):
                reading = preview or self._reader.read(samples, track, first, last)
                detections += self._deframer.find(
                    Demodulated.of(plan.framer.waveform, reading),
                    taken_samples,
                    stretches,
                    piece.effort >= _RETRY_EFFORT,
                    recent,
                )
            preview = None
        if self._refines and piece.effort >= _RETRY_EFFORT:
            tried: set[int] = set()
            detections += self._beside_frames(piece, tail, stretches, taken_samples, tried)
            while found := list(self._in_rooms(samples, taken_samples)):
                detections += found + list(self._beside_frames(piece, tail, stretches, taken_samples, tried))
        skipped = max(len(samples) - 3 * plan.overlap_samples, 0)
        if not has_room(max(skipped, *taken_samples), len(samples), taken_samples, self._frame_samples):
            return detections, _Memory(None, tuple(recent))
        return detections, _Memory(_Tail(samples[skipped:].copy(), piece.first_sample + skipped), tuple(recent))

    def _beside_frames(
        self,
        piece: Slice,
        tail: _Tail | None,
        stretches: list[DecodedStretch],
        taken_samples: list[float],
        tried: set[int],
    ) -> Iterator[Detection]:
        frame, overhang = self._frame_samples, self._overhang
        if not (tail or has_room(-3 * overhang, len(piece.samples) + 3 * overhang, taken_samples, frame)):
            return
        for taken in taken_samples:  # Grows as frames are found.
            for start in (taken + frame, taken - frame):
                if not start > taken_samples[0] + frame / 2 or any(
                    abs(start - each) < frame / 2 for each in taken_samples
                ):
                    continue
                if not has_room(start - 2 * overhang, start + frame + 2 * overhang, taken_samples, frame):
                    continue
                if any(each.is_sure(start, start + frame) for each in stretches):
                    continue
                if (place := round(start / overhang)) in tried:
                    continue
                tried.add(place)
                source = tail if tail and start <= -overhang else piece
                lead = piece.first_sample - source.first_sample
                if -overhang < start + lead < len(source.samples) + overhang - frame:
                    for found in self._frames_at(
                        source.samples, start + lead, frame, [each + lead for each in taken_samples]
                    ):
                        taken_samples += [found.start_sample - lead] * found.verified
                        yield replace(found, start_sample=found.start_sample - lead)

    def _in_rooms(self, samples: Samples, taken_samples: list[float]) -> Iterator[Detection]:
        """A carrier that moves too much for a whole segment's hints may still show on a short one."""
        frame = self._frame_samples
        for first, last in list(rooms(0, len(samples), taken_samples, frame)):
            if last - first > 2 * frame:
                found = self._frames_at(samples, (first + last) / 2 - frame, 2 * frame, taken_samples, is_brief=True)
                yield from (each for each in found if each.verified)

    def _frames_at(
        self, samples: Samples, start: float, length: float, taken_samples: list[float], is_brief: bool = False
    ) -> Iterator[Detection]:
        """Estimates anew on those samples, or else on their middle. A jump or an edge spoils a segment's hints."""
        plan, stop = self.plan, start + length
        brief = min(_BRIEF_SYMBOLS * plan.samples_per_symbol, length)
        for reach in (length / 2, brief / 2)[is_brief:]:
            segment = samples[(origin := max(int(start + length / 2 - reach), 0)) : int(start + length / 2 + reach)]
            if len(segment) < SHORTEST_SEGMENT_SYMBOLS * plan.samples_per_symbol:
                continue
            hints = hints_at(origin + len(segment) // 2, plan.blind_estimator.estimate(segment, 1))
            for track in self._reader.tracks(
                [each for each in hints if (reach == length / 2 and not is_brief) or each.carrier_line > _BRIEF_LINE], 1
            ):
                reading = self._reader.read(samples, track, start - 2 * self._overhang, stop + 2 * self._overhang)
                yield from self._deframer.find(Demodulated.of(plan.framer.waveform, reading), taken_samples)
                return
