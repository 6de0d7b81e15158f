"""A block that turns PDUs of aligned symbols into PDUs of payloads."""

from typing import Any

import pmt
from gnuradio import gr

from ..link.description import Link
from ..receiver.symbol_decoder import SymbolDecoder, as_symbols
from .guard import Guarded, guarded
from .pdu import add_metadata, payload_pdu

_IN, _OUT, _FAIL = map(pmt.intern, ("in", "out", "fail"))


class frame_decoder(Guarded, gr.basic_block):
    """Publishes each verified payload on `out`, with the incoming metadata, and each other frame unchanged on `fail`.

    A message that is not a PDU of one frame of complex symbols is dropped, and counted in `malformed_count`.
    """

    def __init__(self, link: Link) -> None:
        decoder = SymbolDecoder(link)
        gr.basic_block.__init__(self, "frame_decoder", in_sig=None, out_sig=None)
        self.malformed_count = 0
        self._decoder = decoder
        self.message_port_register_in(_IN)
        self.message_port_register_out(_OUT)
        self.message_port_register_out(_FAIL)
        self.set_msg_handler(_IN, self.decode_frame)

    @guarded
    def decode_frame(self, pdu: Any) -> None:
        length = self._decoder.frame_code.symbol_count
        if not _holds_symbols(pdu, length):
            self.malformed_count += 1
            if self.malformed_count == 1:
                self.logger.warn(f"dropping messages that are not PDUs of {length} complex symbols")
            return
        reading = self._decoder.read_frame(as_symbols(pmt.c32vector_elements(pmt.cdr(pdu))))
        if not reading.verified or reading.word.payload is None:
            self.message_port_pub(_FAIL, pdu)
            return
        values = {"iterations": reading.iterations, "error_probability": float(reading.word.error_probability)}
        self.message_port_pub(_OUT, payload_pdu(reading.word.payload, add_metadata(pmt.car(pdu), values)))

    def stop(self) -> bool:
        # The scheduler may see the sender's end before it sees the sender's last frame.
        while not self.empty_p(_IN):
            self.decode_frame(self.delete_head_nowait(_IN))
        return True


def _holds_symbols(pdu: Any, length: int) -> bool:
    return pmt.is_pdu(pdu) and pmt.is_c32vector(pmt.cdr(pdu)) and pmt.length(pmt.cdr(pdu)) == length
