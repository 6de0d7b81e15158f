"""The code-aided stage as a block: tagged slices in, frames out."""

import time
import warnings
from typing import Any

import numpy as np
import pmt

from .. import _blocks
from ..receiver.acquirers.acquirer import Slice
from ..receiver.frame import Frame
from ..receiver.pacing import Pacer
from ..receiver.plan import Plan
from ..receiver.slices import Memory, SliceSearch, frame_of
from ..sync.hints import hints_at
from .pdu import add_metadata
from .radio_time import SampleClock
from .slice_sink import SliceSink, TaggedSlice

_OUT = pmt.intern("out")


class code_aided_receiver(SliceSink):
    """Takes the slices of `window_cc`, with the tags of `blind_sync_cc`, and publishes a PDU a frame on `out`."""

    def __init__(self, plan: Plan, name: str = "code_aided_receiver") -> None:
        SliceSink.__init__(self, name, ("sync_hints", "window_preview", "rx_time", "rx_rate"))
        self.message_port_register_out(_OUT)
        self._plan = plan
        self._search = SliceSearch(plan)
        self._frame_count = 0
        self.is_live = False
        """Whether the input cannot wait. If so, the search narrows when it falls behind."""
        self.pacer = Pacer()
        self._last_first_sample: int
        self._memory: Memory
        self._clock: SampleClock
        self._begin_stream()

    def process(self, piece: TaggedSlice) -> None:
        if piece.first_sample <= self._last_first_sample:
            self._begin_stream()
        self._last_first_sample = piece.first_sample
        began_at, rate_hz = time.monotonic(), self._plan.rate_hz
        tags = [((piece.first_sample + index) / rate_hz, key, value) for index, key, value in piece.tags]
        self._clock.note(tags, piece.first_sample / rate_hz)
        effort = self.pacer.effort if self.is_live else 1.0
        hints = [
            hint
            for index, key, value in piece.tags
            if key == "sync_hints"
            for hint in hints_at(index, np.array(pmt.f64vector_elements(value)))
        ]
        previews = (_blocks.previewed_reading(value) for _, key, value in piece.tags if key == "window_preview")
        searched = Slice(piece.samples, piece.first_sample, hints, next(filter(None, previews), None), effort)
        detections, self._memory = self._search.search(searched, self._memory)
        # Sent close together, they wake the subscriber fewer times.
        for pdu in [self._pdu_of(frame_of(self._plan, each)) for each in detections]:
            self.message_port_pub(_OUT, pdu)
        if self.is_live and not piece.is_last:
            self._keep_pace(time.monotonic() - began_at, (len(piece.samples) - self._plan.overlap_samples) / rate_hz)

    def _begin_stream(self) -> None:
        """A flowgraph that ran to its end counts from 0 again when it is restarted."""
        self._memory = Memory()
        self._clock = SampleClock()
        self._last_first_sample = -1

    def _keep_pace(self, busy_s: float, signal_s: float) -> None:
        was_whole = self.pacer.lowest_effort == 1
        self.pacer.account(busy_s, signal_s)
        if was_whole and self.pacer.effort < 1:
            warnings.warn(
                "the search cannot keep up and is narrowing, so weak frames may be lost; "
                "lower the largest frequency error, or record now and decode later",
                stacklevel=1,
            )

    def _pdu_of(self, frame: Frame) -> Any:
        numbers: dict[str, Any] = vars(frame) | {
            "sample_rate": float(self._plan.input_rate_hz),
            "pdu_num": self._frame_count,
        }
        pdu = _blocks.frame_pdu(numbers.pop("payload"), numbers)
        if (rx_time := self._clock.time_at(frame.time_s)) is not None:
            pdu = pmt.cons(add_metadata(pmt.car(pdu), {"rx_time": rx_time}), pmt.cdr(pdu))
        self._frame_count += 1
        return pdu
