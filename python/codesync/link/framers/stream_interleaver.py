"""A convolutional interleaver after a stream's code (Forney 1971), with a marker that shows where its branches are."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Bits, whole_groups
from ...codes.line import randomizer_bits
from ...errors import CodesyncError
from .markers import marker_bits

_FORM = "convolutional:BRANCHES:DELAY:MARKER:SPACING, as in convolutional:36:2048:27:72"
_MAX_SPREAD_BITS = 1 << 24  # the receiver holds a byte for each
_MIN_MARKER_BITS, _MAX_SPACING_BITS = 8, 1024


@dataclass(frozen=True, eq=False)
class StreamInterleaver:
    """Bit n takes branch b = n mod `branches`, which delays it by b times `delay` of that branch's bits.

    Then the marker goes before every `spacing` bits. Both together are a *group*.
    """

    branches: int
    delay: int
    marker: Bits
    spacing: int

    @classmethod
    def named(cls, name: str) -> "StreamInterleaver":
        number = "([1-9][0-9]{0,7})"
        if not (match := re.fullmatch(f"convolutional:{number}:{number}:(.+):{number}", "".join(name.lower().split()))):
            raise CodesyncError(f"bit_interleaver is {name!r}; on a convolutional stream use none or {_FORM}")
        made = cls(int(match[1]), int(match[2]), marker_bits(match[3], ""), int(match[4]))
        if made.spacing % made.branches or made.spacing > _MAX_SPACING_BITS or len(made.marker) < _MIN_MARKER_BITS:
            raise CodesyncError(
                f"the interleaver's marker must show its first branch; give it {_MIN_MARKER_BITS} bits or more, and a "
                f"spacing that is a multiple of {made.branches}, up to {_MAX_SPACING_BITS}"
            )
        if made.spread_bits > _MAX_SPREAD_BITS:
            raise CodesyncError(
                f"the interleaver spans {made.spread_bits:,} bits, over the limit of {_MAX_SPREAD_BITS:,}"
            )
        return made

    @property
    def group_bits(self) -> int:
        return len(self.marker) + self.spacing

    @property
    def spread_bits(self) -> int:
        """The last branch's delay, with no markers."""
        return (self.branches - 1) * self.delay * self.branches

    def deinterleaved(self, received: np.ndarray) -> np.ndarray:
        """From whole groups without their markers, the code's bits whose every branch they hold."""
        return self._taken(received, self._delays)

    def encoder(self) -> Callable[[Bits, bool], Bits]:
        """For the pieces of one stream, given whether each is the last. Filler comes out first, and flushes the end."""
        filler = randomizer_bits("ccsds-long", self.spread_bits + self.spacing)
        held, spare = filler[: self.spread_bits], filler[:0]

        def encode(bits: Bits, is_last: bool) -> Bits:
            nonlocal held, spare
            bits, spare = whole_groups(spare, np.concatenate([bits, filler]) if is_last else bits, self.spacing)
            line = np.concatenate([held, bits])
            groups, held = self._taken(line, self._delays[::-1]).reshape(-1, self.spacing), line[len(bits) :]
            return np.hstack([np.tile(self.marker, (len(groups), 1)), groups]).ravel()

        return encode

    @cached_property
    def _delays(self) -> list[int]:
        return [branch * self.delay * self.branches for branch in range(self.branches)]

    def _taken(self, line: np.ndarray, leads: list[int]) -> np.ndarray:
        """Each branch is read so far ahead."""
        taken = np.empty(max(len(line) - self.spread_bits, 0), line.dtype)
        for branch, lead in enumerate(leads):
            taken[branch :: self.branches] = line[lead:][branch : len(taken) : self.branches]
        return taken
