"""The frames of a clear stream, from the hard decisions of a Viterbi decoder.

It is all or nothing. Whatever would need judging, such as a damaged marker, a failed block or a slip, leaves the whole
span to the soft decoder. So this saves time and loses no frame.
"""

import math
from itertools import compress

import numpy as np

from ...arrays import Bits, SoftBits
from ...codes.convolutional import ConvolutionalCode
from ...codes.rails import QuarterTurns
from ...link.framers.false_frames import reed_solomon_false_probability
from ...link.framers.marked_stream import MarkedStream
from ..engine.verify import check_block
from ..room import has_room
from .measurement import StreamFrame
from .span import Span

_LEAST_MARKER_BITS = 32  # data would often hold a shorter one
_STRONGEST_PARITY_BYTES = 32  # the words of a weaker code must be tried on this one too
_OPENING_FRAMES = 3


def may_be_clear(framer: MarkedStream) -> bool:
    """Whether the link's checks are so strong that hard decisions need nothing more."""
    code, outer = framer.code, framer.outer
    if not isinstance(code, ConvolutionalCode) or code.trellis.has_feedback or outer is None:
        return False
    # Even a block with all the errors that can be corrected must pass, on its marker alone.
    worst = max(reed_solomon_false_probability(outer, outer.interleave * each) for each in range(outer.parity_bytes))
    return (
        len(framer.marker) >= _LEAST_MARKER_BITS
        and outer.parity_bytes == _STRONGEST_PARITY_BYTES
        and -math.log(worst) + (len(framer.marker) - 1) * math.log(2) > framer.threshold
    )


def clear_frames(
    span: Span, either_polarity: bool, taken_samples: list[float], frame_samples: float
) -> list[StreamFrame]:
    """Every frame that is not taken, if they leave no room for another. The link must be one that `may_be_clear`."""
    framer, positions = span.framer, span.signal.positions
    if span.steps < _OPENING_FRAMES * framer.frame_bits:
        return []
    assert framer.outer
    assert not isinstance(framer.precoder, QuarterTurns)  # It needs a code on each rail.
    inputs = span.likeliest_inputs()
    data = framer.precoder.decode(inputs) if framer.precoder else inputs
    start_bits, complemented = _marked_starts(framer, data, either_polarity)
    if not start_bits or start_bits.stop + framer.frame_bits <= span.steps:
        return []
    starts = np.array([positions.item(span.symbol_at(bit)) for bit in start_bits])
    if has_room(positions[0], starts[0], taken_samples, frame_samples):
        return []

    frames, is_taken = [], (np.abs(starts[:, None] - taken_samples) < 0.9 * frame_samples).any(axis=1)
    for start_bit in compress(start_bits, ~is_taken):
        stop_bit = start_bit + len(framer.marker) + framer.block_bits
        block = check_block(framer, _signed(data[stop_bit - framer.block_bits : stop_bit], complemented))
        last_bits = slice(-8 * framer.outer.interleave, None)
        # Parity that ends in zeros may be that of a shorter frame.
        if block.payload is None or np.array_equal(block.bits[last_bits], framer.randomizer[last_bits]):
            return []
        sent = inputs[start_bit:stop_bit]
        if block.corrected_bytes:
            corrected = np.concatenate([framer.marker, block.bits]) ^ complemented
            sent = framer.inputs_like(corrected, _signed(sent, False))
        frames.append(StreamFrame(span, start_bit, complemented, sent, block))
    return frames


def _signed(bits: Bits, complemented: bool) -> SoftBits:
    return np.subtract(*((0.5, bits) if complemented else (bits, 0.5)), dtype=np.float32)


def _marked_starts(framer: MarkedStream, data: Bits, either_polarity: bool) -> tuple[range, bool]:
    """The frames between faultless markers of one polarity, and whether that is the complement.

    The marker after a frame shows that no half turn inverted it. A marker anywhere else in the opening frames could
    make shifted images of them, which Reed-Solomon would pass, so then there are none.
    """
    length, opening = framer.frame_bits, _octets(data[: _OPENING_FRAMES * framer.frame_bits])
    places = [
        (place, flip)
        for flip in (False, True)[: 1 + either_polarity]
        for place in _places_of(_octets(framer.marker ^ flip), opening)
    ]
    if len(places) < 2 or len({(place % length, flip) for place, flip in places}) > 1:
        return range(0), False
    first, complemented = places[0]
    marked = np.arange(first, len(data) - len(framer.marker) + 1, length)
    is_faultless = (data[marked[:, None] + np.arange(len(framer.marker))] == framer.marker ^ complemented).all()
    return range(first, marked[-1] if is_faultless else first, length), complemented


def _octets(bits: Bits) -> bytes:
    """The eight bits from each one on. A search skips through these far faster than through single bits."""
    for width in (1, 2, 4):
        bits = bits[:-width] * np.uint8(1 << width) + bits[width:]
    return bits.tobytes()


def _places_of(pattern: bytes, text: bytes) -> list[int]:
    places = [text.find(pattern)]
    while places[-1] >= 0:
        places.append(text.find(pattern, places[-1] + 1))
    return places[:-1]
