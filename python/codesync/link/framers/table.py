"""Framers by name, and which one a link's fields call for."""

from collections.abc import Callable
from typing import Any

from ...codes.rails import RAIL_PRECODERS, PerRail
from ...codes.spec import code_from
from ...codes.stream_code import StreamCode
from ...codes.uncoded import NoCode
from ...errors import CodesyncError
from ..fields import LinkFields
from .codeword import Codeword
from .framer import Framer
from .length_headers import LengthHeader
from .marked_stream import MarkedStream
from .packets import Packets
from .sliced_stream import SlicedStream

FRAMERS: dict[str, Callable[[LinkFields, Any], Framer]] = {
    "codeword": Codeword,
    "marked-stream": MarkedStream,
    "packets": Packets,
    "length-header": LengthHeader,
    "sliced-stream": SlicedStream,
}


def make_framer(link: LinkFields) -> Framer:
    code = code_from(link.code)
    is_differential = link.nrzm or link.differential in RAIL_PRECODERS
    never_ends = not link.bursts and (isinstance(code, StreamCode) or (isinstance(code, NoCode) and is_differential))
    name = "packets" if link.any_length else "marked-stream" if never_ends else "codeword"
    name = name if link.inner_marker == "none" else "sliced-stream"
    name = name if link.length_header == "none" else "length-header"
    streams_own = {
        "a per-rail code": isinstance(code, PerRail),
        f"differential {link.differential}": link.differential in RAIL_PRECODERS,
        "a convolutional interleaver": str(link.bit_interleaver).startswith("convolutional"),
        "rs_covers_marker": link.rs_covers_marker,
        "known_header": link.known_header != "none",
        "trailer_bytes": link.trailer_bytes,
    }
    if name != "marked-stream" and (part := next(filter(streams_own.get, streams_own), None)):
        raise CodesyncError(f"{part} needs a convolutional stream, with no bursts and frames of one length")
    return FRAMERS[name](link, code)
