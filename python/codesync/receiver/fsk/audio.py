"""FSK frames in a discriminator's output."""

import copy
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, SoftBits
from ...link.framers.length_headers import LengthHeader
from ...sync.discriminator import ClockedBits, likeness
from .frames import LEAD_BITS, TRAIL_BITS, FrameReader, Layout, Reading

CLOCK_BITS = (96, 512)  # a short window finds a burst's clock at once, and a long one holds a weak signal's

_LEAST_LIKENESS = 3.9  # standard errors; noise reaches it once in 10,000 bits
_TRIES = ((512, False), (64, False), (256, True))  # the baseline's window in bits, and whether to equalize
_MIDDLE_BITS = 256


class Place(NamedTuple):
    likeness: float
    bit: int
    sign: int


class Heard(NamedTuple):
    layout: Layout
    reading: Reading
    esn0: float
    soft_bits: SoftBits


class AudioSearch:
    def __init__(self, reader: FrameReader, values: Floats, nominal: int, clock_bits: int) -> None:
        self._reader, self._bits = reader, ClockedBits(values, nominal, clock_bits)
        self.positions = self._bits.positions

    def reading(self, reader: FrameReader) -> "AudioSearch":
        """The same bits, for another link."""
        other = copy.copy(self)
        other._reader = reader
        return other

    def places(self) -> list[Place]:
        """Clearest first."""
        return sorted(set(self._places()), reverse=True)

    def _places(self) -> Iterator[Place]:
        from scipy.ndimage import uniform_filter1d

        reader, values = self._reader, self._bits.values
        scores = [likeness(values, reader.known_places, reader.known_bits)]
        if reader.scrambler and isinstance(reader.framer, LengthHeader):  # Only a burst's first sync word is fixed.
            centred = (values - uniform_filter1d(values, _MIDDLE_BITS)).astype(np.float32)
            scores.append(
                likeness(np.sign(reader.scrambler.decode_soft(centred)), reader.known_places, reader.framer.sync)
            )
        for each in scores:
            for bit in np.flatnonzero(np.abs(each) > _LEAST_LIKENESS).tolist():
                yield Place(abs(float(each[bit])), bit, 1 if each[bit] > 0 else -1)

    def at(self, place: Place) -> Heard | None:
        """The frame there. Failing that, the last try at one whose sync word is there."""
        reader, heard = self._reader, None
        head = self._soft_bits(place, max(reader.head_bits, 128), *_TRIES[0])[0]
        layouts = [each for each in reader.layouts(head) if place.bit + each.bit_count - 4 < len(self.positions)]
        for settings in _TRIES:
            for layout in layouts:
                soft_bits, esn0 = self._soft_bits(place, layout.bit_count, *settings)
                reading = reader.read(layout, soft_bits)
                heard = Heard(layout, reading, esn0, soft_bits[LEAD_BITS:-TRAIL_BITS])
                if reading.accepted:
                    return heard
        return heard

    def _soft_bits(self, place: Place, count: int, baseline_bits: int, equalizes: bool) -> tuple[SoftBits, float]:
        first, stop, inside = place.bit - LEAD_BITS, place.bit + count + TRAIL_BITS, slice(LEAD_BITS, LEAD_BITS + count)
        soft_bits, esn0 = self._bits.soft_bits(first, stop, inside, baseline_bits, equalizes)
        return place.sign * soft_bits, esn0
