"""Code-aided frame sync as a block: symbols in, PDUs of aligned symbols out."""

import pmt
from gnuradio import gr

from .. import _blocks
from ..link.description import Link
from ..receiver.symbol_search import SymbolSearch
from ..sync.ambiguity.methods import DEFAULT_METHOD
from .pdu import add_metadata
from .slice_sink import Slice, SliceSink

_OUT = pmt.intern("out")
_KEYS = ("sample_offset", "delay_symbols", "rotation_rad", "inverted_spectrum", "evidence", "esn0_db")


class frame_sync(gr.hier_block2):
    """One sample a symbol in; a PDU of aligned and derotated symbols for each verified frame out, on `out`."""

    def __init__(self, link: Link, method: str = DEFAULT_METHOD) -> None:
        search = SymbolSearch(link, method)
        inputs = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        gr.hier_block2.__init__(self, "codesync_frame_sync", inputs, gr.io_signature(0, 0, 0))
        self.message_port_register_hier_out("out")
        self._window = _blocks.window_cc(search.window_symbols, search.overlap_symbols)
        self._sink = _SearchSink(search)
        self.connect(self, self._window, self._sink)
        self.msg_connect(self._sink, "out", self, "out")

    def raise_if_failed(self) -> None:
        """Call this after the flowgraph's `wait()`: an exception inside a block ends the run, and is raised here."""
        self._sink.raise_if_failed()


class _SearchSink(SliceSink):
    def __init__(self, search: SymbolSearch) -> None:
        SliceSink.__init__(self, "frame_sync")
        self.message_port_register_out(_OUT)
        self._search = search
        self._frame_count = 0

    def process(self, piece: Slice) -> None:
        for frame in self._search.process(piece.samples, piece.first_sample, piece.is_last):
            values = {key: getattr(frame, key) for key in _KEYS} | {"pdu_num": self._frame_count}
            symbols = pmt.init_c32vector(len(frame.symbols), frame.symbols.tolist())
            self.message_port_pub(_OUT, pmt.cons(add_metadata(pmt.make_dict(), values), symbols))
            self._frame_count += 1
