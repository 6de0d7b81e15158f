"""The code-aided stage as a block: tagged slices in, frames out."""

import time
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pmt

from .. import _blocks
from ..receiver.acquirers.acquirer import Slice
from ..receiver.live import LiveSearch, SearchSlice
from ..receiver.pacing import LookBudget, Pacer
from ..receiver.plan import Plan
from ..receiver.tuning import Tuning
from ..sync.hints import hints_at
from .frame_reports import FrameReports
from .guard import guarded
from .radio_time import SampleClock
from .slice_sink import SliceSink, TaggedSlice

_RELEASED, _CMD = map(pmt.intern, ("released", "cmd"))
_TAG_KEYS = ("sync_hints", "window_preview", "rx_time", "rx_rate")


class code_aided_receiver(SliceSink):
    """Takes the slices of `window_cc`, with the tags of `blind_sync_cc`, and publishes a PDU a frame on `out`.

    Given the `front_end`, whose port `released` must be connected to this block's, it also looks ahead of the slices.
    """

    def __init__(
        self,
        plan: Plan,
        name: str = "code_aided_receiver",
        front_end: _blocks.live_front_end | None = None,
        on_command: Callable[[Any], None] | None = None,
    ) -> None:
        SliceSink.__init__(self, name, (*_TAG_KEYS, "codesync_tuning") if front_end else _TAG_KEYS)
        self._plan, self._front_end, self._on_command = plan, front_end, on_command
        self._search, self._reports = LiveSearch(plan), FrameReports(self, plan)
        self.is_live = False
        """Whether the input cannot wait. If so, the search narrows when it falls behind."""
        self.pacer = Pacer()
        self._last_first_sample: int
        self._begin_stream()
        # GNU Radio calls a handler by its name. It would keep a bound method, and so this block and its buffer.
        for port, handler in ((_RELEASED, type(self).take_release), (_CMD, type(self).take_command)):
            self.message_port_register_in(port)
            self.set_msg_handler(port, handler)

    def process(self, piece: TaggedSlice) -> None:
        began_at, self._looking_s = time.monotonic(), 0.0
        self._search_slice(piece, self._slice_of(piece)._replace(meanwhile=self._look_meanwhile))
        if piece.is_last:
            return
        if self.is_live:
            signal_s = (len(piece.samples) - self._plan.overlap_samples) / self._plan.rate_hz
            self._keep_pace(time.monotonic() - began_at - self._looking_s, signal_s)
        self._look()  # A pause may have had to wait for this slice.

    @guarded
    def take_release(self, message: Any) -> None:
        if self.empty_p(_RELEASED):
            self._look()

    @guarded
    def take_command(self, message: Any) -> None:
        if self._on_command:
            self._on_command(message)

    @property
    def _effort(self) -> float:
        return self.pacer.effort if self.is_live else 1.0

    def _slice_of(self, piece: TaggedSlice) -> Slice:
        hints = [
            hint
            for index, key, value in piece.tags
            if key == "sync_hints"
            for hint in hints_at(index, np.array(pmt.f64vector_elements(value)))
        ]
        previews = (_blocks.previewed_reading(value) for _, key, value in piece.tags if key == "window_preview")
        return Slice(piece.samples, piece.first_sample, hints, next(filter(None, previews), None), self._effort)

    def _search_slice(self, piece: TaggedSlice, searched: Slice, how: SearchSlice | None = None) -> None:
        if piece.first_sample <= self._last_first_sample:
            self._begin_stream()
        self._last_first_sample = piece.first_sample
        self._note_tags((piece.first_sample + index, key, value) for index, key, value in piece.tags)
        self._search.keeps_unverified = self._reports.wants_failed_frames
        self._reports.publish_frames(self._search.search(searched, how), self._search.tunings, self._clock)
        self._publish_status(piece.first_sample + len(searched.samples))
        if piece.is_last:
            self._begin_stream()

    def _begin_stream(self) -> None:
        """A flowgraph that ran to its end counts from 0 again when it is restarted."""
        self._search.restart()
        self._reports.restart()
        self._clock, self._look_budget = SampleClock(), LookBudget()
        self._last_first_sample = -1

    def _look_meanwhile(self) -> None:
        began_at = time.monotonic()
        self._look(heeds_pause=False)
        self._looking_s += time.monotonic() - began_at

    def _look(self, heeds_pause: bool = True) -> None:
        if not self._front_end:
            return
        stop, pause = self._front_end.progress()
        pause *= heeds_pause
        time_s, began_cpu_s = stop / self._plan.rate_hz, time.thread_time()
        if self._search.wants_look(stop, pause, self._look_budget.has_time(time_s)):
            self._note_tags((tag.offset, pmt.symbol_to_string(tag.key), tag.value) for tag in self._front_end.tags())
            detections = self._search.look(self._front_end.samples, stop, pause, self._effort)
            self._reports.publish_frames(detections, self._search.tunings, self._clock)
            self._look_budget.spend(time.thread_time() - began_cpu_s, time_s)
        if stop and not self._search.is_behind(stop):
            self._publish_status(stop)

    def _note_tags(self, tags: Iterable[tuple[int, str, Any]]) -> None:
        rate_hz = self._plan.rate_hz
        timed = [(sample / rate_hz, key, value) for sample, key, value in tags]
        self._clock.note(timed, (self._last_first_sample - self._plan.overlap_samples) / rate_hz)
        for _, key, value in timed:
            if key == "codesync_tuning":
                self._search.tunings.add(Tuning(*pmt.f64vector_elements(value)))

    def _publish_status(self, stop_sample: int) -> None:
        if self._front_end:
            searched = self._search.searched_samples
            self._reports.publish_status(stop_sample, searched, self._front_end.mean_power(), self._effort)

    def _keep_pace(self, busy_s: float, signal_s: float) -> None:
        was_whole = self.pacer.lowest_effort == 1
        self.pacer.account(busy_s, signal_s)
        if was_whole and self.pacer.effort < 1:
            warnings.warn(
                "the search cannot keep up and is narrowing, so weak frames may be lost; "
                "lower the largest frequency error, or record now and decode later",
                stacklevel=1,
            )
