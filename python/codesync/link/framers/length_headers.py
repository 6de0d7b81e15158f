"""Cubesat framings in which a header after the marker gives the length. It counts as part of each length's marker."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Bits
from ...codes.block_code import AnyLengthCode, BlockCode
from ...codes.scrambler import Scrambler
from ...errors import CodesyncError
from ...waveforms.table import usual_waveform
from ..fields import LinkFields
from .codeword import Codeword
from .framer import Encoder
from .many_lengths import ManyLengths
from .markers import marker_bits

_USP_WORDS = {48: 0x719D83C953422DFA, 223: 0x24C8D69C061778AF}  # values 0 and 1 of DVB-S2's (64,7) code
_GOLAY_ROWS = (0x8ED, 0x1DB, 0x3B5, 0x769, 0xED1, 0xDA3, 0xB47, 0x68F, 0xD1D, 0xA3B, 0x477, 0xFFE)
_PARITY_BYTES = 32


class Header(NamedTuple):
    bit_count: int
    sizes_bytes: Sequence[int]
    value_of: Callable[[int], int]
    """For a payload's size."""
    scrambler: Scrambler | None = None
    """It covers all that follows the preamble, and runs on from frame to frame."""


def _golay(payload_bytes: int) -> int:
    value = payload_bytes + _PARITY_BYTES
    return sum((row & value).bit_count() % 2 << 23 - index for index, row in enumerate(_GOLAY_ROWS)) | value


HEADERS = {
    "usp": Header(64, tuple(_USP_WORDS), _USP_WORDS.__getitem__),
    "ax100-golay": Header(24, range(1, 224), _golay),
    "ax100-byte": Header(8, range(1, 223), lambda size: size + _PARITY_BYTES + 1, Scrambler.of_mask(0x21, 0, 16)),
}


class LengthHeader(ManyLengths):
    def __init__(self, link: LinkFields, code: BlockCode | AnyLengthCode) -> None:
        self._header, self.sync = HEADERS[link.length_header], marker_bits(link.marker, "")
        is_fsk = usual_waveform(link.modulation).keys_frequency
        if not (is_fsk and link.bursts and link.reed_solomon == "255,223" and link.rs_interleave == 1):
            raise CodesyncError("a length_header needs bursts of fsk, with one word of reed_solomon: 255,223")
        if link.bit_interleaver != "none" or link.pilot_spacing or link.crc != "none" or len(self.sync) < 16:
            raise CodesyncError("a length_header needs a marker of 16 bits or more, and no interleaver, pilots or CRC")
        longest = link.payload_bytes or self._header.sizes_bytes[-1]
        if longest not in self._header.sizes_bytes:
            raise CodesyncError(
                f"payload_bytes is {longest}; {link.length_header} has {_listed(self._header.sizes_bytes)}"
            )
        self.sizes_bytes = [each for each in self._header.sizes_bytes if each <= longest][
            0 if link.any_length else -1 :
        ]
        self.line_scrambler, self.protects_length = self._header.scrambler, self._header.bit_count > 8
        super().__init__(link, code, payload_bytes=longest, marker=self._marker(longest))

    @cached_property
    def markers(self) -> Bits:
        """A row for each size: the sync word and the header."""
        return np.array([marker_bits(self._marker(size), "") for size in self.sizes_bytes])

    def _marker(self, size: int) -> str:
        return f"bits:{''.join(map(str, self.sync))}{self._header.value_of(size):0{self._header.bit_count}b}"

    def _sized(self, link: LinkFields) -> Codeword:
        assert link.payload_bytes
        return Codeword(replace(link, marker=self._marker(link.payload_bytes)), self._code)

    def complete(self, payload: bytes, name: str) -> bytes:
        if len(payload) not in self.sizes_bytes:
            raise CodesyncError(f"a payload has {len(payload)} bytes, but {name} carries {_listed(self.sizes_bytes)}")
        return bytes(payload)

    def encoder(self) -> Encoder:
        encode_frames, scrambler = super().encoder(), self.line_scrambler
        if not scrambler:
            return encode_frames
        # The preamble fills the scrambler without passing through it.
        register = self.reversals(scrambler.memory)

        def encode(payloads: Sequence[bytes], is_last: bool) -> Bits:
            nonlocal register
            sent = scrambler.encode(encode_frames(payloads, is_last), register)
            register = sent[-scrambler.memory :]
            return sent[scrambler.memory :]

        return encode


def _listed(sizes: Sequence[int]) -> str:
    return f"{sizes[0]} to {sizes[-1]}" if len(sizes) > 2 else " or ".join(map(str, sizes))
