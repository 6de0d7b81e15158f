"""Markers by name."""

import re
from collections.abc import Iterable

import numpy as np

from ...arrays import Bits
from ...codes.line import randomizer_bits
from ...errors import CodesyncError

_MAX_BITS = 1024
_LEAST_IRREGULARITY = 0.25  # the share of a marker's bits that must differ from those a period before
_SHORT = "1acffc1d"
_LONG = "034776c7272895b0"
_TURBO_THIRD = "25d5c0ce8990f6c9461bf79c"
_TURBO = {
    "1/2": _LONG,
    "1/3": _TURBO_THIRD,
    "1/4": _LONG + "fcb88938d8d76a4f",
    "1/6": _TURBO_THIRD + "da2a3f31766f0936b9e40863",
}


def marker_bits(marker: str, code: str) -> Bits:
    """`none`, `ccsds`, bytes in hex, `bits:` and the bits themselves, or `random:` and how many."""
    if marker == "none":
        return np.zeros(0, np.uint8)
    if re.fullmatch(r"bits:[01]+", marker):
        bits = np.array([int(bit) for bit in marker.removeprefix("bits:")], np.uint8)
    elif re.fullmatch(r"random:[0-9]{1,5}", marker):
        bits = randomizer_bits("ccsds-long", int(marker.removeprefix("random:")) + 100)[100:]
    else:
        try:
            data = bytes.fromhex(_standard_marker(code) if marker == "ccsds" else marker.removeprefix("0x"))
        except ValueError:
            raise CodesyncError(
                f"marker is {marker!r}; use ccsds, none, whole bytes in hex, bits:0110 or random:COUNT"
            ) from None
        bits = np.unpackbits(np.frombuffer(data, np.uint8))
    if len(bits) > _MAX_BITS:
        raise CodesyncError(f"the marker has {len(bits)} bits, over the limit of {_MAX_BITS}; shorten it")
    return bits


def _standard_marker(code: str) -> str:
    """The one that CCSDS 131.0-B gives the code. Codes that it does not name get their nearest relative's."""
    fields = [field.strip().lower() for field in code.split(":")]
    if fields[0] == "turbo":
        return _TURBO.get(fields[-1], _TURBO_THIRD)
    return _LONG if fields[0] == "ldpc" and fields[1] != "c2" else _SHORT


def is_irregular(marker: Bits, periods: Iterable[int]) -> bool:
    """Whether no pattern with one of those periods could pass for it."""
    return all(
        np.count_nonzero(marker[period:] != marker[:-period]) > _LEAST_IRREGULARITY * max(len(marker) - period, 0)
        for period in periods
    )
