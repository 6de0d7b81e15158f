"""The base of the hierarchical blocks that end in a `SliceSink`."""

from collections.abc import Sequence
from typing import Any

from gnuradio import gr

from .lifetime import Kept
from .slice_sink import SliceSink


class SliceChain(Kept, gr.hier_block2):
    """A stream passes through the stages into the sink, whose message ports are also those of the chain."""

    _native_name = "_impl"

    def __init__(
        self,
        name: str,
        item_size: int,
        stages: list[Any],
        sink: SliceSink,
        outputs: Sequence[str] = ("out",),
        inputs: Sequence[str] = (),
    ) -> None:
        gr.hier_block2.__init__(self, name, gr.io_signature(1, 1, item_size), gr.io_signature(0, 0, 0))
        # Naming the C++ half, and not `self`, keeps the block's own connections from counting as a use of it.
        self.connect(self._impl, *stages, sink)
        self._sink, self._message_edges = sink, list[tuple[Any, str, Any, str]]()
        for port in outputs:
            self.message_port_register_hier_out(port)
            self._connect_messages(sink.gateway, port, self._impl)
        for port in inputs:
            self.message_port_register_hier_in(port)
            self._connect_messages(self._impl, port, sink.gateway)

    def raise_if_failed(self) -> None:
        """Call this after the flowgraph's `wait()`: an exception inside a block ends the run, and is raised here."""
        self._sink.raise_if_failed()

    def _connect_messages(self, source: Any, port: str, destination: Any) -> None:
        self.msg_connect(source, port, destination, port)
        self._message_edges.append((source, port, destination, port))

    def __del__(self) -> None:
        # A message port makes GNU Radio's half of this block own itself, so its buffers would never be freed.
        if "_sink" in vars(self):
            for edge in self._message_edges:
                try:  # noqa: SIM105 (at exit, this module's imports are gone)
                    self.msg_disconnect(*edge)
                except RuntimeError:  # It removes the edge of an input port, and then takes that for an output.
                    pass
            self.disconnect_all()
