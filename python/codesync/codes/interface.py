"""The batch interface that every soft-decoded code shares: one hypothesis a row."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Indices, SoftBits


@dataclass(frozen=True)
class Decoded:
    """What a decoder makes of a batch of rows of n soft bits, each carrying k message bits."""

    message: SoftBits
    """(batch, k) posterior soft bits."""

    extrinsic: SoftBits
    """(batch, n): each sent bit's posterior less its own soft bit. (batch, 0) if not asked for."""

    evidence: Floats
    """(batch,) in nats: log(2^-k sum over codewords c of prod_i 2 P(c_i)), P(c_i = 1) = sigmoid(soft_i).

    It is the log-likelihood ratio of coded against uncoded bits: 0 when all soft bits are 0, and
    its exponential has mean 1 on uncoded data.
    """

    iterations: Indices
    """(batch,) passes that the decoder made."""

    converged: NDArray[np.bool_]
    """(batch,) whether more passes would change nothing of note. It does not mean correct."""

    state: NDArray[np.float32]
    """(batch, s): select rows of it and pass them to `decode` to resume those rows."""
