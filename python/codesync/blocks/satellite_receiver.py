"""A receiver for each of a satellite's transmitters, in place of gr-satellites' demodulators and deframers."""

import os
import threading
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import pmt
from gnuradio import gr

from ..io.satellite_packets import deframed
from ..link.profiles import load_downlinks
from ..link.satyaml import Transmitter
from ..receiver.planning import links_that_fit
from .frame_sink import FrameHandler, Record
from .guard import Guarded, guarded, post_end
from .lifetime import Kept
from .pdu import add_metadata, payload_pdu
from .receiver import receiver_chain

_OUT, _SYSTEM = pmt.intern("out"), pmt.intern("system")


class satellite_receiver(Kept, gr.hier_block2):
    """Samples in; on `out`, each frame as gr-satellites' deframer gives it, with `transmitter` in its metadata.

    `satellite` is a SatYAML file, or a name or NORAD number, and may end in `:` and words of a transmitter's label.
    Each transmitter that cannot be received gives a warning. The other arguments are those of `receiver_chain`.
    """

    _native_name = "_impl"

    def __init__(
        self,
        satellite: str | os.PathLike[str] | int,
        sample_rate_hz: float,
        real_input: bool = False,
        *,
        live: bool = False,
        freq_offset_hz: float | None = None,
        max_freq_error_hz: float | None = None,
    ) -> None:
        search = {"freq_offset_hz": freq_offset_hz, "max_freq_error_hz": max_freq_error_hz}
        downlinks = load_downlinks(satellite, search, satellite_only=True)
        links, misfits = links_that_fit(downlinks.links, sample_rate_hz, real_input)
        for reason in (*downlinks.refusals, *misfits):
            warnings.warn(f"skipping {reason}", stacklevel=2)
        item_size = gr.sizeof_float if real_input else gr.sizeof_gr_complex
        gr.hier_block2.__init__(self, "satellite_receiver", gr.io_signature(1, 1, item_size), gr.io_signature(0, 0, 0))
        self.message_port_register_hier_out("out")
        outlet = _Outlet(len(links))
        self._parts: list[Any] = [outlet]
        for link in links:
            receiver = receiver_chain(link, sample_rate_hz, real_input, live=live)
            inlet = _Inlet(partial(outlet.publish, downlinks.transmitters[link.name]), outlet.inlet_stopped)
            self.connect(self._impl, receiver)
            self.msg_connect(receiver, "out", inlet, "in")
            self._parts += [receiver, inlet]
        self.msg_connect(outlet, "out", self._impl, "out")

    def raise_if_failed(self) -> None:
        """Call this after the flowgraph's `wait()`: an exception inside a block ends the run, and is raised here."""
        for part in self._parts:
            part.raise_if_failed()

    def __del__(self) -> None:
        # As in `SliceChain`, the message port would keep the buffers for ever.
        if "_parts" in vars(self):
            self.msg_disconnect(self._parts[0], "out", self._impl, "out")
            self.disconnect_all()


class _Inlet(FrameHandler):
    def __init__(self, handle: Callable[[Record, Any], None], stopped: Callable[[], None]) -> None:
        FrameHandler.__init__(self, handle)
        self._stopped = stopped

    def stop(self) -> bool:
        super().stop()
        self._stopped()
        return True


class _Outlet(Guarded, gr.basic_block):
    """A block that takes messages ends with its first sender. So all speak through this, which ends with the last."""

    def __init__(self, inlet_count: int) -> None:
        gr.basic_block.__init__(self, "satellite_frames", in_sig=None, out_sig=None)
        self.message_port_register_out(_OUT)
        self._inlet_count = self._running_count = inlet_count
        self._lock = threading.Lock()

    def start(self) -> bool:
        self._running_count = self._inlet_count
        while not self.empty_p(_SYSTEM):  # The end of an earlier run, which was stopped from outside.
            self.delete_head_nowait(_SYSTEM)
        return True

    @guarded
    def publish(self, transmitter: Transmitter, record: Record, pdu: Any) -> None:
        metadata = add_metadata(pmt.car(pdu), {"transmitter": transmitter.label})
        self.message_port_pub(_OUT, payload_pdu(deframed(transmitter, bytes.fromhex(record["payload"])), metadata))

    def inlet_stopped(self) -> None:
        with self._lock:
            self._running_count -= 1
            if not self._running_count:
                post_end(self.gateway)
