"""The base of the hierarchical blocks that end in a `SliceSink`."""

from typing import Any

from gnuradio import gr

from .slice_sink import SliceSink


class SliceChain(gr.hier_block2):
    """A stream passes through the stages into the sink, whose PDUs leave on the port `out`."""

    def __init__(self, name: str, item_size: int, stages: list[Any], sink: SliceSink) -> None:
        gr.hier_block2.__init__(self, name, gr.io_signature(1, 1, item_size), gr.io_signature(0, 0, 0))
        self.message_port_register_hier_out("out")
        self.connect(self, *stages, sink)
        self.msg_connect(sink, "out", self, "out")
        self._stages, self._sink = stages, sink

    def raise_if_failed(self) -> None:
        """Call this after the flowgraph's `wait()`: an exception inside a block ends the run, and is raised here."""
        self._sink.raise_if_failed()

    def __del__(self) -> None:
        # A message port makes GNU Radio's half of this block own itself, so its buffers would never be freed.
        if "_sink" in vars(self):
            self.msg_disconnect(self._sink, "out", self, "out")
            self.disconnect_all()
