"""The code-aided stage as a block: tagged slices in, frames out."""

import dataclasses
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..errors import CodesyncError
from ..link.description import Link
from ..receiver.frame import Frame
from ..receiver.plan import make_plan
from ..receiver.slices import SliceReceiver
from ..sync.hint_tracks import Hint, hints_at
from .guard import Guarded, guarded
from .pdu import add_metadata, payload_pdu

_OUT = pmt.intern("out")


class code_aided_receiver(Guarded, gr.sync_block):
    """Takes the slices of `window_cc`, with the tags of `blind_sync_cc`, and publishes a PDU a frame on `out`.

    `sample_rate_hz` and `real_input` describe the input of the front end, which offsets and times refer to.
    """

    def __init__(self, link: Link, sample_rate_hz: float, real_input: bool = False) -> None:
        gr.sync_block.__init__(self, "code_aided_receiver", [np.complex64], None)
        self.message_port_register_out(_OUT)
        self._plan = make_plan(link, sample_rate_hz, real_input)
        self._receiver = SliceReceiver(self._plan)
        self._slice = np.empty(0, np.complex64)
        self._filled = 0
        self._first_sample = 0
        self._hints: list[Hint] = []
        self._frame_count = 0

    @guarded
    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        position = self.nitems_read(0)
        if self._filled == len(self._slice):
            self._open_slice(position)
        count = min(len(input_items[0]), len(self._slice) - self._filled)
        self._slice[self._filled : self._filled + count] = input_items[0][:count]
        for tag in self._tags("sync_hints", position, count):
            candidates = np.array(pmt.f64vector_elements(tag.value))
            self._hints += hints_at(tag.offset - position + self._filled, candidates)
        self._filled += count
        if self._filled == len(self._slice):
            for frame in self._receiver.process(self._slice, self._first_sample, self._hints):
                self._publish(frame)
        return count

    def _open_slice(self, position: int) -> None:
        lengths, offsets = self._tags("packet_len", position, 1), self._tags("window_offset", position, 1)
        if not lengths or not offsets:
            raise CodesyncError("the code-aided receiver got samples outside a slice; put a Window block before it")
        self._slice = np.empty(pmt.to_long(lengths[0].value), np.complex64)
        self._first_sample = pmt.to_uint64(offsets[0].value)
        self._filled = 0
        self._hints = []

    def _tags(self, key: str, position: int, count: int) -> list[Any]:
        return self.get_tags_in_range(0, position, position + count, pmt.intern(key))

    def _publish(self, frame: Frame) -> None:
        values = dataclasses.asdict(frame)
        values.update(sample_rate=float(self._plan.input_rate_hz), pdu_num=self._frame_count)
        payload = values.pop("payload")
        self.message_port_pub(_OUT, payload_pdu(payload, add_metadata(pmt.make_dict(), values)))
        self._frame_count += 1
