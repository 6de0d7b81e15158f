"""Each frame is one codeword, with its marker and pilots if it has any."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...arrays import Bits, SoftBits
from ...codes.block_code import AnyLengthCode, BlockCode
from ...codes.endings import StreamingCode
from ...errors import CodesyncError
from ...waveforms.table import Waveform
from ..fields import LinkFields
from .false_frames import evidence_threshold
from .frame_code import FrameCode
from .framer import DEFAULT_PAYLOAD_BYTES, Encoder, Framer, outer_code_of
from .layout import lay_out
from .markers import is_irregular
from .randomizers import Randomizer, make_randomizer
from .scrambled import ScrambledFrame, ScrambledMessage

# At a convolutional code's threshold a marker shows 0.3 to 0.4 nats a bit, with a deviation of about 0.55 for one bit.
_LEAST_MARKER_NATS_PER_BIT, _MARKER_SLACK, _ABSENT_MARKER = 0.1, 2.0, -5.0
_IDLE_PERIODS_SYMBOLS = range(1, 9)


class Codeword(Framer):
    frame_symbols: int

    def __init__(self, link: LinkFields, code: BlockCode | AnyLengthCode) -> None:
        outer = outer_code_of(link, "none" if link.bursts else code.usual_reed_solomon)
        is_convolutional = getattr(code, "is_convolutional", False)
        randomizer, usual_bytes = make_randomizer(link.randomizer, link.randomizer_covers, is_convolutional), None
        scrambler = randomizer.scrambler_on("payload")
        if not isinstance(code, BlockCode):
            usual_bytes, flush_bytes = DEFAULT_PAYLOAD_BYTES, -(-scrambler.memory // 8) if scrambler else 0
            code = code.for_block(
                8 * ((outer.block_bytes if outer else link.payload_bytes or usual_bytes) + flush_bytes)
            )
        inner, code = code, ScrambledMessage(code, scrambler) if scrambler else code
        # Checks work on whole bytes. Without them, a last part of a byte is payload too.
        capacity_bytes = code.message_bits // 8 if outer or link.crc != "none" else -(-code.message_bits // 8)
        payload_bytes = outer.message_bytes if outer else link.payload_bytes or usual_bytes or capacity_bytes
        super().__init__(link, outer, payload_bytes)
        if self.block_bits > 8 * capacity_bytes:
            raise CodesyncError(
                f"{link.code} holds {capacity_bytes} bytes, and the payload with its parity has "
                f"{self.block_bits // 8}; lower payload_bytes"
            )
        if link.nrzm:
            raise CodesyncError("NRZ-M goes with a convolutional stream; with a block code use the modulation dbpsk")
        self.block_bits = min(self.block_bits, code.message_bits)
        self.payload_bits = min(self.payload_bits, code.message_bits)

        self.randomizer = randomizer.flips("payload", self.block_bits)
        self.frame_code = self._laid_out(link, code, randomizer)
        self.frame_symbols, self.min_esn0 = self.frame_code.symbol_count, self.frame_code.min_esn0
        self.payload_bits_per_symbol = self.payload_bits * self.waveform.bits_per_symbol / code.coded_bits
        # Where the inner code adds nothing, the outer checks are the code, and count as its evidence.
        has_parity = inner.coded_bits > inner.message_bits
        self._refuse_ambiguities(link, inner)
        if inner.caveat and not self.has_outer_check:
            warnings.warn(inner.caveat, stacklevel=1)
        self.needs_marker = is_convolutional and link.bit_interleaver == "none" and not self.crc.byte_count
        """Whether the code fits as well when shifted, so that only the known bits can place a word."""
        self.least_marker_evidence = self._least_marker_evidence(link) if self.needs_marker else -math.inf
        is_told_from_tones = self.has_irregular_marker or (is_convolutional and self.crc.byte_count > 2)
        self.may_send_tones = link.randomizer == "none" and is_told_from_tones
        """Whether a frame can be one tone but for its marker or its CRC, and still be told from a tone."""
        self.choice_bits = code.message_bits if has_parity else self.free_bits
        """A word's evidence is that of one among two to this power."""
        self.choice_bits += len(self.frame_code.code.hidden_words)
        self.threshold = evidence_threshold(link, self.frame_code, self.choice_bits, outer)

    @property
    def _lost_bits(self) -> int:
        return code.lost_bits if isinstance(code := self.frame_code.code, ScrambledFrame) else 0

    def _least_marker_evidence(self, link: LinkFields) -> float:
        """A fitted fade can hide a marker that is not there. So with no outer code, silence is not enough."""
        if self.outer or link.pilot_spacing:
            return _ABSENT_MARKER
        return _LEAST_MARKER_NATS_PER_BIT * (len(self.marker) - self._lost_bits) - _MARKER_SLACK

    def _laid_out(self, link: LinkFields, code: BlockCode, randomizer: Randomizer) -> FrameCode:
        flips = randomizer.flips("codeword", code.coded_bits)
        frame = lay_out(code, self.waveform, self.marker, flips, link.bit_interleaver, link.pilot_spacing)
        if scrambler := randomizer.scrambler_on("frame"):
            return FrameCode.bare(ScrambledFrame(frame, scrambler), self.waveform)
        return replace(frame, template=frame.template ^ randomizer.flips("frame", len(frame.template)))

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

    def marker_evidence(self, soft_bits: SoftBits) -> float:
        """What the marker and the pilots alone say for a frame in this row, in nats."""
        return self.marker_evidences(soft_bits[None])[0]

    def marker_evidences(self, soft_rows: SoftBits) -> list[float]:
        frame = self.frame_code
        if isinstance(code := frame.code, ScrambledFrame):
            frame, soft_rows = code.frame, code.descrambled(soft_rows)
        if not len(frame.known_positions):
            return [0.0] * len(soft_rows)
        return frame.known_evidence(soft_rows.take(frame.known_positions, axis=1)).tolist()

    @cached_property
    def has_irregular_marker(self) -> bool:
        """Whether no tone or idle pattern could pass for it."""
        return is_irregular(self.marker, [self.waveform.bits_per_symbol * each for each in _IDLE_PERIODS_SYMBOLS])

    def message(self, payload: bytes) -> Bits:
        return np.pad(self.block(payload), (0, self.frame_code.code.message_bits - self.block_bits))

    def encoder(self) -> Encoder:
        codeword_of = self.frame_code.code.encoder()

        def encode(payloads: Sequence[bytes], is_last: bool) -> Bits:
            frames = [self.frame_code.placed(codeword_of(self.message(payload))) for payload in payloads]
            return np.concatenate([*frames, np.zeros(0, np.uint8)])

        return encode

    def _refuse_ambiguities(self, link: LinkFields, inner: BlockCode) -> None:
        code, lost_bits = self.frame_code.code, self._lost_bits
        if inner.coded_bits == inner.message_bits and not (self.has_outer_check and len(self.marker) >= 16 + lost_bits):
            raise CodesyncError(
                f"with no inner code nothing else can find a frame; give it a marker of {16 + lost_bits} bits or more, "
                "and Reed-Solomon or a CRC"
            )
        if lost_bits and len(self.marker) <= lost_bits:
            raise CodesyncError(f"a frame's first {lost_bits} bits only fill the descrambler; give it a longer marker")
        if type(inner) is StreamingCode and not (len(self.marker) or link.pilot_spacing or link.bursts):
            raise CodesyncError(f"frames of {link.code} in a row show no boundaries; add a marker or pilots")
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
