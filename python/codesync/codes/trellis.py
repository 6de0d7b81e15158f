"""The state machine of a convolutional encoder with one input bit a step."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _kernels
from ..arrays import Bits
from ..errors import CodesyncError
from .inputs import as_floats

MAX_MEMORY = 10

Puncturing = Sequence[Sequence[int] | str]
"""A row for each output and a column for each step of the period, with 1 where the bit is sent."""


class Trellis:
    """A binary shift register of up to 1024 states, with up to 8 output bits a step.

    Both tables are indexed by [state, input bit]. Bit i of an entry of `outputs` is the i-th bit
    sent. A state holds the register with its newest bit lowest, so s leads to 2s and 2s + 1,
    modulo the number of states; which input takes which is free, and so are the outputs.
    """

    def __init__(self, next_state: ArrayLike, outputs: ArrayLike, output_bits: int) -> None:
        self.next_state = np.array(next_state)
        self.outputs = np.array(outputs)
        self.output_bits = output_bits
        for table in (self.next_state, self.outputs):
            if table.ndim != 2 or table.shape[1] != 2 or table.dtype.kind not in "iu":
                raise CodesyncError("a trellis table has the wrong form; give (states, 2) integers")
            table.flags.writeable = False
        try:
            self.kernel = _kernels.Trellis(
                self.next_state.ravel().tolist(), self.outputs.ravel().tolist(), max(output_bits, 0)
            )
        except ValueError as error:
            raise CodesyncError(str(error)) from None
        self.states = len(self.next_state)
        self.memory = self.states.bit_length() - 1
        self.has_feedback = bool((self.next_state[:, 0] % 2).any())

    @classmethod
    def from_polynomials(
        cls,
        polynomials: Sequence[int],
        *,
        feedback: int | None = None,
        inverted: Sequence[bool] | None = None,
    ) -> "Trellis":
        """Builds a trellis from taps as textbooks write them, such as (0o171, 0o133).

        The longest polynomial sets the constraint length, and the top bit of that width taps the
        newest register bit. With `feedback` the code is recursive, and an output whose polynomial
        equals `feedback` is the input itself. `inverted` says which outputs to complement.
        """
        every = [*polynomials] if feedback is None else [*polynomials, feedback]
        memory = max((int(taps).bit_length() for taps in every), default=0) - 1
        if not 1 <= memory <= MAX_MEMORY or min(every) < 1:
            raise CodesyncError(f"give positive polynomials whose longest has 2 to {MAX_MEMORY + 1} bits")
        if feedback is not None and not feedback >> memory:
            raise CodesyncError("the feedback does not tap the newest bit; give one as long as the others")
        flips = [False] * len(polynomials) if inverted is None else inverted
        if len(flips) != len(polynomials):
            raise CodesyncError(f"{len(flips)} inversion flags were given; give one for each polynomial")

        def tapped(register: np.ndarray, taps: int) -> np.ndarray:
            delays = [delay for delay in range(memory + 1) if taps >> (memory - delay) & 1]
            return np.bitwise_xor.reduce([register >> delay & 1 for delay in delays])

        register = np.arange(2 << memory).reshape(-1, 2)
        if feedback is not None:
            register = register & ~1 | tapped(register, feedback)
        outputs = np.zeros_like(register)
        for position, (taps, flip) in enumerate(zip(polynomials, flips, strict=True)):
            outputs |= (tapped(register, taps) ^ bool(flip)) << position
        return cls(register % (1 << memory), outputs, len(polynomials))

    def sent_by_step(self, puncturing: Puncturing | None) -> Bits:
        """A puncturing pattern as (steps of its period, outputs)."""
        if puncturing is None:
            return np.ones((1, self.output_bits), np.uint8)
        rows = [[str(flag) if isinstance(flag, str) else f"{flag:g}" for flag in row] for row in puncturing]
        flags = {flag for row in rows for flag in row}
        if len(rows) != self.output_bits or len({len(row) for row in rows}) != 1 or flags - {"0"} != {"1"}:
            raise CodesyncError(
                f"the puncturing is malformed; give {self.output_bits} equally long rows of 0 and 1, not all 0"
            )
        return (np.array(rows) == "1").T.astype(np.uint8)

    def state_weights(self, state: ArrayLike, batch: int) -> NDArray[np.float32]:
        """A caller's (batch, states) distributions, in a scale that suits the kernels."""
        weights = as_floats(state, "the state", (batch, self.states))
        peaks = weights.max(axis=1, keepdims=True)
        if not (np.all(weights >= 0) and np.all(peaks > 0) and np.all(np.isfinite(peaks))):
            raise CodesyncError("the state is not a distribution; give rows of an earlier result's state")
        return weights / peaks

    def __reduce__(self) -> tuple[type, tuple]:
        return type(self), (self.next_state, self.outputs, self.output_bits)
