"""The base of the hierarchical blocks that end in a `SliceSink`."""

from typing import Any

from gnuradio import gr

from .lifetime import Kept
from .slice_sink import SliceSink


class SliceChain(Kept, gr.hier_block2):
    """A stream passes through the stages into the sink, whose PDUs leave on the port `out`."""

    _native_name = "_impl"

    def __init__(self, name: str, item_size: int, stages: list[Any], sink: SliceSink) -> None:
        gr.hier_block2.__init__(self, name, gr.io_signature(1, 1, item_size), gr.io_signature(0, 0, 0))
        self.message_port_register_hier_out("out")
        # Naming the C++ half, and not `self`, keeps the block's own connections from counting as a use of it.
        self.connect(self._impl, *stages, sink)
        self.msg_connect(sink, "out", self._impl, "out")
        self._sink = sink

    def raise_if_failed(self) -> None:
        """Call this after the flowgraph's `wait()`: an exception inside a block ends the run, and is raised here."""
        self._sink.raise_if_failed()

    def __del__(self) -> None:
        # A message port makes GNU Radio's half of this block own itself, so its buffers would never be freed.
        if "_sink" in vars(self):
            self.msg_disconnect(self._sink.gateway, "out", self._impl, "out")
            self.disconnect_all()
