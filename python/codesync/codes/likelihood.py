"""How well soft bits agree with given bits."""

import math

import numpy as np

from .. import _kernels
from ..arrays import Bits, SoftBits

KNOWN_SOFT_BIT = 20.0  # the largest that the decoders tell from certainty


def certain(bits: np.ndarray) -> SoftBits:
    soft_bits = bits.astype(np.float32)
    soft_bits *= 2 * KNOWN_SOFT_BIT
    soft_bits -= KNOWN_SOFT_BIT
    return soft_bits


def agreement(soft_bits: SoftBits, bits: Bits) -> SoftBits:
    """log(2 P(bit)) for each bit: log 2 where it is certain, 0 where nothing is known, negative against."""
    if soft_bits.shape != bits.shape and soft_bits.shape[-1:] == bits.shape:  # As for a marker in many rows.
        row, bits = bits, np.empty(soft_bits.shape, np.uint8)
        bits[:] = row
    elif soft_bits.shape != bits.shape:
        soft_bits, bits = np.broadcast_arrays(soft_bits, bits)
    return _kernels.agreement(soft_bits, bits)


def total_agreement(soft_bits: SoftBits, bits: Bits) -> float:
    """Less the log of the number of codewords, it is one codeword's term of the code's evidence."""
    return _kernels.total_agreement(soft_bits, bits)


def error_probability(posterior: SoftBits) -> float:
    """The chance that hard decisions hold an error. Errors come in clusters, so this errs on the high side."""
    return -math.expm1(-_kernels.total_doubt(posterior))
