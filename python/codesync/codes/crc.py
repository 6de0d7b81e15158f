"""Checks that end a payload, by name."""

from binascii import crc32, crc_hqx
from collections.abc import Callable
from functools import partial
from typing import Literal, NamedTuple

_REVERSED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


class Crc(NamedTuple):
    byte_count: int
    byte_order: Literal["big", "little"]
    value_of: Callable[[bytes], int]

    @property
    def false_probability(self) -> float:
        return 256.0**-self.byte_count

    def append(self, data: bytes) -> bytes:
        return bytes(data) + self.value_of(bytes(data)).to_bytes(self.byte_count, self.byte_order)

    def holds(self, frame: bytes) -> bool:
        """Whether the frame ends in the CRC of the bytes before."""
        return len(frame) >= self.byte_count and self.append(frame[: len(frame) - self.byte_count]) == bytes(frame)


def _nothing(data: bytes) -> int:
    return 0


def _crc16(preset: int, data: bytes) -> int:
    return crc_hqx(data, preset)


def _crc16_arc(data: bytes) -> int:
    value = 0
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = (value >> 1) ^ (0xA001 * (value & 1))
    return value


def _crc32_of_bits(data: bytes) -> int:
    return int.from_bytes(crc32(data.translate(_REVERSED)).to_bytes(4, "little").translate(_REVERSED), "little")


CRCS = {
    "none": Crc(0, "big", _nothing),
    "ccsds": Crc(2, "big", partial(_crc16, 0xFFFF)),  # polynomial 0x1021, preset to ones
    "crc16-arc": Crc(2, "little", _crc16_arc),  # polynomial 0x8005, reflected, preset to zeros
    "crc32": Crc(4, "little", crc32),  # of Ethernet, in the byte order of GNU Radio's blocks
    "crc32-unpacked": Crc(4, "little", _crc32_of_bits),  # the same over bits as they are sent, as in bzip2
}
