"""The search of an input that is still arriving. It knows no clock: all that it does follows from the samples' count.

The slices are searched as those of a file are, so a live run finds what a recording of it would. A *look* searches the
newest samples ahead of their slice, and whichever search finds a frame first gives it out.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from ..arrays import Samples
from .acquirers.acquirer import EDGE_SYMBOLS, Slice, blind_hints
from .frame import Detection
from .plan import Plan
from .repeats import Ledger, stop_sample_of
from .slices import Memory, SliceSearch
from .tuning import Tunings

_BURST_LOOK_S, _STREAM_LOOK_S = 0.04, 0.1  # between looks; half of it is added to the median delay
_LOOKS_PER_STREAM_FRAME = 4
_LEAST_LOOKS_PER_SLICE = 4  # with fewer, they would double the work and save little time
_END_SYMBOLS = 64  # must follow a frame: its pulses' tails, its rivals, and a convolutional decoder's look-ahead
_LEAD_SYMBOLS, _LEAD_SHARE = 1024, 0.25  # before a burst, the longer of them shows the noise

Read = Callable[[int, int], Samples]
"""The front end's samples from one offset to another, or none if they are gone."""
SearchSlice = Callable[[SliceSearch, Slice, Memory], tuple[list[Detection], Memory]]
"""Stands in for `SliceSearch.search`, with the same result."""


@dataclass
class _Cursor:
    """One series of searches has tried every frame that ends before `stop`."""

    stop: int = 0
    memory: Memory = field(default_factory=Memory)


def kept_samples(plan: Plan) -> int:
    """How far back a look may read."""
    margin = (3 * plan.segment_symbols + _END_SYMBOLS + _LEAD_SYMBOLS) * plan.samples_per_symbol
    return round((1 + _LEAD_SHARE) * (plan.window_samples + margin))


