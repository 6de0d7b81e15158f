"""Channel access data units, as SatDump saves them after decoding and reads them at its level `cadu`."""

from collections.abc import Callable

import numpy as np

from ..codes.ldpc import LdpcCode
from ..errors import CodesyncError
from ..link.description import Link, framing_of
from ..link.framing import BlockFraming, StreamFraming
from ..link.markers import marker_bits

_CCSDS_MARKER = bytes.fromhex("1acffc1d")


def cadu_encoder(link: Link) -> Callable[[bytes], bytes]:
    """Gives the marker, then the payload with its Reed-Solomon parity or the whole LDPC codeword, with no randomizer.

    Only a convolutional stream has its marker among the decoded bits. An LDPC code gets the marker that the standard
    gives it, and any other link the standard's 32 bits.
    """
    framing = framing_of(link)
    has_own_marker = isinstance(framing, StreamFraming) and len(framing.marker) % 8 == 0
    marker = np.packbits(framing.marker).tobytes() if has_own_marker else _CCSDS_MARKER
    if isinstance(framing, BlockFraming) and isinstance(framing.frame_code.code, LdpcCode):
        marker = np.packbits(marker_bits("ccsds", link.code)).tobytes()

    def cadu(payload: bytes) -> bytes:
        if len(payload) != framing.payload_bytes:
            raise CodesyncError(f"a payload has {len(payload)} bytes, but {link.name} carries {framing.payload_bytes}")
        if isinstance(framing, BlockFraming) and isinstance(code := framing.frame_code.code, LdpcCode):
            return marker + np.packbits(code.encode(framing.message(payload))).tobytes()
        return marker + (framing.outer.encode(np.frombuffer(payload, np.uint8)).tobytes() if framing.outer else payload)

    return cadu
