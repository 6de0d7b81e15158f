"""Bursts of any length, with no header: a payload is padded to the next of a few sizes, each with its own codeword."""

from functools import cached_property

from ...codes.block_code import AnyLengthCode, BlockCode
from ...codes.crc import CRCS, Crc
from ...errors import CodesyncError
from ..fields import LinkFields
from .codeword import Codeword
from .many_lengths import ManyLengths

_LEAST_STEP_BYTES = 4  # a burst's edges show its length to about one byte
_SIZES_PER_OCTAVE = 16  # so that padding costs 0.1 dB on average


class _PaddedCrc(Crc):
    """Zeros may follow the CRC. Where it holds is the payload's end."""

    def holds(self, frame: bytes) -> bool:
        return self.unpadded(frame) is not None

    def unpadded(self, frame: bytes) -> bytes | None:
        lengths = range(max(len(frame.rstrip(b"\0")), self.byte_count + 1), len(frame) + 1)
        return next((frame[:length] for length in lengths if Crc.holds(self, frame[:length])), None)


_PADDED_CRC = _PaddedCrc(*CRCS["crc32"])


class Packets(ManyLengths):
    def __init__(self, link: LinkFields, code: BlockCode | AnyLengthCode) -> None:
        if not link.bursts or link.crc != "crc32" or link.reed_solomon not in ("auto", "none"):
            raise CodesyncError("any_length needs a length_header, or bursts: true, crc: crc32 and reed_solomon: none")
        super().__init__(link, code)
        if self.waveform.keys_frequency:
            raise CodesyncError("with fsk, any_length needs a length_header")
        self.sizes_bytes = _sizes_bytes(self.payload_bytes)

    def _sized(self, link: LinkFields) -> Codeword:
        framer = Codeword(link, self._code)
        framer.crc = _PADDED_CRC
        return framer

    @cached_property
    def symbol_counts(self) -> dict[int, int]:
        """The size in bytes for each length of a burst."""
        return {self.carrying(size).frame_symbols: size for size in self.sizes_bytes}

    def with_rails_exchanged(self) -> "Packets":
        return self  # Only we send such packets.

    def complete(self, payload: bytes, name: str) -> bytes:
        has_crc = len(payload) > self.crc.byte_count and self.crc.holds(payload)
        if not 0 < len(payload) <= (self.payload_bytes if has_crc else self.free_bits // 8):
            raise CodesyncError(
                f"a payload has {len(payload)} bytes, but {name} carries 1 to {self.free_bits // 8} and their CRC; "
                "split it or change --payload-bytes"
            )
        return bytes(payload) if has_crc else self.crc.append(payload)

    def unpadded(self, payload: bytes) -> bytes:
        return _PADDED_CRC.unpadded(payload) or payload


def _sizes_bytes(longest: int) -> list[int]:
    sizes, size = [], 2 * _LEAST_STEP_BYTES
    while size < longest:
        sizes.append(size)
        size += max((1 << size.bit_length() - 1) // _SIZES_PER_OCTAVE, _LEAST_STEP_BYTES)
    return [*sizes, longest]
