"""A code that hides a half turn decodes straight through a slip of the phase, and inverts every bit after it."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ...arrays import Bits
from ...codes.likelihood import agreement
from .markers import Candidate, MarkerSearch
from .span import Span

_SEEN_SCORE = 10.0  # nats, for the marker that follows a frame
_TURN_NATS = 12.0  # the prior against a half turn at one bit
_LEAST_LEAD = 5.0
_DOUBT_STEPS = 12  # about the length of a burst of decoder errors
_DOUBT_SHARE = 0.5  # of the decoder's usual sureness
_CLEAR_MARGIN = 2.0  # over the least Es/N0 that can decode
_MOST_PLACES = 3


def next_marker_sign(markers: MarkerSearch, candidate: Candidate) -> int:
    """1 if the next frame's marker has this one's polarity, -1 if it has the other, and 0 if it is not seen."""
    start_bit = candidate.start_bit + markers.framer.frame_bits
    same, other = (markers.score_at(start_bit, candidate.complemented ^ flip) for flip in (False, True))
    return int(same > _SEEN_SCORE) - int(other > _SEEN_SCORE)


def upright_span(span: Span, markers: MarkerSearch, candidate: Candidate, frame_bits: Bits) -> Span | None:
    """The same span if the block is right as read, a turned one if its complement is, and None if nothing can tell.

    Reed-Solomon passes both. Each is encoded again with the markers around it, and gets its likeliest half turn.
    """
    framer, sign = markers.framer, next_marker_sign(markers, candidate)
    if sign > 0 or framer.crc.byte_count:
        return span
    if framer.outer is None:
        return span if sign == 0 else None
    if framer.outer.block_bytes < 255 * framer.outer.interleave:
        return span  # The complement of a shortened word is none.
    if framer.precoder:  # A descrambler makes a burst of errors of a turn, which would lie around the block's start.
        head = frame_bits[: len(framer.marker) + 2 * framer.precoder.memory]
        return span if np.array_equal(markers.data[candidate.start_bit :][: len(head)] > 0, head) else None
    (marker, block), width, scores = np.split(frame_bits, [len(framer.marker)]), framer.waveform.bits_per_symbol, []
    soft_bits = span.channel().soft_bits(None)[0]
    for flip in (0, 1):
        inputs = np.concatenate(
            [marker, block ^ flip, marker[: len(marker) * -sign * (len(frame_bits) == framer.frame_bits)]]
        )
        part, sent = span.sent_bits(candidate.start_bit, inputs)
        received = soft_bits[part.start * width :][: len(sent)]
        kept, turned = (np.append(0, agreement(each, sent).cumsum(dtype=np.float64)) for each in (received, -received))
        with_turn = kept + turned[-1] - turned - _TURN_NATS
        scores.append(max(kept[-1], with_turn.max()))
    if abs(scores[0] - scores[1]) < _LEAST_LEAD:
        return None
    return span if scores[0] > scores[1] else span.turned_at([part.start + int(with_turn.argmax()) // width])


def turned_spans(span: Span, markers: MarkerSearch, candidate: Candidate) -> Iterator[Span]:
    """With half turns where the decoder was least sure, as many as the next marker allows."""
    from scipy.ndimage import uniform_filter1d

    framer, sign, places = markers.framer, next_marker_sign(markers, candidate), list[int]()
    if sign > 0 and span.signal.esn0.mean() < _CLEAR_MARGIN * framer.min_esn0:
        return  # Noise is far likelier than two slips.
    first, inputs = candidate.start_bit + len(framer.marker), span.encoder_inputs()
    sureness = uniform_filter1d(np.abs(inputs[first:][: framer.block_bits]), _DOUBT_STEPS)
    limit = _DOUBT_SHARE * np.median(sureness)
    while len(places) < _MOST_PLACES and sureness[step := int(sureness.argmin())] < limit:
        places.append(span.symbol_at(first + step))
        sureness[max(step - 8 * _DOUBT_STEPS, 0) : step + 8 * _DOUBT_STEPS] = np.inf
    for count in {1: [2], -1: [1, 3], 0: [1, 2]}[sign]:
        yield from map(span.turned_at, combinations(places, count))
