"""A small code given by its codebook, and decoded exactly by trying every word."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Bits, Floats, SoftBits
from ..errors import CodesyncError
from .block_code import BlockCode, SlidingRead
from .inputs import as_bits
from .interface import Decoded
from .likelihood import agreement

MAX_MESSAGE_BITS = 12
_LEAST_WEIGHT = 1e-300


class EnumeratedCode(BlockCode):
    """Row m of `codebook` is sent for the message whose bits spell m, most significant first. It need not be linear."""

    max_iterations = 1
    state_size = 0

    def __init__(self, codebook: ArrayLike) -> None:
        words = np.asarray(codebook)
        if words.ndim != 2 or not words.size or len(words) not in 2 ** np.arange(1, MAX_MESSAGE_BITS + 1):
            raise CodesyncError(
                f"the codebook has shape {words.shape}; give 2, 4, 8 or up to {2**MAX_MESSAGE_BITS} rows of bits"
            )
        self.codebook = as_bits(words.ravel(), "the codebook").reshape(words.shape)
        self.message_bits, self.coded_bits = len(words).bit_length() - 1, words.shape[1]
        self._messages = all_messages(self.message_bits)

    @classmethod
    def random(cls, message_bits: int = 4, coded_bits: int = 120, seed: int = 0) -> "EnumeratedCode":
        """Independent fair bits. The default size is that of the short code in Wymeersch 2006."""
        if not 1 <= message_bits <= MAX_MESSAGE_BITS or coded_bits < 1:
            raise CodesyncError(f"give 1 to {MAX_MESSAGE_BITS} message bits and at least one coded bit")
        return cls(np.random.default_rng(seed).integers(0, 2, (2**message_bits, coded_bits), np.uint8))

    def _encode(self, message: Bits) -> Bits:
        return self.codebook[message @ (1 << np.arange(self.message_bits)[::-1])].copy()

    def _decode(
        self, soft_bits: SoftBits, iterations: int, state: NDArray[np.float32] | None, early_stop: bool
    ) -> Decoded:
        evidence, weights = weigh_words(self._word_scores(soft_bits))
        batch = len(soft_bits)
        return Decoded(
            message=bit_posteriors(weights, self._messages),
            extrinsic=bit_posteriors(weights, self.codebook) - soft_bits,
            evidence=evidence,
            iterations=np.ones(batch, np.intp),
            converged=np.ones(batch, bool),
            state=np.empty((batch, 0), np.float32),
        )

    def _screen(self, soft_rows: SoftBits, read: SlidingRead) -> Floats:
        places = read.positions + read.stride * np.arange(read.delays)[:, None]
        return weigh_words(self._word_scores(soft_rows[:, places] * (1 - 2 * read.flips.astype(np.float32))))[0]

    def _word_scores(self, soft_bits: SoftBits) -> Floats:
        all_zeros = agreement(soft_bits, np.zeros(self.coded_bits, np.uint8)).sum(axis=-1, dtype=np.float64)
        return all_zeros[..., None] + soft_bits @ self.codebook.T.astype(np.float64)


def all_messages(message_bits: int) -> Bits:
    """One a row, in counting order."""
    return (np.arange(2**message_bits)[:, None] >> np.arange(message_bits)[::-1] & 1).astype(np.uint8)


def weigh_words(log_likelihoods: Floats) -> tuple[Floats, Floats]:
    """For equally likely words along the last axis: the log of their mean likelihood, and their posteriors."""
    peak = log_likelihoods.max(axis=-1, keepdims=True)
    weights = np.exp(log_likelihoods - peak)
    return peak[..., 0] + np.log(weights.mean(axis=-1)), weights / weights.sum(axis=-1, keepdims=True)


def bit_posteriors(weights: Floats, words: Bits) -> SoftBits:
    """Soft bits, from the posterior of each of the words."""
    ones, zeros = weights @ words, weights @ (1 - words)
    return (np.log(ones + _LEAST_WEIGHT) - np.log(zeros + _LEAST_WEIGHT)).astype(np.float32)
