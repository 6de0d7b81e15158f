"""A block that turns PDUs of aligned symbols into PDUs of payloads."""

from typing import Any

import pmt

from ..link.description import Link
from ..receiver.symbols import SymbolDecoder, as_symbols
from .guard import guarded
from .pdu import add_metadata, payload_pdu
from .pdu_handler import PduHandler

_OUT, _FAIL = map(pmt.intern, ("out", "fail"))


class frame_decoder(PduHandler):
    """Publishes each verified payload on `out`, with the incoming metadata, and each other frame unchanged on `fail`.

    A message that is not a PDU of one frame of complex symbols is dropped, and counted in `malformed_count`.
    """

    def __init__(self, link: Link) -> None:
        decoder = SymbolDecoder(link)
        PduHandler.__init__(self, "frame_decoder", self.decode_frame)
        self._decoder = decoder
        self.message_port_register_out(_OUT)
        self.message_port_register_out(_FAIL)

    @guarded
    def decode_frame(self, pdu: Any) -> None:
        length = self._decoder.frame_code.symbol_count
        if not _holds_symbols(pdu, length):
            return self._drop(f"send PDUs of {length} complex symbols")
        outcome = self._decoder.decode(as_symbols(pmt.c32vector_elements(pmt.cdr(pdu))))
        if not outcome.accepted or outcome.word.payload is None:
            self.message_port_pub(_FAIL, pdu)
            return
        values = {"iterations": outcome.iterations, "error_probability": float(outcome.word.block.error_probability)}
        self.message_port_pub(_OUT, payload_pdu(outcome.word.payload, add_metadata(pmt.car(pdu), values)))


def _holds_symbols(pdu: Any, length: int) -> bool:
    return pmt.is_pdu(pdu) and pmt.is_c32vector(pmt.cdr(pdu)) and pmt.length(pmt.cdr(pdu)) == length
