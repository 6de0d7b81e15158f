"""A convolutional code that counts the work asked of it, so that a cost does not depend on the processor."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...arrays import Floats, SoftBits
from ...codes.block_code import Decoded
from ...codes.terminated import TerminatedCode


class CountingCode(TerminatedCode):
    """Each branch of the trellis takes one multiply-add going forward, one going back and one for the posteriors."""

    multiply_adds = 0

    def running_evidence(self, soft_bits: ArrayLike, stride_steps: int = 1) -> Floats:
        evidence = super().running_evidence(soft_bits, stride_steps)
        self._charge(len(evidence), passes=1)
        return evidence

    def _decode(
        self, soft_bits: SoftBits, iterations: int, state: NDArray[np.float32] | None, early_stop: bool
    ) -> Decoded:
        self._charge(len(soft_bits), passes=3)
        return super()._decode(soft_bits, iterations, state, early_stop)

    def _charge(self, rows: int, passes: int) -> None:
        self.multiply_adds += passes * rows * self.steps * 2 * self.trellis.states
