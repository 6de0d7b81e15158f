"""From the soft bits at one place to a verified frame, for each kind of framer.

Soft bits run from `LEAD_BITS` before a frame, which fill a descrambler, to `TRAIL_BITS` after it.
"""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Bits, Indices, SoftBits
from ...codes.convolutional import ConvolutionalCode
from ...codes.likelihood import agreement, total_agreement
from ...codes.terminated import TerminatedCode
from ...errors import CodesyncError
from ...link.description import Link
from ...link.framers.codeword import Codeword
from ...link.framers.false_frames import reed_solomon_false_probability
from ...link.framers.framer import Framer
from ...link.framers.length_headers import LengthHeader
from ...link.framers.marked_stream import MarkedStream
from ..engine.contradictions import contradicts_outer_code, spare_bytes
from ..engine.verify import Block, check_block

LEAD_BITS, TRAIL_BITS = 32, 48
LEAST_MARKED = 6.0  # nats; Reed-Solomon also passes a frame that is shifted by whole bytes, and this does not

_LEAST_SYNC_BITS = 24
_MOST_SYNC_BITS = 192
_MOST_LAYOUTS, _LAYOUT_MARGIN = 6, 14.0
_FITTED_NATS = 8.0  # for the frequency, the index and the clock
_MOST_JOINT_STATES = 256


class Layout(NamedTuple):
    """One length that the frame may have."""

    framer: Framer
    marked: float
    """What the sync word and any header say for it, in nats."""

    @property
    def bit_count(self) -> int:
        return round(self.framer.frame_symbols)


class Reading(NamedTuple):
    block: Block
    accepted: bool
    evidence: float
    iterations: int
    extrinsic: SoftBits | None
    """On the channel bits, if a code has any to give."""


class Joint(NamedTuple):
    """A convolutional code whose bits are sent in their own order, from that bit of the frame on."""

    first_bit: int
    outputs: Indices
    width: int


class FrameReader:
    """`known_bits` lie at `known_places` on the channel. `sync` is their first run, if that is long enough to seek."""

    def __init__(self, link: Link, framer: Framer) -> None:
        self.framer, self.scrambler = framer, framer.line_scrambler if isinstance(framer, LengthHeader) else None
        self.known_places, self.known_bits = _known(framer)
        run = int(np.append(np.diff(self.known_places) > 1, True).argmax()) + 1 if len(self.known_places) else 0
        if len(self.known_places) < _LEAST_SYNC_BITS:
            raise CodesyncError(f"fsk needs {_LEAST_SYNC_BITS} fixed bits in a frame; give it a longer marker")
        self.sync = self.known_bits[: min(run, _MOST_SYNC_BITS) * (run >= _LEAST_SYNC_BITS)]
        self.sync_bit = int(self.known_places[0])
        self.head_bits = len(framer.marker) if isinstance(framer, LengthHeader) else int(self.known_places[-1]) + 1
        self.joint = _joint(framer)
        # By Markov's inequality, as in false_frames.py, with one place for each bit, polarity and length.
        places = 2 * 86400 * link.sym_rate * (len(framer.sizes_bytes) if isinstance(framer, LengthHeader) else 1)
        self._threshold = math.log(places / link.false_frames_per_day) + _FITTED_NATS

    def layouts(self, soft_bits: SoftBits) -> list[Layout]:
        """The likely ones, likeliest first, from soft bits that reach `head_bits`."""
        if not isinstance(framer := self.framer, LengthHeader):
            marked = total_agreement(soft_bits[LEAD_BITS + self.known_places], self.known_bits)
            return [Layout(framer, marked)] * (marked > LEAST_MARKED)
        scores = agreement(self._descrambled(soft_bits)[: self.head_bits], framer.markers).sum(axis=1)
        best = np.argsort(-scores, kind="stable")[:_MOST_LAYOUTS]
        best = best[scores[best] > max(scores.max() - _LAYOUT_MARGIN, LEAST_MARKED)]
        return [Layout(framer.carrying(framer.sizes_bytes[each]), float(scores[each])) for each in best]

    def read(self, layout: Layout, soft_bits: SoftBits, decided: SoftBits | None = None) -> Reading:
        """The bits that a joint search `decided` are decoded in place of the soft bits, and judged by them."""
        framer, soft_bits = layout.framer, self._descrambled(soft_bits)
        given = soft_bits if decided is None else decided[LEAD_BITS:]
        if isinstance(framer, Codeword):
            decoded = framer.frame_code.decode(given[None, : layout.bit_count])
            received, message = decoded.message[0, : framer.block_bits], (decoded.message[0] > 0).astype(np.uint8)
            block = check_block(framer, received)
            message[: framer.block_bits] = block.bits
            evidence = total_agreement(soft_bits[: layout.bit_count], framer.frame_code.encode(message))
            evidence -= framer.choice_bits * math.log(2)
            has_code = framer.frame_code.code.coded_bits > framer.frame_code.code.message_bits
        else:
            assert isinstance(framer, MarkedStream)
            given = given[: len(given) - len(given) % framer.code.period_bits]
            decoded = framer.code.decode_stream(given, extrinsic=True)
            received = framer.data_of(decoded.message[0])[len(framer.marker) :][: framer.block_bits]
            block, has_code = check_block(framer, received), isinstance(framer.code, ConvolutionalCode)
            evidence = float(np.sum(framer.code.evidence(soft_bits[None, : len(given)])))
        accepted = block.payload is not None and self._is_sure(layout, block, evidence)
        accepted = accepted and not self._has_wrong_length(framer, block, received)
        extrinsic = decoded.extrinsic[0, : layout.bit_count] if has_code and not self.scrambler else None
        return Reading(block, accepted, evidence, int(decoded.iterations[0]), extrinsic)

    def _is_sure(self, layout: Layout, block: Block, evidence: float) -> bool:
        framer, chance = layout.framer, layout.framer.crc.false_probability
        if framer.outer:
            chance *= reed_solomon_false_probability(framer.outer, block.corrected_bytes)
        is_coded_block = isinstance(framer, Codeword) and not framer.has_outer_check
        return (evidence if is_coded_block else layout.marked - math.log(chance)) > self._threshold

    def _has_wrong_length(self, framer: Framer, block: Block, received: SoftBits) -> bool:
        """Where a header gives the length, a wrong one is no fault of the profile's."""
        if not isinstance(self.framer, LengthHeader):
            return contradicts_outer_code(framer, block.bits, received)
        if not any(block.payload or ()):  # The start of any longer frame that is mostly zeros decodes to this.
            return block.corrected_bytes > 0 and not self.framer.protects_length
        return spare_bytes(framer, block.bits, received) > 0

    def _descrambled(self, soft_bits: SoftBits) -> SoftBits:
        return (self.scrambler.decode_soft(soft_bits) if self.scrambler else soft_bits)[LEAD_BITS:]


