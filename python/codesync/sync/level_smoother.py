"""Follows a changing level with a window that the data choose."""

import math

import numpy as np

from ..arrays import Floats

_BLOCK_SYMBOLS = 16
_WIDTHS_BLOCKS = np.array([2, 3, 5, 8, 13, 21, 34, 55, 89])[:, None]
_LEAST_NATS = 5.0  # noise alone gains this much in about one frame of a thousand


def smooth_level(values: np.ndarray) -> Floats:
    """The local mean under a triangle, or a single value unless a changing level is clearly likelier.

    The width is the one under which the other blocks predict each block best (Stone 1974). Assumes white noise, and
    changes slower than about 100 symbols.
    """
    if (count := len(values) // _BLOCK_SYMBOLS) < 4:
        return values.mean(keepdims=True, dtype=np.float64)
    blocks = values[: count * _BLOCK_SYMBOLS].reshape(count, -1).mean(axis=1, dtype=np.float64)
    mean, widest = blocks.mean(), int(_WIDTHS_BLOCKS.max())
    blocks -= mean
    twice = np.zeros((2, count + 2 * widest + 1))
    twice[0, widest + 1 :][:count], twice[1, widest + 1 :][:count] = blocks, 1
    twice, centres = twice.cumsum(axis=1).cumsum(axis=1), np.arange(count) + widest
    sums, weights = (
        twice[:, centres + _WIDTHS_BLOCKS] + twice[:, centres - _WIDTHS_BLOCKS] - 2 * twice[:, None, centres]
    )
    errors = ((blocks - (sums - _WIDTHS_BLOCKS * blocks) / (weights - _WIDTHS_BLOCKS)) ** 2).sum(axis=1)
    best = int(errors.argmin())
    if not errors[best] * math.exp(2 * _LEAST_NATS / count) < blocks @ blocks:
        return np.array([mean])
    middles = _BLOCK_SYMBOLS * (np.arange(count) + 0.5) - 0.5
    return np.interp(np.arange(len(values)), middles, mean + sums[best] / weights[best])
