"""The code-aided stage as a block: tagged slices in, frames out."""

import dataclasses

import numpy as np
import pmt

from ..link.description import Link
from ..receiver.frame import Frame
from ..receiver.plan import make_plan
from ..receiver.slices import SliceReceiver
from ..sync.hint_tracks import hints_at
from .pdu import add_metadata, payload_pdu
from .slice_sink import Slice, SliceSink

_OUT = pmt.intern("out")


class code_aided_receiver(SliceSink):
    """Takes the slices of `window_cc`, with the tags of `blind_sync_cc`, and publishes a PDU a frame on `out`.

    `sample_rate_hz` and `real_input` describe the input of the front end, which offsets and times refer to.
    """

    def __init__(self, link: Link, sample_rate_hz: float, real_input: bool = False) -> None:
        SliceSink.__init__(self, "code_aided_receiver")
        self.message_port_register_out(_OUT)
        self._plan = make_plan(link, sample_rate_hz, real_input)
        self._receiver = SliceReceiver(self._plan)
        self._frame_count = 0

    def process(self, piece: Slice) -> None:
        hints = [
            hint
            for index, key, value in piece.tags
            if key == "sync_hints"
            for hint in hints_at(index, np.array(pmt.f64vector_elements(value)))
        ]
        for frame in self._receiver.process(piece.samples, piece.first_sample, hints):
            self._publish(frame)

    def _publish(self, frame: Frame) -> None:
        values = dataclasses.asdict(frame)
        values.update(sample_rate=float(self._plan.input_rate_hz), pdu_num=self._frame_count)
        payload = values.pop("payload")
        self.message_port_pub(_OUT, payload_pdu(payload, add_metadata(pmt.make_dict(), values)))
        self._frame_count += 1
