"""The parts that a link's fields name, and how payloads become the bits that are sent."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bits
from ..codes.block_code import BlockCode
from ..codes.convolutional import ConvolutionalCode
from ..codes.crc import CRC_BYTES, crc_holds
from ..codes.line import randomizer_bits
from ..codes.reed_solomon import ReedSolomon
from ..codes.spec import parse_code
from ..errors import CodesyncError
from ..modulation.constellations import Modulation, find_modulation
from .false_frames import evidence_threshold, marker_threshold
from .layout import lay_out
from .markers import marker_bits

if TYPE_CHECKING:
    from .description import Link

_CONVOLUTIONAL_PAYLOAD_BYTES = 223
FLUSH_BITS = 32  # lets a stream's last bits gather their full protection


class Framing:
    """What all links share. The *block* is the payload with its Reed-Solomon parity, as the inner code gets it."""

    block_bits: int
    randomizer: Bits
    """What is added to the block before the inner code."""
    frame_symbols: float
    payload_bits_per_symbol: float
    """Es/N0 over Eb/N0. Markers and pilots are left out, as they are in published curves."""

    def __init__(self, link: "Link", outer: ReedSolomon | None, payload_bytes: int) -> None:
        self.modulation = find_modulation(link.modulation)
        self.marker = marker_bits(link.marker, link.code)
        self.outer = outer
        self.has_crc = link.crc != "none"
        self.payload_bytes = payload_bytes
        self.payload_bits = 8 * payload_bytes
        self.block_bits = 8 * (outer.block_bytes if outer else payload_bytes)
        if self.has_crc and payload_bytes <= CRC_BYTES:
            raise CodesyncError("the CRC fills the whole payload; raise payload_bytes or set crc to none")

    @cached_property
    def randomizer_bytes(self) -> NDArray[np.uint8]:
        return np.packbits(self.randomizer)

    def on(self, modulation: Modulation) -> "Framing":
        """The same bits on another form of its modulation."""
        other = copy.copy(self)
        other.modulation = modulation
        return other

    def block(self, payload: bytes) -> Bits:
        data = np.frombuffer(payload, np.uint8)
        return np.unpackbits(self.outer.encode(data) if self.outer else data, count=self.block_bits) ^ self.randomizer

    def check_holds(self, payload: bytes) -> bool:
        return not self.has_crc or crc_holds(payload)


class StreamFraming(Framing):
    """Markers and blocks pass through one convolutional encoder that never stops."""

    def __init__(self, link: "Link", code: ConvolutionalCode) -> None:
        outer = _outer_code(link, "255,223")
        super().__init__(link, outer, _convolutional_payload_bytes(link, outer))
        if len(self.marker) < 16:
            raise CodesyncError(
                "a convolutional stream hides where its frames start; give the link a marker of 16 bits or more"
            )
        if link.pilot_spacing or link.bit_interleaver != "none":
            raise CodesyncError(f"pilots and bit interleavers need a block code, such as {link.code}:{self.block_bits}")
        self.code = code
        self.nrzm = link.nrzm
        self.randomizer = _randomizer(link, self.block_bits)
        self.frame_bits = len(self.marker) + self.block_bits
        symbols_per_bit = code.period_bits / code.period_steps / self.modulation.bits_per_symbol
        self.frame_symbols = self.frame_bits * symbols_per_bit
        self.payload_bits_per_symbol = self.payload_bits / (self.block_bits * symbols_per_bit)
        self.threshold = marker_threshold(link, len(self.marker), 1 / symbols_per_bit, outer)

    def frame(self, payload: bytes) -> Bits:
        return np.concatenate([self.marker, self.block(payload)])


class BlockFraming(Framing):
    """Each frame is one codeword, with its marker and pilots if it has any."""

    frame_symbols: int

    def __init__(self, link: "Link", code: BlockCode) -> None:
        outer = _outer_code(link, "none")
        # Checks work on whole bytes. Without them, a last part of a byte is payload too.
        capacity_bytes = code.message_bits // 8 if outer or link.crc != "none" else -(-code.message_bits // 8)
        super().__init__(link, outer, outer.message_bytes if outer else link.payload_bytes or capacity_bytes)
        if self.block_bits > 8 * capacity_bytes:
            raise CodesyncError(
                f"{link.code} holds {capacity_bytes} bytes, and the payload with its parity has "
                f"{self.block_bits // 8}; lower payload_bytes"
            )
        if link.nrzm:
            raise CodesyncError("NRZ-M goes with a convolutional stream; with a block code use the modulation dbpsk")
        self.block_bits = min(self.block_bits, code.message_bits)
        self.payload_bits = min(self.payload_bits, code.message_bits)
        # CCSDS randomizes before a convolutional code, and after the others.
        self.is_convolutional = _family(link) == "conv"
        before, after = self.is_convolutional, not self.is_convolutional
        self.randomizer = _randomizer(link, self.block_bits) * before
        flips = _randomizer(link, code.coded_bits) * after
        self.frame_code = lay_out(code, self.modulation, self.marker, flips, link.bit_interleaver, link.pilot_spacing)
        self.frame_symbols = self.frame_code.symbol_count
        self.payload_bits_per_symbol = self.payload_bits * self.modulation.bits_per_symbol / code.coded_bits
        self._refuse_ambiguities(link)
        self.threshold = evidence_threshold(link, self.frame_code, outer)

    def on(self, modulation: Modulation) -> "BlockFraming":
        other = copy.copy(self)
        other.modulation, other.frame_code = modulation, replace(self.frame_code, modulation=modulation)
        return other

    def with_rails_exchanged(self) -> "BlockFraming":
        """As sent by a transmitter that puts the first bit of each pair on Q."""
        other, code = copy.copy(self), self.frame_code
        template = code.template.reshape(-1, 2)[:, ::-1].ravel()
        other.frame_code = replace(code, template=template, positions=code.positions ^ 1)
        return other

    def message(self, payload: bytes) -> Bits:
        return np.pad(self.block(payload), (0, self.frame_code.code.message_bits - self.block_bits))

    def channel_bits(self, payloads: Sequence[bytes]) -> Bits:
        """The bits that reach the modulator, for frames that follow each other with no gap."""
        frames = [self.frame_code.encode(self.message(payload)) for payload in payloads]
        return np.concatenate([*frames, np.zeros(0, np.uint8)])

    def _refuse_ambiguities(self, link: "Link") -> None:
        if self.has_crc or len(self.marker) or link.pilot_spacing:
            return
        if self.is_convolutional and link.bit_interleaver == "none":
            raise CodesyncError(
                f"{link.code} fits as well when shifted by whole steps, so it cannot find a frame's start; "
                "add a marker, pilots, a CRC or a bit interleaver"
            )
        if hidden := self.frame_code.hidden_orientations:
            rotation, inverted = hidden[0]
            change = f"turned by {360 * rotation // self.modulation.symmetry} degrees" if rotation else "as it is"
            raise CodesyncError(
                f"{link.code} on {link.modulation} fits as well {change}{', with the spectrum inverted' * inverted}, "
                "so it cannot find the phase; add a marker, pilots or a CRC, or use dbpsk"
            )


def make_framing(link: "Link") -> Framing:
    code = parse_code(link.code)
    if isinstance(code, ConvolutionalCode):
        if not link.bursts:
            return StreamFraming(link, code)
        outer = _outer_code(link, "none")
        block_bytes = outer.block_bytes if outer else _convolutional_payload_bytes(link, outer)
        code = parse_code(f"{link.code}:{8 * block_bytes}")
    assert isinstance(code, BlockCode)
    return BlockFraming(link, code)


def _family(link: "Link") -> str:
    return link.code.partition(":")[0].strip().lower()


def _convolutional_payload_bytes(link: "Link", outer: ReedSolomon | None) -> int:
    return outer.message_bytes if outer else link.payload_bytes or _CONVOLUTIONAL_PAYLOAD_BYTES


def _randomizer(link: "Link", count: int) -> Bits:
    return np.zeros(count, np.uint8) if link.randomizer == "none" else randomizer_bits(link.randomizer, count)


def _outer_code(link: "Link", automatic: str) -> ReedSolomon | None:
    name = automatic if link.reed_solomon == "auto" else link.reed_solomon
    if name == "none":
        return None
    data_bytes = int(name.partition(",")[2])
    return ReedSolomon(
        link.payload_bytes or data_bytes * link.rs_interleave,
        parity_bytes=255 - data_bytes,
        interleave=link.rs_interleave,
        basis=link.rs_basis,
    )
