"""Channel access data units, as SatDump saves them after decoding and reads them at its level `cadu`."""

from collections.abc import Callable

import numpy as np

from ..errors import CodesyncError
from ..link.description import Link, framing_of
from ..link.framing import StreamFraming

_CCSDS_MARKER = bytes.fromhex("1acffc1d")


def cadu_encoder(link: Link) -> Callable[[bytes], bytes]:
    """Gives marker, payload and Reed-Solomon parity, with no randomizer.

    Only a convolutional stream has its marker among the decoded bits. Other links get the standard's 32 bits.
    """
    framing = framing_of(link)
    has_own_marker = isinstance(framing, StreamFraming) and len(framing.marker) % 8 == 0
    marker = np.packbits(framing.marker).tobytes() if has_own_marker else _CCSDS_MARKER

    def cadu(payload: bytes) -> bytes:
        if len(payload) != framing.payload_bytes:
            raise CodesyncError(f"a payload has {len(payload)} bytes, but {link.name} carries {framing.payload_bytes}")
        return marker + (framing.outer.encode(np.frombuffer(payload, np.uint8)).tobytes() if framing.outer else payload)

    return cadu
