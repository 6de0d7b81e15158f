"""How well soft bits agree with given bits."""

import numpy as np

from ..arrays import Bits, SoftBits


def agreement(soft_bits: SoftBits, bits: Bits) -> SoftBits:
    """log(2 P(bit)) for each bit: log 2 where it is certain, 0 where nothing is known, negative against."""
    towards = soft_bits * (2 * bits.astype(np.float32) - 1)
    return np.minimum(towards, 0) - np.log(0.5 + 0.5 * np.exp(-np.minimum(np.abs(towards), 30)))


def word_evidence(soft_bits: SoftBits, codeword: Bits, message_bits: int) -> float:
    """One codeword's term of the code evidence, in nats. It never exceeds the evidence itself."""
    return float(agreement(soft_bits, codeword).sum(dtype=np.float64)) - message_bits * float(np.log(2))


def error_probability(posterior: SoftBits) -> float:
    """The chance that hard decisions hold an error. Errors come in clusters, so this errs on the high side."""
    return float(-np.expm1(-np.log1p(np.exp(-np.minimum(np.abs(posterior), 60))).sum(dtype=np.float64)))
