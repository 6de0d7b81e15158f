"""Channel access data units, as SatDump saves them after decoding and reads them at its level `cadu`."""

from collections.abc import Callable

import numpy as np

from ..codes.ldpc import LdpcCode
from ..errors import CodesyncError
from ..link.description import Link, alternatives_of, framer_of
from ..link.framers.codeword import Codeword
from ..link.framers.marked_stream import MarkedStream
from ..link.framers.markers import marker_bits
from ..link.framers.sliced_stream import SlicedStream

_CCSDS_MARKER = bytes.fromhex("1acffc1d")


def cadu_encoder(link: Link) -> Callable[[bytes], bytes]:
    """Gives the marker, then the payload with its Reed-Solomon parity or the whole LDPC codeword, with no randomizer.

    Only a convolutional stream has its marker among the decoded bits. An LDPC code gets the marker that the standard
    gives it, and any other link the standard's 32 bits.
    """
    if link.any_length:
        raise CodesyncError(f"CADUs have one length, and the packets of {link.name} do not; write KISS or JSON instead")
    encoders = {framer_of(each).payload_bytes: _encoder(each) for each in (*alternatives_of(link), link)}

    def cadu(payload: bytes) -> bytes:
        if len(payload) not in encoders:
            raise CodesyncError(
                f"a payload has {len(payload)} bytes, but {link.name} carries {link.payload_size_bytes}"
            )
        return encoders[len(payload)](payload)

    return cadu


def _encoder(link: Link) -> Callable[[bytes], bytes]:
    framer = framer_of(link)
    has_own_marker = isinstance(framer, MarkedStream) and len(framer.marker) % 8 == 0
    marker = np.packbits(marker_bits(link.marker, "")).tobytes() if has_own_marker else _CCSDS_MARKER
    if isinstance(framer, Codeword) and isinstance(framer.frame_code.code, LdpcCode):
        marker = np.packbits(marker_bits("ccsds", str(link.code))).tobytes()
    if isinstance(framer, SlicedStream) and len(framer.marker) % 8 == 0:
        marker = np.packbits(framer.marker).tobytes()

    def cadu(payload: bytes) -> bytes:
        if isinstance(framer, Codeword) and isinstance(code := framer.frame_code.code, LdpcCode):
            return marker + np.packbits(code.encode(framer.message(payload))).tobytes()
        block = framer.outer.encode(np.frombuffer(payload, np.uint8)).tobytes() if framer.outer else payload
        return marker + block + bytes(link.trailer_bytes)

    return cadu
