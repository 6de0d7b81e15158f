"""Markers and blocks pass through one convolutional encoder that never stops."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...arrays import Bits, SoftBits, whole_groups
from ...codes.hidden_state import fitted
from ...codes.rails import RAIL_PRECODERS, PerRail, QuarterTurns
from ...codes.scrambler import NRZM, Scrambler
from ...codes.stream_code import StreamCode
from ...codes.uncoded import NoCode, UncodedStream
from ...errors import CodesyncError
from ...waveforms.table import make_waveform
from ..fields import LinkFields
from .false_frames import marker_threshold
from .frame_code import least_esn0
from .framer import DEFAULT_PAYLOAD_BYTES, Encoder, Framer, outer_code_of
from .randomizers import make_randomizer
from .stream_interleaver import StreamInterleaver

_FLUSH_BITS = 32  # lets a stream's last bits gather their full protection


class MarkedStream(Framer):
    def __init__(self, link: LinkFields, code: StreamCode | NoCode) -> None:
        outer = outer_code_of(link, "255,223")
        super().__init__(link, outer, outer.message_bytes if outer else link.payload_bytes or DEFAULT_PAYLOAD_BYTES)
        if len(self.marker) < 16:
            raise CodesyncError(
                "a convolutional stream hides where its frames start; give the link a marker of 16 bits or more"
            )
        if link.pilot_spacing or str(link.bit_interleaver).startswith(("random", "block")):
            raise CodesyncError(f"pilots and bit interleavers need a block code, such as {link.code}:{self.block_bits}")
        if link.rs_covers_marker and not outer:
            raise CodesyncError("rs_covers_marker needs Reed-Solomon; set it to false")
        if self.known_header.is_known.any() and not outer:
            raise CodesyncError("known_header needs Reed-Solomon, which must confirm it; set it to none")
        self.code = UncodedStream(self.waveform.bits_per_symbol) if isinstance(code, NoCode) else code
        self.interleaver = None if link.bit_interleaver == "none" else StreamInterleaver.named(link.bit_interleaver)
        self.frame_bits = len(self.marker) + self.block_bits + 8 * link.trailer_bytes
        randomizer = make_randomizer(link.randomizer, link.randomizer_covers, is_convolutional=True)
        if randomizer.covers == "codeword" or randomizer.scrambler_on("payload"):
            raise CodesyncError(
                f"in a convolutional stream this randomizer cannot cover the {randomizer.covers}; "
                f"set randomizer_covers to auto, or use a block code such as {link.code}:terminated"
            )
        flips, scrambler = randomizer.flips("frame", self.frame_bits), randomizer.scrambler
        self.randomizer = randomizer.flips("payload", self.block_bits) ^ flips[len(self.marker) :][: self.block_bits]
        self.marker = self.marker ^ flips[: len(self.marker)]
        self.precoder: Scrambler | QuarterTurns | None = (
            (scrambler.after(NRZM) if scrambler else NRZM) if link.nrzm else scrambler
        )
        """What lies between the frames and the code: differential coding, a multiplicative scrambler, or both."""
        self._refuse_mismatches(link)
        self.precoder = RAIL_PRECODERS.get(link.differential, self.precoder)
        self.is_scrambled = scrambler is not None
        rate = self.code.period_steps / self.code.period_bits
        symbols_per_bit = self.code.period_bits / self.code.period_steps / self.waveform.bits_per_symbol
        self.frame_symbols = self.frame_bits * symbols_per_bit
        if interleaver := self.interleaver:
            growth = interleaver.group_bits / interleaver.spacing
            self.frame_symbols *= growth
            self.line_share = (len(interleaver.marker) / interleaver.group_bits) ** 2
            self.spread_symbols = interleaver.spread_bits * growth / self.waveform.bits_per_symbol
        self.payload_bits_per_symbol = self.payload_bits / (self.block_bits * symbols_per_bit)
        self.min_esn0 = least_esn0(self.waveform, rate)
        self.threshold = marker_threshold(link, len(self.marker), 1 / symbols_per_bit, outer)

    def _refuse_mismatches(self, link: LinkFields) -> None:
        is_uncoded, has_rails = isinstance(self.code, UncodedStream), self.waveform.bits_per_symbol == 2
        if link.differential in RAIL_PRECODERS:
            if not has_rails or not (is_uncoded or isinstance(self.code, PerRail)):
                raise CodesyncError(
                    f"differential {link.differential} needs QPSK or OQPSK, with the code none or a per-rail one; "
                    "before a single encoder use nrzm"
                )
            if self.precoder or self.frame_bits % 2:
                raise CodesyncError(
                    f"differential {link.differential} needs frames of whole pairs of bits, and takes neither nrzm nor "
                    "a multiplicative scrambler"
                )
        if isinstance(self.code, PerRail) and not has_rails:
            raise CodesyncError(f"{link.code} needs two bits a symbol; set modulation to qpsk or oqpsk")
        if is_uncoded and not self.has_outer_check:
            raise CodesyncError("with no inner code nothing else can check a frame; give it Reed-Solomon or a CRC")
        if self.interleaver and self.waveform.has_carrier:
            raise CodesyncError(f"{link.modulation} takes no convolutional interleaver; set bit_interleaver to none")
        if self.interleaver and (is_uncoded or self.interleaver.group_bits % self.waveform.bits_per_symbol):
            raise CodesyncError("a convolutional interleaver needs a code, and whole symbols from marker to marker")

    def deinterleaved(self) -> "MarkedStream":
        """The stream as it enters the interleaver, one bit a symbol."""
        inner = self.on(make_waveform("bpsk"))
        inner.frame_symbols = self.frame_bits * self.code.period_bits / self.code.period_steps
        inner.interleaver, inner.spread_symbols = None, 0.0
        return inner

    def frame(self, payload: bytes) -> Bits:
        """Its trailer is zeros."""
        bits = np.concatenate([self.marker, self.block(payload)])
        return np.pad(bits, (0, self.frame_bits - len(bits)))

    def encoder(self) -> Encoder:
        return _StreamEncoder(self).encode

    @cached_property
    def data_code(self) -> StreamCode | None:
        """Precoder and code as one, where they can be. Known bits of a frame then act on its decoder directly."""
        if isinstance(self.precoder, QuarterTurns):
            return None
        return self.code.behind(self.precoder) if self.precoder else self.code

    def data_of(self, inputs: SoftBits) -> SoftBits:
        """The frames' soft bits, from those of the encoder's inputs."""
        return self.precoder.decode_soft(inputs) if self.precoder else inputs

    def inputs_like(self, frame: Bits, inputs: SoftBits) -> Bits:
        """What the encoder got for a marker and a block. The precoder's register is taken from the decoded `inputs`."""
        if not (precoder := self.precoder):
            return frame
        if isinstance(precoder, QuarterTurns):
            turned = (
                precoder.encode(frame, start)[2:] for start in np.array([[0, 0], [0, 1], [1, 0], [1, 1]], np.uint8)
            )
            return max(turned, key=lambda bits: float(np.dot(2.0 * bits - 1, inputs[: len(bits)])))
        bits = precoder.encode(frame)[precoder.memory :]
        if precoder == NRZM:
            return bits ^ np.uint8(np.dot(2.0 * bits - 1, inputs) < 0)
        return fitted(bits, self._responses, inputs)

    @cached_property
    def _responses(self) -> Bits:
        assert isinstance(self.precoder, Scrambler)
        return self.precoder.responses(len(self.marker) + self.block_bits)[:, self.precoder.memory :]


class _StreamEncoder:
    def __init__(self, framer: MarkedStream) -> None:
        self._framer, self._encode = framer, framer.code.encoder()
        self._interleave = framer.interleaver.encoder() if framer.interleaver else None
        self._register = np.array(framer.precoder.seed if framer.precoder else (), np.uint8)
        # A scrambler sends its seed first, as GNU Radio's does, which fills the descrambler before the first marker.
        self._spare_bits = self._register[: len(self._register) * framer.is_scrambled]

    def encode(self, payloads: Sequence[bytes], is_last: bool) -> Bits:
        """The payloads must be complete, with their CRC. The last piece also flushes the code and the interleaver."""
        bits = np.concatenate([*map(self._framer.frame, payloads), np.zeros(_FLUSH_BITS * is_last, np.uint8)])
        if precoder := self._framer.precoder:
            outputs = precoder.encode(bits, self._register)
            bits, self._register = outputs[precoder.memory :], outputs[-precoder.memory :]
        bits, self._spare_bits = whole_groups(self._spare_bits, bits, 1 if is_last else self._framer.code.period_steps)
        return self._interleave(self._encode(bits), is_last) if self._interleave else self._encode(bits)
