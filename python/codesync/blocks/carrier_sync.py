"""Code-aided carrier sync as a block: a PDU of one frame in, its corrected symbols out."""

from typing import Any

import pmt

from ..link.description import Link
from ..receiver.carrier.methods import DEFAULT_METHOD
from ..receiver.carrier_sync import CarrierEstimator
from ..receiver.symbols import as_symbols
from .guard import guarded
from .pdu import add_metadata
from .pdu_handler import PduHandler

_OUT, _BURST_OFFSET = map(pmt.intern, ("out", "burst_offset"))


class carrier_sync(PduHandler):
    """Publishes each frame's corrected symbols on `out`, with the estimates added to the incoming metadata.

    A packet of `burst_finder_cc`, known by its `burst_offset`, is searched for its start and spectrum sense too.
    A message that is not a PDU of one frame of complex samples is dropped, and counted in `malformed_count`.
    """

    def __init__(self, link: Link, method: str = DEFAULT_METHOD, samples_per_symbol: float = 1) -> None:
        estimator = CarrierEstimator(link, method, samples_per_symbol)
        PduHandler.__init__(self, "carrier_sync", self.correct_frame)
        self._estimator = estimator
        self.message_port_register_out(_OUT)

    @guarded
    def correct_frame(self, pdu: Any) -> None:
        if problem := self._problem(pdu):
            return self._drop(problem)
        samples, values = as_symbols(pmt.c32vector_elements(pmt.cdr(pdu))), {}
        if _is_burst(pdu):
            found, values["inverted_spectrum"] = self._estimator.process_burst(samples)
        else:
            found = self._estimator.process(samples)
        values |= {key: value for key, value in vars(found).items() if key != "symbols" and value is not None}
        symbols = pmt.init_c32vector(len(found.symbols), found.symbols.tolist())
        self.message_port_pub(_OUT, pmt.cons(add_metadata(pmt.car(pdu), values), symbols))

    def _problem(self, pdu: Any) -> str | None:
        if not (pmt.is_pdu(pdu) and pmt.is_c32vector(pmt.cdr(pdu))):
            return "send PDUs of complex samples"
        return self._estimator.length_problem(pmt.length(pmt.cdr(pdu)), _is_burst(pdu))


def _is_burst(pdu: Any) -> bool:
    return pmt.dict_has_key(pmt.car(pdu), _BURST_OFFSET)
