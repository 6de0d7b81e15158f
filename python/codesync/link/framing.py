"""The parts that a link's fields name, and how a payload becomes the bits of a frame."""

from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Bits
from ..codes.crc import CRC_BYTES, crc_holds
from ..codes.line import randomizer_bits
from ..codes.reed_solomon import ReedSolomon
from ..codes.spec import parse_code
from ..errors import CodesyncError
from ..modulation.constellations import find_modulation

if TYPE_CHECKING:
    from .description import Link

_STANDARD_MARKER = "1acffc1d"
_MARKER_LIMITS_BITS = (16, 256)
_PAYLOAD_BYTES_WITHOUT_OUTER_CODE = 223


class Framing:
    """A frame is the marker, then the randomized block: the payload and its Reed-Solomon parity."""

    def __init__(self, link: "Link") -> None:
        self.modulation = find_modulation(link.modulation)
        self.code = parse_code(link.code)
        self.nrzm = link.nrzm
        self.has_crc = link.crc != "none"
        self.marker = _marker_bits(link.marker)
        self.outer = _outer_code(link)
        if self.outer:
            self.payload_bytes = self.outer.message_bytes
            self.block_bits = 8 * self.outer.block_bytes
        else:
            self.payload_bytes = link.payload_bytes or _PAYLOAD_BYTES_WITHOUT_OUTER_CODE
            self.block_bits = 8 * self.payload_bytes
        if self.has_crc and self.payload_bytes <= CRC_BYTES:
            raise CodesyncError("the CRC fills the whole payload; raise payload_bytes or set crc to none")
        self.randomizer = (
            np.zeros(self.block_bits, np.uint8)
            if link.randomizer == "none"
            else randomizer_bits(link.randomizer, self.block_bits)
        )

    @property
    def frame_bits(self) -> int:
        return len(self.marker) + self.block_bits

    @property
    def symbols_per_bit(self) -> float:
        """Channel symbols for each bit of a frame."""
        return self.code.period_bits / self.code.period_steps / self.modulation.bits_per_symbol

    @property
    def frame_symbols(self) -> float:
        return self.frame_bits * self.symbols_per_bit

    @property
    def payload_bits_per_symbol(self) -> float:
        """Es/N0 over Eb/N0. The marker's energy is left out, as it is in published curves."""
        return 8 * self.payload_bytes / (self.block_bits * self.symbols_per_bit)

    def frame(self, payload: bytes) -> Bits:
        block = np.frombuffer(payload, np.uint8)
        if self.outer:
            block = self.outer.encode(block)
        return np.concatenate([self.marker, np.unpackbits(block) ^ self.randomizer])

    def check_holds(self, payload: bytes) -> bool:
        return not self.has_crc or crc_holds(payload)


def _marker_bits(marker: str) -> Bits:
    if marker == "none":
        raise CodesyncError("a convolutional stream hides where its frames start; give the link a marker")
    try:
        data = bytes.fromhex(_STANDARD_MARKER if marker == "ccsds" else marker.removeprefix("0x"))
    except ValueError:
        raise CodesyncError(f"marker is {marker!r}; use ccsds, none or whole bytes in hex") from None
    shortest, longest = _MARKER_LIMITS_BITS
    if not shortest <= 8 * len(data) <= longest:
        raise CodesyncError(f"the marker has {8 * len(data)} bits; it must have {shortest} to {longest}")
    return np.unpackbits(np.frombuffer(data, np.uint8))


def _outer_code(link: "Link") -> ReedSolomon | None:
    if link.reed_solomon == "none":
        return None
    data_bytes = 239 if link.reed_solomon == "255,239" else 223
    return ReedSolomon(
        link.payload_bytes or data_bytes * link.rs_interleave,
        parity_bytes=255 - data_bytes,
        interleave=link.rs_interleave,
        basis=link.rs_basis,
    )
