"""The coded bits of a convolutional stream, all at once or a few frames at a time."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..arrays import Bits
from ..codes.line import nrzm_encode
from .framing import FLUSH_BITS, StreamFraming


class StreamEncoder:
    """The code's encoder starts from state 0, so each piece follows a lead-in that takes it to where it stopped."""

    def __init__(self, framing: StreamFraming) -> None:
        self._framing, self._code = framing, framing.code
        self._spare_bits = np.zeros(0, np.uint8)
        self._state = self._level = 0

    def encode(self, payloads: Sequence[bytes], is_last: bool) -> Bits:
        """The payloads must be complete, with their CRC. The last piece also flushes the code."""
        bits = np.concatenate([*map(self._framing.frame, payloads), np.zeros(FLUSH_BITS * is_last, np.uint8)])
        if self._framing.nrzm:
            bits = nrzm_encode(bits) ^ np.uint8(self._level)
            self._level = int(bits[-1])
        bits, self._spare_bits = whole_groups(self._spare_bits, bits, 1 if is_last else self._code.period_steps)
        lead_in = np.array(self._lead_ins[self._state] if self._state else [], np.uint8)
        if not is_last:
            self._follow(bits)
        skipped = len(lead_in) // self._code.period_steps * self._code.period_bits
        return self._code.encode(np.concatenate([lead_in, bits]))[skipped:]

    def _follow(self, bits: Bits) -> None:
        next_state = self._next_state
        for bit in bits.tolist():
            self._state = next_state[self._state][bit]

    @cached_property
    def _next_state(self) -> list[list[int]]:
        return self._code.trellis.next_state.tolist()

    @cached_property
    def _lead_ins(self) -> dict[int, list[int]]:
        """For each state, whole puncturing periods of input that lead there from state 0."""
        paths: dict[int, list[int]] = {0: []}
        for _ in range(self._code.memory + -self._code.memory % self._code.period_steps):
            paths = {self._next_state[state][bit]: [*path, bit] for state, path in paths.items() for bit in (0, 1)}
        return paths


def whole_groups(spare: Bits, bits: Bits, size: int) -> tuple[Bits, Bits]:
    """The two joined, and cut into whole groups and what is left."""
    joined = np.concatenate([spare, bits])
    whole = len(joined) - len(joined) % size
    return joined[:whole], joined[whole:]
