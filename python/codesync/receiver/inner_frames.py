"""Puts together the frames that run through a block code's messages."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..codes.likelihood import certain
from ..link.framers.sliced_stream import SlicedStream
from .engine.verify import check_block
from .frame import Detection


class Remnant(NamedTuple):
    """The end of the messages so far."""

    bits: bytes
    """One a byte."""
    stop_sample: float
    is_aligned: bool
    """Whether a frame is due at its first bit."""
    error_probabilities: tuple[float, ...]
    """Of the codewords that it came from."""


def inner_frames(
    framer: SlicedStream, word_samples: float, words: list[Detection], remnant: Remnant | None
) -> tuple[list[Detection], Remnant | None]:
    """From codewords in time order. A frame takes its measurements from the one that completes it."""
    marker, length, width, frames = framer.marker.tobytes(), framer.frame_bits, framer.codewords.payload_bits, []
    for word in (each for each in words if each.verified):
        if remnant is None or abs(word.start_sample - remnant.stop_sample) > word_samples / 2:
            # With nothing before it, a marker at a message's first bit is taken at its word.
            remnant = Remnant(b"", 0.0, True, ())
        bits = remnant.bits + np.unpackbits(np.frombuffer(word.payload, np.uint8), count=width).tobytes()
        stop_sample, chances = word.start_sample + word_samples, (*remnant.error_probabilities, word.error_probability)
        place, is_aligned = 0, remnant.is_aligned
        while place + length <= len(bits):
            if not (is_aligned and bits.startswith(marker, place)):
                place, is_aligned = _next_start(bits, place, marker, length)
                if not is_aligned:
                    break
            block = check_block(framer, certain(np.frombuffer(bits, np.uint8, framer.block_bits, place + len(marker))))
            if block.payload is not None:
                chance = min(sum(chances), block.error_probability if framer.has_outer_check else 1.0)
                start_sample = stop_sample - (len(bits) - place) * word_samples / width
                measured = replace(word, start_sample=start_sample, length_samples=length * word_samples / width)
                frames.append(
                    replace(
                        measured, payload=block.payload, error_probability=chance, corrected_bytes=block.corrected_bytes
                    )
                )
            place += length
        remnant = Remnant(bits[place:], stop_sample, is_aligned, chances[len(chances) + (place - len(bits)) // width :])
    return frames, remnant


def _next_start(bits: bytes, place: int, marker: bytes, length: int) -> tuple[int, bool]:
    """The first marker that another follows. Failing that, the first place that more bits could still confirm."""
    last = len(bits) - length - len(marker)
    while 0 <= (found := bits.find(marker, place)) <= last:
        if bits.startswith(marker, found + length):
            return found, True
        place = found + 1
    return max(place, last + 1), False
