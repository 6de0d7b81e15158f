"""Marked frames in a row are cut into a block code's messages, with no regard to their ends (CCSDS 131.0-B)."""

from collections.abc import Sequence
from dataclasses import fields, replace

import numpy as np

from ...arrays import Bits, whole_groups
from ...codes.block_code import AnyLengthCode, BlockCode
from ...errors import CodesyncError
from ..fields import LinkFields
from .codeword import Codeword
from .framer import Encoder, Framer, outer_code_of
from .markers import marker_bits

_MIN_MARKER_BITS = 16


class SlicedStream(Framer):
    """The link's marker and randomizer are the codewords'. Its payload and outer checks are the frames'."""

    def __init__(self, link: LinkFields, code: BlockCode | AnyLengthCode) -> None:
        if not isinstance(code, BlockCode) or link.bursts or link.any_length:
            raise CodesyncError("inner_marker needs a continuous link with a block code, such as ldpc:c2")
        if not link.payload_bytes:
            raise CodesyncError("frames that run through codewords need their length; give payload_bytes")
        super().__init__(link, outer_code_of(link, "none"), link.payload_bytes)
        self.marker, self.randomizer = marker_bits(link.inner_marker, ""), np.zeros(self.block_bits, np.uint8)
        if len(self.marker) < _MIN_MARKER_BITS:
            raise CodesyncError(f"inner_marker has {len(self.marker)} bits; give it {_MIN_MARKER_BITS} or more")
        own = LinkFields(**{each.name: getattr(link, each.name) for each in fields(LinkFields)})
        self.codewords = words = Codeword(replace(own, payload_bytes=None, reed_solomon="none", crc="none"), code)
        self.frame_bits = len(self.marker) + self.block_bits
        self.frame_symbols = words.frame_symbols * self.frame_bits / words.payload_bits
        self.spread_symbols = self.frame_symbols + words.frame_symbols
        self.payload_bits_per_symbol = words.payload_bits_per_symbol * self.payload_bits / self.block_bits
        self.min_esn0, self.threshold = words.min_esn0, words.threshold

    @property
    def searched(self) -> Codeword:
        return self.codewords

    def encoder(self) -> Encoder:
        """Zeros fill the last message."""
        width, encode_words, spare = self.codewords.payload_bits, self.codewords.encoder(), np.zeros(0, np.uint8)

        def encode(payloads: Sequence[bytes], is_last: bool) -> Bits:
            nonlocal spare
            bits = np.concatenate([spare[:0], *(part for each in payloads for part in (self.marker, self.block(each)))])
            bits, spare = whole_groups(spare, np.pad(bits, (0, -(len(spare) + len(bits)) % width * is_last)), width)
            return encode_words([np.packbits(row).tobytes() for row in bits.reshape(-1, width)], is_last)

        return encode
