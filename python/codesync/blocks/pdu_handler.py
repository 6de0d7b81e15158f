"""The base of the blocks that only take PDUs."""

from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr

from .backlog import close_queue, open_queue
from .guard import Guarded

_IN = pmt.intern("in")


class PduHandler(Guarded, gr.basic_block):
    """Gives every message on `in` to `handler`, a `@guarded` method. This package's blocks wait when it is behind."""

    def __init__(self, name: str, handler: Callable[[Any], None]) -> None:
        gr.basic_block.__init__(self, name, in_sig=None, out_sig=None)
        self.malformed_count = 0
        self._handler = handler
        self.message_port_register_in(_IN)
        self.set_msg_handler(_IN, handler)

    def backlog(self) -> int:
        """Messages that wait in the queue."""
        return self.nmsgs(_IN)

    def start(self) -> bool:
        open_queue(self)
        return True

    def stop(self) -> bool:
        close_queue(self)
        # The scheduler may see the sender's end before it sees the sender's last frame.
        while not self.empty_p(_IN):
            self._handler(self.delete_head_nowait(_IN))
        return True

    def _drop(self, remedy: str) -> None:
        self.malformed_count += 1
        if self.malformed_count == 1:
            self.logger.warn(f"dropping malformed messages: {remedy}")
