"""Code-aided frame sync as a block: symbols in, PDUs of aligned symbols out."""

import pmt
from gnuradio import gr

from .. import _blocks
from ..link.description import Link
from ..receiver.scores.table import DEFAULT_SCORE, ScoreChoice
from ..receiver.symbols import SymbolSearch
from .pdu import add_metadata
from .slice_chain import SliceChain
from .slice_sink import SliceSink, TaggedSlice

_OUT = pmt.intern("out")


class frame_sync(SliceChain):
    """One sample a symbol in; a PDU of aligned and derotated symbols for each verified frame out, on `out`."""

    def __init__(self, link: Link, method: ScoreChoice = DEFAULT_SCORE) -> None:
        search = SymbolSearch(link, method)
        window = _blocks.window_cc(search.plan.window_samples, search.overlap_symbols)
        SliceChain.__init__(self, "codesync_frame_sync", gr.sizeof_gr_complex, [window], _SearchSink(search))


class _SearchSink(SliceSink):
    def __init__(self, search: SymbolSearch) -> None:
        SliceSink.__init__(self, "frame_sync")
        self.message_port_register_out(_OUT)
        self._search = search
        self._frame_count = 0

    def process(self, piece: TaggedSlice) -> None:
        for fields in self._search.process(piece.samples, piece.first_sample):
            aligned, values = fields.pop("symbols"), fields | {"pdu_num": self._frame_count}
            symbols = pmt.init_c32vector(len(aligned), aligned.tolist())
            self.message_port_pub(_OUT, pmt.cons(add_metadata(pmt.make_dict(), values), symbols))
            self._frame_count += 1
