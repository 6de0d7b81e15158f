"""Each frame is one codeword, with its marker and pilots if it has any."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Bits
from ...codes.block_code import AnyLengthCode, BlockCode
from ...errors import CodesyncError
from ...waveforms.table import Waveform
from ..fields import LinkFields
from .false_frames import evidence_threshold
from .framer import DEFAULT_PAYLOAD_BYTES, Encoder, Framer, outer_code_of, randomizer_of
from .layout import lay_out


class Codeword(Framer):
    frame_symbols: int

    def __init__(self, link: LinkFields, code: BlockCode | AnyLengthCode) -> None:
        outer = outer_code_of(link, "none" if link.bursts else code.usual_reed_solomon)
        if not isinstance(code, BlockCode):
            code = code.for_block(8 * (outer.block_bytes if outer else link.payload_bytes or DEFAULT_PAYLOAD_BYTES))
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
        self.randomizer = randomizer_of(link, self.block_bits) * code.is_convolutional
        flips = randomizer_of(link, code.coded_bits) * (not code.is_convolutional)
        self.frame_code = lay_out(code, self.waveform, self.marker, flips, link.bit_interleaver, link.pilot_spacing)
        self.frame_symbols, self.min_esn0 = self.frame_code.symbol_count, self.frame_code.min_esn0
        self.payload_bits_per_symbol = self.payload_bits * self.waveform.bits_per_symbol / code.coded_bits
        self._refuse_ambiguities(link)
        # Where the inner code adds nothing, the outer checks are the code, and count as its evidence.
        has_parity = code.coded_bits > code.message_bits
        self.choice_bits = code.message_bits if has_parity else self.free_bits
        """A word's evidence is that of one among two to this power."""
        self.threshold = evidence_threshold(link, self.frame_code, self.choice_bits, outer)

    def on(self, waveform: Waveform) -> "Codeword":
        other = super().on(waveform)
        other.frame_code = replace(self.frame_code, waveform=waveform)
        return other

    def with_rails_exchanged(self) -> "Codeword":
        """As sent by a transmitter that puts the first bit of each pair on Q."""
        other, code = self.on(self.waveform), self.frame_code
        template = code.template.reshape(-1, 2)[:, ::-1].ravel()
        other.frame_code = replace(code, template=template, positions=code.positions ^ 1)
        return other

    def message(self, payload: bytes) -> Bits:
        return np.pad(self.block(payload), (0, self.frame_code.code.message_bits - self.block_bits))

    def encoder(self) -> Encoder:
        def encode(payloads: Sequence[bytes], is_last: bool) -> Bits:
            frames = [self.frame_code.encode(self.message(payload)) for payload in payloads]
            return np.concatenate([*frames, np.zeros(0, np.uint8)])

        return encode

    def _refuse_ambiguities(self, link: LinkFields) -> None:
        code = self.frame_code.code
        if code.coded_bits == code.message_bits and not (self.has_outer_check and len(self.marker) >= 16):
            raise CodesyncError(
                "with no inner code nothing else can find a frame; give it a marker of 16 bits or more, "
                "and Reed-Solomon or a CRC"
            )
        if self.crc.byte_count or len(self.marker) or link.pilot_spacing:
            return
        if code.is_convolutional and link.bit_interleaver == "none":
            raise CodesyncError(
                f"{link.code} fits as well when shifted by whole steps, so it cannot find a frame's start; "
                "add a marker, pilots, a CRC or a bit interleaver"
            )
        if hidden := self.frame_code.hidden_orientations:
            rotation, inverted = hidden[0]
            change = f"turned by {360 * rotation // self.waveform.symmetry} degrees" if rotation else "as it is"
            raise CodesyncError(
                f"{link.code} on {link.modulation} fits as well {change}{', with the spectrum inverted' * inverted}, "
                "so it cannot find the phase; add a marker, pilots or a CRC, or use dbpsk"
            )
