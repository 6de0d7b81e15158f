"""Frames as PDUs, and PDUs as plain records."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import pmt

# The typed calls are many times faster than pmt.to_pmt.
_TO_PMT = {bool: pmt.from_bool, int: pmt.from_long, float: pmt.from_double, str: pmt.intern}
_symbol = lru_cache(maxsize=128)(pmt.intern)


def add_metadata(metadata: Any, values: Mapping[str, Any]) -> Any:
    """A PMT dictionary with the values added. A value that is not a plain Python scalar must be a PMT."""
    for key, value in values.items():
        value_type: type = type(value)
        convert = _converter(value_type)
        metadata = pmt.dict_add(metadata, _symbol(key), convert(value) if convert else value)
    return metadata


@lru_cache
def _converter(value_type: type) -> Any:
    return next((convert for kind, convert in _TO_PMT.items() if issubclass(value_type, kind)), None)


def payload_pdu(payload: bytes, metadata: Any) -> Any:
    return pmt.cons(metadata, pmt.init_u8vector(len(payload), list(payload)))


def pdu_to_record(pdu: Any) -> dict[str, Any]:
    """The payload in hex, then the metadata, ready for JSON."""
    metadata = pmt.to_python(pmt.car(pdu)) or {}
    return {"payload": bytes(pmt.u8vector_elements(pmt.cdr(pdu))).hex(), **dict(reversed(metadata.items()))}
