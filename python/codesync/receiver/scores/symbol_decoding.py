"""Decoding in terms of whole symbols, for the methods that Wymeersch 2006 states that way.

Arrays over the constellation have the shape (points, rows, symbols) and hold logarithms.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Indices, SoftBits
from ...codes.enumerated import EnumeratedCode, all_messages, bit_posteriors, weigh_words
from ...codes.interface import Decoded
from ...codes.likelihood import agreement
from ...link.framers.frame_code import FrameCode
from ...waveforms.tracking import bit_odds
from .hypotheses import Hypotheses

PointLogs = NDArray[np.floating]


@dataclass(frozen=True)
class SymbolBeliefs:
    extrinsic: PointLogs
    """What the code and the other symbols say of each symbol. It sums to 1 over the points."""
    message: SoftBits
    state: NDArray[np.float32] | None = None


def log_sum(logs: PointLogs, axis: int = 0) -> PointLogs:
    peak = logs.max(axis=axis, keepdims=True)
    return np.log(np.exp(logs - peak).sum(axis=axis)) + peak.squeeze(axis)


def point_likelihoods(hypotheses: Hypotheses) -> PointLogs:
    """Of each point, against noise."""
    points, symbols = hypotheses.frame_code.waveform.points[:, None, None], hypotheses.symbols
    weights = np.float32(2 * hypotheses.esn0) * points
    return weights.real * symbols.real + weights.imag * symbols.imag - np.float32(hypotheses.esn0) * np.abs(points) ** 2


def decodes_whole_symbols(frame_code: FrameCode) -> bool:
    """Other codes see a symbol as independent bits, which loses information above two bits a symbol."""
    return isinstance(frame_code.code, EnumeratedCode) and not frame_code.waveform.has_memory


def symbol_beliefs(hypotheses: Hypotheses) -> SymbolBeliefs:
    if decodes_whole_symbols(hypotheses.frame_code):
        return _decode_exactly(hypotheses.frame_code, point_likelihoods(hypotheses))
    return _from_bits(hypotheses.frame_code, hypotheses.decoded)


def joint_logs(hypotheses: Hypotheses) -> PointLogs:
    """Each point's likelihood times the decoder's extrinsic for it."""
    return point_likelihoods(hypotheses) + symbol_beliefs(hypotheses).extrinsic


def iterate_once(frame_code: FrameCode, likelihoods: PointLogs, state: NDArray[np.float32] | None) -> SymbolBeliefs:
    if decodes_whole_symbols(frame_code):
        return _decode_exactly(frame_code, likelihoods)
    soft_bits = bit_odds(frame_code.waveform.constellation, likelihoods).reshape(likelihoods.shape[1], -1)
    return _from_bits(frame_code, frame_code.decode(soft_bits, iterations=1, state=state, early_stop=False))


def word_likelihoods(frame_code: FrameCode, likelihoods: PointLogs) -> Floats:
    """(rows, messages), by enumeration."""
    labels = _word_labels(frame_code)
    rows = likelihoods.transpose(1, 0, 2)
    return np.stack([row[labels, np.arange(labels.shape[1])].sum(axis=1, dtype=np.float64) for row in rows])


@lru_cache(maxsize=4)
def _word_labels(frame_code: FrameCode) -> Indices:
    width = frame_code.waveform.bits_per_symbol
    words = np.stack([frame_code.encode(message) for message in all_messages(frame_code.code.message_bits)])
    return words.reshape(len(words), -1, width) @ (1 << np.arange(width)[::-1])


def _decode_exactly(frame_code: FrameCode, likelihoods: PointLogs) -> SymbolBeliefs:
    labels, words = _word_labels(frame_code), word_likelihoods(frame_code, likelihoods)
    weights = weigh_words(words)[1]
    posterior = np.stack([weights @ (labels == point) for point in range(len(likelihoods))])
    extrinsic = np.log(posterior + 1e-300) - likelihoods
    message = bit_posteriors(weights, all_messages(frame_code.code.message_bits))
    return SymbolBeliefs(extrinsic - log_sum(extrinsic), message)


def _from_bits(frame_code: FrameCode, decoded: Decoded) -> SymbolBeliefs:
    labels = frame_code.waveform.constellation.bits.astype(np.float32)
    by_symbol = decoded.extrinsic.reshape(-1, labels.shape[1]).T
    all_zeros = (agreement(by_symbol, np.zeros(1, np.uint8)) - np.float32(np.log(2))).sum(axis=0)
    extrinsic = (labels @ by_symbol + all_zeros).reshape(len(labels), len(decoded.message), -1)
    return SymbolBeliefs(extrinsic, decoded.message, decoded.state)
