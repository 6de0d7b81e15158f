"""Markers and blocks pass through one convolutional encoder that never stops."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...arrays import Bits, SoftBits, whole_groups
from ...codes.convolutional import ConvolutionalCode
from ...codes.hidden_state import fitted
from ...codes.scrambler import NRZM
from ...errors import CodesyncError
from ..fields import LinkFields
from .false_frames import marker_threshold
from .frame_code import least_esn0
from .framer import DEFAULT_PAYLOAD_BYTES, Encoder, Framer, outer_code_of
from .randomizers import make_randomizer

_FLUSH_BITS = 32  # lets a stream's last bits gather their full protection


class MarkedStream(Framer):
    def __init__(self, link: LinkFields, code: ConvolutionalCode) -> None:
        outer = outer_code_of(link, "255,223")
        super().__init__(link, outer, outer.message_bytes if outer else link.payload_bytes or DEFAULT_PAYLOAD_BYTES)
        if len(self.marker) < 16:
            raise CodesyncError(
                "a convolutional stream hides where its frames start; give the link a marker of 16 bits or more"
            )
        if link.pilot_spacing or link.bit_interleaver != "none":
            raise CodesyncError(f"pilots and bit interleavers need a block code, such as {link.code}:{self.block_bits}")
        self.code = code
        self.frame_bits = len(self.marker) + self.block_bits
        randomizer = make_randomizer(link.randomizer, link.randomizer_covers, is_convolutional=True)
        if randomizer.covers == "codeword" or randomizer.scrambler_on("payload"):
            raise CodesyncError(
                f"in a convolutional stream this randomizer cannot cover the {randomizer.covers}; "
                f"set randomizer_covers to auto, or use a block code such as {link.code}:terminated"
            )
        flips, scrambler = randomizer.flips("frame", self.frame_bits), randomizer.scrambler
        self.randomizer = randomizer.flips("payload", self.block_bits) ^ flips[len(self.marker) :]
        self.marker = self.marker ^ flips[: len(self.marker)]
        self.precoder = (scrambler.after(NRZM) if scrambler else NRZM) if link.nrzm else scrambler
        """What lies between the frames and the code: NRZ-M, a multiplicative scrambler, or both."""
        self.is_scrambled = scrambler is not None
        symbols_per_bit = code.period_bits / code.period_steps / self.waveform.bits_per_symbol
        self.frame_symbols = self.frame_bits * symbols_per_bit
        self.payload_bits_per_symbol = self.payload_bits / (self.block_bits * symbols_per_bit)
        self.min_esn0 = least_esn0(self.waveform, code.period_steps / code.period_bits)
        self.threshold = marker_threshold(link, len(self.marker), 1 / symbols_per_bit, outer)

    def frame(self, payload: bytes) -> Bits:
        return np.concatenate([self.marker, self.block(payload)])

    def encoder(self) -> Encoder:
        return _StreamEncoder(self).encode

    def data_of(self, inputs: SoftBits) -> SoftBits:
        """The frames' soft bits, from those of the encoder's inputs."""
        return self.precoder.decode_soft(inputs) if self.precoder else inputs

    def inputs_like(self, frame: Bits, inputs: SoftBits) -> Bits:
        """What the encoder got for that frame. The precoder's register is taken from the decoded `inputs`."""
        if not (precoder := self.precoder):
            return frame
        bits = precoder.encode(frame)[precoder.memory :]
        if precoder == NRZM:
            return bits ^ np.uint8(np.dot(2.0 * bits - 1, inputs) < 0)
        return fitted(bits, self._responses, inputs)

    @cached_property
    def _responses(self) -> Bits:
        assert self.precoder
        return self.precoder.responses(self.frame_bits)[:, self.precoder.memory :]


class _StreamEncoder:
    """The code's encoder starts from state 0, so each piece follows a lead-in that takes it to where it stopped."""

    def __init__(self, framer: MarkedStream) -> None:
        self._framer, self._code = framer, framer.code
        self._state, self._register = 0, np.array(framer.precoder.seed if framer.precoder else (), np.uint8)
        # A scrambler sends its seed first, as GNU Radio's does, which fills the descrambler before the first marker.
        self._spare_bits = self._register[: len(self._register) * framer.is_scrambled]

    def encode(self, payloads: Sequence[bytes], is_last: bool) -> Bits:
        """The payloads must be complete, with their CRC. The last piece also flushes the code."""
        bits = np.concatenate([*map(self._framer.frame, payloads), np.zeros(_FLUSH_BITS * is_last, np.uint8)])
        if precoder := self._framer.precoder:
            outputs = precoder.encode(bits, self._register)
            bits, self._register = outputs[precoder.memory :], outputs[-precoder.memory :]
        bits, self._spare_bits = whole_groups(self._spare_bits, bits, 1 if is_last else self._code.period_steps)
        lead_in = np.array(self._lead_ins[self._state] if self._state else [], np.uint8)
        if not is_last:
            self._follow(bits)
        skipped = len(lead_in) // self._code.period_steps * self._code.period_bits
        return self._code.encode(np.concatenate([lead_in, bits]))[skipped:]

    def _follow(self, bits: Bits) -> None:
        next_state = self._next_state
        for bit in bits.tolist():
            self._state = next_state[self._state][bit]

    @cached_property
    def _next_state(self) -> list[list[int]]:
        return self._code.trellis.next_state.tolist()

    @cached_property
    def _lead_ins(self) -> dict[int, list[int]]:
        """For each state, whole puncturing periods of input that lead there from state 0."""
        paths: dict[int, list[int]] = {0: []}
        for _ in range(self._code.memory + -self._code.memory % self._code.period_steps):
            paths = {self._next_state[state][bit]: [*path, bit] for state, path in paths.items() for bit in (0, 1)}
        return paths
