"""Framers by name, and which one a link's fields call for."""

from collections.abc import Callable
from typing import Any

from ...codes.convolutional import ConvolutionalCode
from ...codes.spec import code_from
from ..fields import LinkFields
from .codeword import Codeword
from .framer import Framer
from .marked_stream import MarkedStream
from .packets import Packets

FRAMERS: dict[str, Callable[[LinkFields, Any], Framer]] = {
    "codeword": Codeword,
    "marked-stream": MarkedStream,
    "packets": Packets,
}


def make_framer(link: LinkFields) -> Framer:
    code = code_from(link.code)
    never_ends = isinstance(code, ConvolutionalCode) and not link.bursts
    return FRAMERS["packets" if link.any_length else "marked-stream" if never_ends else "codeword"](link, code)
