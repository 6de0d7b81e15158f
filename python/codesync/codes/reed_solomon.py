"""Reed-Solomon codes over bytes, shortened and interleaved. By default they are those of CCSDS."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _kernels
from ..errors import CodesyncError
from ..text import parse_integer
from .inputs import as_bytes, as_floats

Bytes = NDArray[np.uint8]

_FULL_LENGTH = 255
_CCSDS_POLYNOMIAL = 0x187
_ALL_BYTES: Bytes = np.arange(256, dtype=np.uint8)
# The change of basis is linear. These are the images of 0x80, 0x40, ... 0x01.
_DUAL_IMAGES = np.frombuffer(bytes.fromhex("8defec86fa99af7b"), np.uint8)
_TO_DUAL: Bytes = np.bitwise_xor.reduce(np.unpackbits(_ALL_BYTES[:, None], axis=1) * _DUAL_IMAGES, axis=1)


class Roots(NamedTuple):
    """The generator's are alpha^(step * (first + i)), where alpha is a root of the field's polynomial."""

    polynomial: int
    first: int
    step: int = 1


def parse_reed_solomon(name: str) -> tuple[int, Roots | None]:
    """The parity bytes of a word, and the roots unless they are those of CCSDS."""
    sizes, *fields = "".join(str(name).split()).split(":")
    if sizes in ("255,223", "255,239") and not fields:
        return _FULL_LENGTH - int(sizes[4:]), None
    if not sizes.startswith("255,") or len(fields) not in (2, 3):
        raise CodesyncError(
            f"reed_solomon is {name!r}; use one of auto none 255,223 255,239, or 255,K:POLYNOMIAL:FIRST_ROOT[:STEP] "
            "as in 255,223:0x11d:1. payload_bytes shortens any of them"
        )
    names = (f"Reed-Solomon {each}" for each in ("message length", "polynomial", "first root", "step"))
    message_bytes, *numbers = map(parse_integer, [sizes[4:], *fields], names)
    if not all(0 <= each < 512 for each in numbers):
        raise CodesyncError(f"reed_solomon is {name!r}; give a polynomial, a first root and a step from 0 to 511")
    return _FULL_LENGTH - message_bytes, Roots(*numbers)


class RsResult(NamedTuple):
    block: Bytes
    """Message, then parity. A codeword that failed is left as received."""

    decoded: NDArray[np.bool_]
    """One flag a codeword. Byte i of the block belongs to codeword i mod interleave."""

    corrected_bytes: int


class ReedSolomon:
    """`interleave` codewords that share a frame of `message_bytes`, each with `parity_bytes`.

    The parity also covers a `prefix`, which goes before every message and is no part of the block.
    """

    def __init__(
        self,
        message_bytes: int,
        parity_bytes: int = 32,
        interleave: int = 1,
        basis: str = "dual",
        roots: Roots | None = None,
        prefix: bytes = b"",
    ) -> None:
        if parity_bytes not in (range(2, 33, 2) if roots else (16, 32)):
            known = "an even number from 2 to 32" if roots else "32 or 16"
            raise CodesyncError(f"Reed-Solomon with {parity_bytes} parity bytes is unknown; use {known}")
        if roots and roots.polynomial != _CCSDS_POLYNOMIAL and basis == "dual":
            raise CodesyncError("only the field of CCSDS, 0x187, has the dual basis; set rs_basis to conventional")
        if basis not in ("dual", "conventional"):
            raise CodesyncError(f"unknown Reed-Solomon basis {basis!r}; use dual or conventional")
        if interleave < 1:
            raise CodesyncError(f"the Reed-Solomon interleaving depth is {interleave}; use 1 or more")
        if len(prefix) % interleave:
            raise CodesyncError(f"a marker of {len(prefix)} bytes cannot be shared by {interleave} Reed-Solomon words")
        most = (_FULL_LENGTH - parity_bytes) * interleave - len(prefix)
        if message_bytes % interleave or not 0 < message_bytes <= most:
            raise CodesyncError(
                f"{message_bytes} bytes do not fit Reed-Solomon at depth {interleave}; "
                f"use a positive multiple of {interleave}, up to {most}"
            )
        self.message_bytes = message_bytes
        self.parity_bytes = parity_bytes
        self.interleave = interleave
        self.basis, self.roots, self.prefix = basis, roots, prefix
        self.block_bytes = message_bytes + parity_bytes * interleave
        self._length = self.block_bytes // interleave
        to_link = _TO_DUAL if basis == "dual" else _ALL_BYTES
        roots = roots or Roots(_CCSDS_POLYNOMIAL, 128 - parity_bytes // 2, 11)
        try:
            self._codec = _kernels.ReedSolomon(self._length, parity_bytes, interleave, to_link, roots)
        except ValueError as error:
            raise CodesyncError(f"these Reed-Solomon roots make no code; {error}") from None
        # The code is linear, so the prefix adds the same to every block's parity.
        self._offset = np.zeros(self.block_bytes, np.uint8)
        if prefix:
            whole = ReedSolomon(len(prefix) + message_bytes, parity_bytes, interleave, basis, roots)
            self._offset = whole.encode(np.frombuffer(prefix + bytes(message_bytes), np.uint8))[len(prefix) :]

    def encode(self, message: ArrayLike) -> Bytes:
        """The message followed by its parity."""
        block = np.zeros(self.block_bytes, np.uint8)
        block[: self.message_bytes] = as_bytes(message, "the message", self.message_bytes)
        return self._codec.encode(block) ^ self._offset

    def decode(
        self, block: ArrayLike, reliability: ArrayLike | None = None, max_false_probability: float = 1e-9
    ) -> RsResult:
        """Corrects each codeword that it can.

        Given a `reliability` for each byte, larger for surer, a codeword that fails is tried again with
        2, 4, ... of its least reliable bytes erased (Forney 1966). Each try accepts only so many errors
        that a random word passes any of them with less than `max_false_probability`. The first,
        errors-only try is exempt with 16 parity bytes or fewer: it always corrects half as many.
        """
        received = as_bytes(block, "the block", self.block_bytes)
        if not 0 < max_false_probability <= 1:
            raise CodesyncError(f"max_false_probability is {max_false_probability}; give one above 0, up to 1")
        sureness = None if reliability is None else as_floats(reliability, "the reliability", (self.block_bytes,))
        attempts = _attempts(self._length, self.parity_bytes, max_false_probability)
        corrected, decoded, corrected_bytes = self._codec.decode(received ^ self._offset, sureness, attempts)
        return RsResult(corrected ^ self._offset, decoded, corrected_bytes)

    def __reduce__(self) -> tuple[type, tuple]:
        return type(self), (self.message_bytes, self.parity_bytes, self.interleave, self.basis, self.roots, self.prefix)


def _false_probability(length: int, parity_bytes: int, erasures: int, errors: int) -> float:
    """The share of all words that lie within `errors` of a codeword, outside the erased bytes."""
    sphere = sum(math.comb(length - erasures, count) * 255**count for count in range(errors + 1))
    return sphere / 256 ** (parity_bytes - erasures)


@lru_cache
def _attempts(length: int, parity_bytes: int, max_false_probability: float) -> tuple[tuple[int, int], ...]:
    """(erasures, most errors) for each try, with the false-frame allowance shared out equally."""
    erasure_counts = range(0, parity_bytes, 2)
    allowance = max_false_probability / len(erasure_counts)
    attempts = []
    for erasures in erasure_counts:
        errors = (parity_bytes - erasures) // 2
        exempt = erasures == 0 and parity_bytes <= 16
        while not exempt and errors >= 0 and _false_probability(length, parity_bytes, erasures, errors) >= allowance:
            errors -= 1
        if errors >= 0:
            attempts.append((erasures, errors))
    # A try that allows no more errors than the next, which erases more, would add nothing.
    following = [errors for _, errors in attempts[1:]] + [-1]
    return tuple(
        attempt for attempt, later in zip(attempts, following, strict=False) if attempt[0] == 0 or attempt[1] > later
    )