def _known(framer: Framer) -> tuple[Indices, Bits]:
    """A stream's are known only up to their polarity, and but for those that the frame before reaches into."""
    if isinstance(framer, LengthHeader):
        return np.arange(len(framer.sync)), framer.encoder()([bytes(framer.payload_bytes)], True)[: len(framer.sync)]
    if isinstance(framer, Codeword):
        return framer.frame_code.known_positions, framer.frame_code.template[framer.frame_code.known_positions]
    if not isinstance(framer, MarkedStream) or framer.interleaver or framer.frame_bits % framer.code.period_steps:
        raise CodesyncError("fsk needs frames of whole periods of the code, with no interleaver across them")
    rng, lead, rows = np.random.default_rng(0), 64 * framer.code.period_steps, list[Bits]()
    for _ in range(24):
        bits = np.concatenate([rng.integers(0, 2, lead, np.uint8), framer.marker])
        bits = framer.precoder.encode(bits)[framer.precoder.memory :] if framer.precoder else bits
        sent = framer.code.encode(bits)[64 * framer.code.period_bits :]
        rows.append(sent ^ sent[-1] ^ rows[0][-1] if rows else sent)
    (places,) = np.all(np.equal(rows, rows[0]), axis=0).nonzero()
    places = places[places + len(places) - np.arange(len(places)) == len(rows[0])]
    return places, rows[0][places]


def _joint(framer: Framer) -> Joint | None:
    if isinstance(framer, Codeword):
        code, places = framer.frame_code.code, framer.frame_code.positions
        if type(code) is not TerminatedCode or (np.diff(places) != 1).any() or framer.frame_code.template[places].any():
            return None
        trellis, first_bit = code.trellis, int(places[0])
        is_punctured = code.coded_bits != trellis.output_bits * (code.message_bits + trellis.memory)
    elif isinstance(framer, MarkedStream) and isinstance(framer.code, ConvolutionalCode):
        trellis, is_punctured = framer.code.trellis, framer.code.period_steps > 1
        first_bit = len(framer.marker) * trellis.output_bits
    else:
        return None
    if is_punctured or trellis.states > _MOST_JOINT_STATES or trellis.output_bits > 4:
        return None
    # A joint state is a step of the code's: the state before it, and the newest bit of the one after.
    before, after = np.arange(2 * trellis.states) >> 1, np.arange(2 * trellis.states) % trellis.states
    sent = trellis.outputs[before, (trellis.next_state[before, 1] == after).astype(np.intp)]
    places = np.arange(width := trellis.output_bits)
    return Joint(first_bit, ((sent[:, None] >> places & 1) << places[::-1]).sum(axis=1), width)
