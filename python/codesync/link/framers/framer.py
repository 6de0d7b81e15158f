"""What all framers share: the payload, its outer checks and its randomizer."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ...arrays import Bits
from ...codes.crc import CRCS
from ...codes.rails import RAIL_PRECODERS
from ...codes.reed_solomon import ReedSolomon, parse_reed_solomon
from ...errors import CodesyncError
from ...waveforms.residual_carrier import Keying
from ...waveforms.table import Waveform, make_waveform
from ..fields import LinkFields
from .known_header import KnownHeader
from .markers import marker_bits

DEFAULT_PAYLOAD_BYTES = 223  # of a code that takes any length: what Reed-Solomon (255,223) holds

Encoder = Callable[[Sequence[bytes], bool], Bits]
"""Channel bits for the next few complete payloads, given whether they are the last."""
Kind = TypeVar("Kind", bound="Framer")


class Framer(ABC):
    """The *block* is the payload with its Reed-Solomon parity, as the inner code gets it."""

    randomizer: Bits
    """What is added to the block before the inner code."""
    frame_symbols: float
    payload_bits_per_symbol: float
    """Es/N0 over Eb/N0. Markers and pilots are left out, as they are in published curves."""
    min_esn0: float
    threshold: float
    """In nats, for a word's evidence plus the log weight of its hypothesis."""
    spread_symbols = 0.0
    """By how much an interleaver, or the codewords that carry it, can delay a frame."""
    is_one_of_several = False
    """Whether frames that contradict it may simply belong to another of the link's alternatives."""
    line_share = 0.0
    """The most of the signal's power that an interleaver's marker can put in one spectral line."""

    def __init__(self, link: LinkFields, outer: ReedSolomon | None, payload_bytes: int) -> None:
        differential = "none" if link.differential in RAIL_PRECODERS else link.differential
        cycles = None if link.subcarrier_hz is None else link.subcarrier_hz / link.point_rate
        keying = Keying(link.modulation_index_rad, cycles, link.subcarrier_shape == "square", link.modulation_index)
        self.waveform = make_waveform(link.modulation, link.pulse, link.rolloff, differential, keying)
        if self.waveform.has_carrier and link.bursts:
            raise CodesyncError(f"{link.modulation} is received as a stream only; set bursts to false")
        self.marker = marker_bits(link.marker, link.code if isinstance(link.code, str) else "")
        if link.preamble_bits and not (link.bursts and self.waveform.keys_frequency and len(self.marker)):
            raise CodesyncError("preamble_bits goes with bursts of fsk that have a marker; set it to 0")
        self.preamble = self.reversals(link.preamble_bits)
        """Reversals that lead into the marker. They are sent before a burst, and the receiver does not need them."""
        self.outer, self.crc = outer, CRCS[link.crc]
        self.has_outer_check = outer is not None or self.crc.byte_count > 0
        self.payload_bytes = payload_bytes
        self.payload_bits = 8 * payload_bytes
        self.block_bits = 8 * (outer.block_bytes if outer else payload_bytes)
        if payload_bytes <= self.crc.byte_count:
            raise CodesyncError("the CRC fills the whole payload; raise payload_bytes or set crc to none")
        self.known_header = KnownHeader.named(link.known_header, self.free_bits)

    @abstractmethod
    def encoder(self) -> Encoder:
        """For one transmission, whose frames follow each other with no gap."""

    @property
    def free_bits(self) -> int:
        """Those of a payload that the sender chooses."""
        return self.payload_bits - 8 * self.crc.byte_count

    @cached_property
    def randomizer_bytes(self) -> NDArray[np.uint8]:
        return np.packbits(self.randomizer)

    def on(self: Kind, waveform: Waveform) -> Kind:
        """The same bits on another form of the waveform."""
        other = copy.copy(self)
        other.waveform = waveform
        return other

    @property
    def searched(self) -> "Framer":
        """What the acquirers look for."""
        return self

    def reversals(self, bit_count: int) -> Bits:
        """The last of them differs from the marker's first bit."""
        return ((np.arange(bit_count, 0, -1) + self.marker[:1].sum()) % 2).astype(np.uint8)

    def carrying(self, payload_bytes: int) -> "Framer":
        """The framer of one such payload. It is this one, unless frames differ in length."""
        return self

    def complete(self, payload: bytes, name: str) -> bytes:
        """Checks a payload's length for the link of that name, and appends the CRC if just that is missing."""
        if self.crc.byte_count and len(payload) == self.payload_bytes - self.crc.byte_count:
            return self.crc.append(payload)
        if len(payload) != self.payload_bytes:
            raise CodesyncError(
                f"a payload has {len(payload)} bytes, but {name} carries {self.payload_bytes}; "
                "pad it or change --payload-bytes"
            )
        if payload[-1] & ((1 << -self.payload_bits % 8) - 1):
            raise CodesyncError(
                f"{name} carries {self.payload_bits} bits, so a payload must end in {-self.payload_bits % 8} "
                "zero bits; clear them"
            )
        return bytes(payload)

    def unpadded(self, payload: bytes) -> bytes:
        """A received payload without what the transmitter added to fill the frame."""
        return payload

    def block(self, payload: bytes) -> Bits:
        data = np.frombuffer(payload, np.uint8)
        return np.unpackbits(self.outer.encode(data) if self.outer else data, count=self.block_bits) ^ self.randomizer


def outer_code_of(link: LinkFields, automatic: str) -> ReedSolomon | None:
    name = automatic if link.reed_solomon == "auto" else link.reed_solomon
    if name == "none":
        return None
    parity_bytes, roots = parse_reed_solomon(name)
    marker = marker_bits(link.marker, "") if link.rs_covers_marker else np.zeros(0, np.uint8)
    if len(marker) % 8:
        raise CodesyncError(f"Reed-Solomon covers whole bytes, and the marker has {len(marker)} bits")
    prefix = np.packbits(marker).tobytes()
    message_bytes = link.payload_bytes or (255 - parity_bytes) * link.rs_interleave - len(prefix)
    return ReedSolomon(message_bytes, parity_bytes, link.rs_interleave, link.rs_basis, roots, prefix)
