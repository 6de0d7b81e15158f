"""The array types that cross module boundaries, and a few steps on them that numpy lacks."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _kernels

Bits = NDArray[np.uint8]
"""One bit an element, 0 or 1."""

SoftBits = NDArray[np.float32]
"""Log-likelihood ratios, positive for 1."""

Samples = NDArray[np.complex64]
Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


def scaled(symbols: Samples, gains: ArrayLike) -> Samples:
    """Symbols times real gains. numpy would make the gains complex first, and take several times as long."""
    gains = np.asarray(gains, np.float32)
    if (gains.size == 1 and gains.ndim <= symbols.ndim) or gains.shape == symbols.shape[-gains.ndim :]:
        return _kernels.scale_symbols(symbols, gains)
    if gains.ndim == symbols.ndim and gains.size == len(gains) == len(symbols):
        return _kernels.scale_rows(symbols, gains)
    if gains.shape[-1] == 1:
        return (np.ascontiguousarray(symbols, np.complex64).view(np.float32) * gains).view(np.complex64)
    return np.ascontiguousarray(symbols * gains, np.complex64)


def whole_groups(spare: Bits, bits: Bits, size: int) -> tuple[Bits, Bits]:
    """The two joined, and cut into whole groups and what is left."""
    joined = np.concatenate([spare, bits])
    whole = len(joined) - len(joined) % size
    return joined[:whole], joined[whole:]


@lru_cache(maxsize=128)
def centred_indices(count: int) -> Floats:
    indices = np.arange(count) - (count - 1) / 2
    indices.flags.writeable = False
    return indices


class PiecewiseSignal(NamedTuple):
    """Samples that may be too many to hold. They can be made again, as often as they are needed."""

    sample_count: int
    pieces: Callable[[], Iterator[Samples]]


def ranges_of(count: int, length: int) -> Iterator[range]:
    """Cuts `range(count)` into pieces of `length`. The last may be shorter."""
    return (range(first, min(first + length, count)) for first in range(0, count, length))
