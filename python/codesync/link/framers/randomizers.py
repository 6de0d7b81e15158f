"""Randomizers by name, and the part of a frame that they cover."""

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import Bits
from ...codes.line import randomizer_bits
from ...codes.scrambler import Scrambler
from ...errors import CodesyncError
from ...text import parse_integer

_FORMS = "none, ccsds, ccsds-long, additive:MASK:SEED:LENGTH[:COUNT[:BITS_PER_BYTE]] or multiplicative:MASK:SEED:LENGTH"
_MAX_LENGTH = 63  # GNU Radio's own limit


def _zeros(count: int) -> Bits:
    return np.zeros(count, np.uint8)


class Randomizer(NamedTuple):
    covers: str
    """`payload`, `codeword` or `frame`."""
    sequence: Callable[[int], Bits] = _zeros
    scrambler: Scrambler | None = None

    def flips(self, part: str, count: int) -> Bits:
        """What is added to so many bits of that part."""
        return self.sequence(count) if part == self.covers else _zeros(count)

    def scrambler_on(self, part: str) -> Scrambler | None:
        return self.scrambler if part == self.covers else None


def make_randomizer(name: str, covers: str, is_convolutional: bool) -> Randomizer:
    kind, *fields = re.sub(r"\s", "", str(name).lower()).split(":")
    if kind == "multiplicative" and len(fields) == 3:
        if covers == "codeword":
            raise CodesyncError(
                "a multiplicative scrambler delays a codeword's end into the next frame; "
                "set randomizer_covers to frame or payload"
            )
        return Randomizer("frame" if covers == "auto" else covers, scrambler=_register(*fields))
    if covers == "auto":  # CCSDS randomizes before a convolutional code, and after the others.
        covers = "payload" if is_convolutional else "codeword"
    if kind == "additive" and 3 <= len(fields) <= 5:
        return Randomizer(covers, partial(_additive_bits, _register(*fields[:3]), *_resets(*fields[3:])))
    if name in ("ccsds", "ccsds-long"):
        return Randomizer(covers, partial(randomizer_bits, name))
    if name == "none":
        return Randomizer("payload")
    raise CodesyncError(f"randomizer is {name!r}; use one of {_FORMS}")


def _register(*fields: str) -> Scrambler:
    mask, seed, length = map(parse_integer, fields, ("randomizer's mask", "randomizer's seed", "randomizer's length"))
    if not 1 <= length <= _MAX_LENGTH:
        raise CodesyncError(f"the randomizer's length is {length}; give 1 to {_MAX_LENGTH}")
    size = 2 << length
    if not 0 <= seed < size or mask < 0 or not mask % size:
        raise CodesyncError(
            f"a randomizer of length {length} has {length + 1} bits; give a seed of 0 to {size - 1:#x}, "
            "and a mask that taps some of those bits"
        )
    return Scrambler.of_mask(mask, seed, length)


def _resets(count: str = "tag", bits_per_byte: str = "1") -> tuple[int | None, int]:
    """The bits from one reset to the next, if that is not a whole frame, and those in a byte."""
    if bits_per_byte not in ("1", "8"):
        raise CodesyncError(f"the randomizer has {bits_per_byte!r} bits per byte; give 1 or 8")
    period = None if count == "tag" else parse_integer(count, "randomizer's count") * int(bits_per_byte)
    if period is not None and period <= 0:
        raise CodesyncError(
            "an additive scrambler that is never reset hides where its sequence stands, and any payload would fit; "
            "reset the sender's at each frame, with a Count or a tag"
        )
    return period, int(bits_per_byte)


def _additive_bits(register: Scrambler, period: int | None, bits_per_byte: int, count: int) -> Bits:
    if count % (period or bits_per_byte):
        raise CodesyncError(
            f"the randomizer covers {count} bits, which its {'count' if period else 'byte'} of "
            f"{period or bits_per_byte} bits does not divide, so each frame would start elsewhere in the sequence; "
            "check the count, the bits per byte and randomizer_covers"
        )
    bits = register.encode(_zeros(length := period or count))[:length]
    # GNU Radio fills a byte from its lowest bit, and the highest is sent first.
    return np.tile(bits.reshape(-1, bits_per_byte)[:, ::-1].ravel(), count // length)
