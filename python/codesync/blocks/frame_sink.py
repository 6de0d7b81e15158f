"""A sink block that prints frames and saves them as KISS."""

import json
import os
import sys
from typing import Any

import pmt
from gnuradio import gr

from ..io.frame_text import describe_frame
from ..io.kiss import KissWriter
from .guard import Guarded, guarded
from .pdu import pdu_to_record


class frame_sink(Guarded, gr.basic_block):
    """Prints each PDU from a receiver on stdout as it comes, for people or as one line of JSON.

    With `kiss_path`, the payloads also go to that file. After a failure, such as a closed pipe, further
    frames are dropped and `raise_if_failed()` raises it.
    """

    def __init__(self, json_lines: bool = False, kiss_path: str | os.PathLike[str] | None = None) -> None:
        gr.basic_block.__init__(self, "frame_sink", in_sig=None, out_sig=None)
        self.frame_count = 0
        self._json_lines = json_lines
        self._kiss = KissWriter(os.fspath(kiss_path)) if kiss_path else None
        self._port = pmt.intern("in")
        self.message_port_register_in(self._port)
        self.set_msg_handler(self._port, self.write_frame)

    @guarded
    def write_frame(self, pdu: Any) -> None:
        record = pdu_to_record(pdu)
        if self._kiss:
            self._kiss.write(bytes.fromhex(record["payload"]))
        self.frame_count += 1
        text = json.dumps(record) if self._json_lines else describe_frame(self.frame_count, record)
        sys.stdout.write(text + "\n")
        sys.stdout.flush()

    def stop(self) -> bool:
        # The scheduler may see the receiver's end before it sees the receiver's last frame.
        while not self.empty_p(self._port):
            self.write_frame(self.delete_head_nowait(self._port))
        return True
