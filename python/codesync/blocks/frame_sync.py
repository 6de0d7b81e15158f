"""Code-aided frame sync as a block: symbols in, PDUs of aligned symbols out."""

import pmt
from gnuradio import gr

from .. import _blocks
from ..link.description import Link
from ..receiver.symbol_search import SymbolSearch
from ..sync.ambiguity.methods import DEFAULT_METHOD
from .pdu import add_metadata
from .slice_chain import SliceChain
from .slice_sink import Slice, SliceSink

_OUT = pmt.intern("out")
_KEYS = ("sample_offset", "delay_symbols", "rotation_rad", "inverted_spectrum", "evidence", "esn0_db")


class frame_sync(SliceChain):
    """One sample a symbol in; a PDU of aligned and derotated symbols for each verified frame out, on `out`."""

    def __init__(self, link: Link, method: str = DEFAULT_METHOD) -> None:
        search = SymbolSearch(link, method)
        window = _blocks.window_cc(search.window_symbols, search.overlap_symbols)
        SliceChain.__init__(self, "codesync_frame_sync", gr.sizeof_gr_complex, [window], _SearchSink(search))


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
