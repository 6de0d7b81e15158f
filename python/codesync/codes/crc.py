"""The CCSDS frame check: CRC-16 with polynomial 0x1021, preset to ones, high byte first."""

from binascii import crc_hqx

CRC_BYTES = 2
_PRESET = 0xFFFF


def append_crc(data: bytes) -> bytes:
    data = bytes(data)
    return data + crc_hqx(data, _PRESET).to_bytes(CRC_BYTES, "big")


def crc_holds(frame: bytes) -> bool:
    """Whether the frame ends in the CRC of the bytes before."""
    return len(frame) >= CRC_BYTES and crc_hqx(bytes(frame), _PRESET) == 0
