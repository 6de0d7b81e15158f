"""A block that hands each frame to a function."""

from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr

from .guard import Guarded, guarded
from .pdu import pdu_to_record

_IN = pmt.intern("in")


class frame_tap(Guarded, gr.basic_block):
    """Calls `take` with the record of each PDU on `in`, in the block's own thread."""

    def __init__(self, take: Callable[[dict[str, Any]], None]) -> None:
        gr.basic_block.__init__(self, "frame_tap", in_sig=None, out_sig=None)
        self._take = take
        self.message_port_register_in(_IN)
        self.set_msg_handler(_IN, self.take_frame)

    @guarded
    def take_frame(self, pdu: Any) -> None:
        self._take(pdu_to_record(pdu))

    def stop(self) -> bool:
        # The scheduler may see the receiver's end before it sees the receiver's last frame.
        while not self.empty_p(_IN):
            self.take_frame(self.delete_head_nowait(_IN))
        return True
