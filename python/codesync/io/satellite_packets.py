"""Payloads in the forms that gr-satellites has them: after its deframers, and after its transports."""

from ..errors import CodesyncError
from ..link.description import Link, framer_of
from ..link.satyaml import Transmitter, plain_name
from .kiss import INNER_LAYOUTS, InnerKiss

_USP_HEADER_BYTES = 4  # a type, then a little-endian length
# Bytes that each payload has before the stream, and whether the packets begin with a control byte.
_TRANSPORTS = {"kiss": (0, True), "kissnocontrolbyte": (0, False), "kissks1q": (3, False)}


def deframed(transmitter: Transmitter, payload: bytes) -> bytes:
    """What its deframer would give. For most framings that is the payload."""
    framing = plain_name(transmitter.settings["framing"])
    if framing == "usp":
        return payload[_USP_HEADER_BYTES:][: int.from_bytes(payload[2:_USP_HEADER_BYTES], "little")]
    return INNER_LAYOUTS["lilacsat-1"](payload) if framing == "lilacsat1" else payload


class ParserPackets:
    """What one transmitter's parsers take. `gr_satellites --kiss_in` goes past the transports, so they are undone."""

    def __init__(self, link: Link, transmitter: Transmitter) -> None:
        self._transmitter = transmitter
        self._transports = []
        for protocol in dict.fromkeys(transmitter.transports):
            if plain_name(protocol) not in _TRANSPORTS:
                raise CodesyncError(
                    f"{link.name} has the transport {protocol!r}, which gr-codesync cannot undo; "
                    "give its frames to gr-satellites' own transport in a flowgraph"
                )
            stream = InnerKiss("plain", framer_of(link).frame_symbols / link.point_rate)
            self._transports.append((stream, *_TRANSPORTS[plain_name(protocol)]))

    def packets(self, payload: bytes, time_s: float | None) -> list[bytes]:
        frame = deframed(self._transmitter, payload)
        packets = [frame] * self._transmitter.has_data
        for stream, header_bytes, has_control_byte in self._transports:
            inner = stream.packets(frame[header_bytes:], time_s)
            packets += [each[1:] for each in inner if not each[0] & 0x0F] if has_control_byte else inner
        return [packet for packet in packets if packet]

    def interrupt(self) -> None:
        for stream, *_ in self._transports:
            stream.interrupt()