class LiveSearch:
    def __init__(self, plan: Plan) -> None:
        self._plan = self._searched_plan = plan
        self._search = SliceSearch(plan)
        self.keeps_unverified = plan.keeps_unverified
        nominal, frame_s = plan.samples_per_symbol, plan.framer.frame_symbols / plan.link.point_rate
        self._is_stream = not plan.link.bursts
        look_s = max(_STREAM_LOOK_S, frame_s / _LOOKS_PER_STREAM_FRAME) if self._is_stream else _BURST_LOOK_S
        self._look_samples, self._end_samples = look_s * plan.rate_hz, _END_SYMBOLS * nominal
        self._hop_samples = plan.window_samples - plan.overlap_samples
        self._segment_samples = plan.segment_symbols * nominal * plan.follows_hints
        self.restart()

    def restart(self) -> None:
        """The next sample is the first of a new input."""
        self.tunings = Tunings(self._plan.search)
        self._sliced, self._long, self._short = _Cursor(), _Cursor(), _Cursor()
        self._out, self._out_early = Ledger(self._plan), Ledger(self._plan)
        self._newest_slice_stop, self._last_pause, self._due = 0, 0, 0.0

    def search(self, piece: Slice, how: SearchSlice | None = None) -> list[Detection]:
        """The frames of the next slice that no look has given. The slice's `meanwhile` may take short looks."""
        plan, stop = self._plan, piece.first_sample + len(piece.samples)
        self._newest_slice_stop = stop
        if self._short.stop < stop - plan.overlap_samples:  # Such a look would do this slice's work again.
            piece = piece._replace(meanwhile=None)
        search = self._search_for(piece.first_sample, stop)
        if plan.follows_hints and self._searched_plan.search.max_error_hz != plan.search.max_error_hz:
            piece = piece._replace(hints=blind_hints(self._searched_plan, piece.samples), preview=None)
        detections, memory = (how or type(search).search)(search, piece, self._sliced.memory)
        self._sliced = _Cursor(stop, memory)
        self._catch_up(self._sliced)
        detections = [each for each in detections if not self._out_early.holds(each)]
        self._out.add(detections)
        for ledger in (self._out, self._out_early):
            ledger.forget_before(piece.first_sample - plan.overlap_samples)
        self.tunings.forget_before((piece.first_sample - 3 * plan.overlap_samples) / plan.rate_hz)
        return detections

    @property
    def searched_samples(self) -> int:
        return self._short.stop

    def is_behind(self, stop: int) -> bool:
        """Whether a whole slice is waiting, now that `stop` samples have come."""
        next_slice_stop = max(self._newest_slice_stop + self._hop_samples, self._plan.window_samples)
        return stop > next_slice_stop + self._segment_samples

    def wants_look(self, stop: int, pause: int, has_time: bool = True) -> bool:
        """The input last paused, or a transmission ended, at `pause`. That gets a look even with no time to spare."""
        is_due = has_time and stop >= self._due and self._hop_samples >= _LEAST_LOOKS_PER_SLICE * self._look_samples
        return (self._is_new(pause) or (is_due and stop > self._short.stop)) and not self.is_behind(stop)

    def look(self, read: Read, stop: int, pause: int, effort: float = 1.0) -> list[Detection]:
        """New frames. A short look takes what came since the last look, and a long one all since the last long one."""
        found = []
        if not self._is_new(pause):
            found = self._look(self._short, read, stop, pause, effort)
            # A stream's frames should come in order, so a gap first gets the search that its slice would give it.
            if not (self._is_stream and found and not self._out.has_frame_before(found[0])):
                return self._give(found)
        self._last_pause = pause
        found += self._look(self._long, read, stop, pause, effort)
        self._catch_up(self._long)
        return self._give(found)

    def _is_new(self, pause: int) -> bool:
        return pause > max(self._last_pause, self._sliced.stop)

    def _catch_up(self, leader: _Cursor) -> None:
        self._long, self._short = (
            replace(leader) if each.stop < leader.stop else each for each in (self._long, self._short)
        )

    def _look(self, cursor: _Cursor, read: Read, stop: int, pause: int, effort: float) -> list[Detection]:
        plan, first = self._plan, self._first_sample(cursor, stop)
        if not len(samples := read(first, stop)):
            return []
        search = self._search_for(first, stop)
        hints = blind_hints(self._searched_plan, samples) if plan.follows_hints else []
        piece = Slice(samples, first, hints, effort=effort, goes_on=pause < stop)
        detections, memory = search.search(piece, cursor.memory)
        detections = [each for each in detections if each.verified]
        # A frame that decodes without its last samples is likelier to be wrong, so it waits for them.
        slack = (EDGE_SYMBOLS / 2 + plan.slip_symbols) * plan.samples_per_symbol
        whole_by = max(stop - self._end_samples, pause + slack)
        ends = [stop_sample_of(plan, each) for each in detections]
        if unfinished := [end for end in ends if end > whole_by]:
            self._due = min(unfinished) + self._end_samples + slack
        else:
            cursor.stop, cursor.memory = stop, memory
            self._due = stop + self._look_samples
            if self._is_stream and detections:
                self._due = 2 * ends[-1] - detections[-1].start_sample + self._end_samples + slack
        return [
            each for each, end in zip(detections, ends, strict=True) if end <= whole_by and not self._out.holds(each)
        ]

    def _first_sample(self, cursor: _Cursor, stop: int) -> int:
        plan = self._plan
        length = stop - cursor.stop + plan.overlap_samples + self._end_samples
        if (open_sample := self._search.open_sample(cursor.memory)) > -math.inf:
            # Frames of any length would otherwise make every look as long as the longest.
            length = min(stop - round(open_sample), length)
            length += max(_LEAD_SYMBOLS * plan.samples_per_symbol, round(_LEAD_SHARE * length))
        if self._segment_samples:  # The newest samples need a whole segment's hints.
            length += -length % self._segment_samples
        return max(stop - length, 0)

    def _give(self, detections: list[Detection]) -> list[Detection]:
        given = []
        for each in sorted(detections, key=lambda each: each.start_sample):
            if not self._out.holds(each):
                given.append(each)
                self._out.add([each])
        self._out_early.add(given)
        return given

    def _search_for(self, first: int, stop: int) -> SliceSearch:
        plan = self._plan
        search = self.tunings.search_over(first / plan.rate_hz, stop / plan.rate_hz)
        if not plan.is_audio:  # Only the place of audio's image depends on the centre.
            search = replace(search, center_hz=plan.search.center_hz)
        if (search, self.keeps_unverified) != (self._searched_plan.search, self._searched_plan.keeps_unverified):
            self._searched_plan = replace(plan, search=search, keeps_unverified=self.keeps_unverified)
            self._search = SliceSearch(self._searched_plan)
        return self._search
