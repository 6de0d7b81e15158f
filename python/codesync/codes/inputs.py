"""Checks on the arrays that callers hand to encoders and decoders."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import CodesyncError


def as_floats(values: ArrayLike, name: str, shape: tuple[int | None, ...]) -> NDArray[np.float32]:
    """Real numbers as float32, of the given shape, in which None allows any length."""
    array = np.asarray(values)
    if array.dtype.kind not in "fiu":
        raise CodesyncError(f"{name} has type {array.dtype}; give real numbers")
    _check_shape(array, name, shape)
    if array.dtype == np.float32:
        return array
    with np.errstate(over="ignore"):
        return array.astype(np.float32)


def as_bits(values: ArrayLike, name: str) -> NDArray[np.uint8]:
    """One row of zeros and ones."""
    return _as_unsigned(np.asarray(values), name, 1, None)


def as_bytes(values: ArrayLike, name: str, length: int) -> NDArray[np.uint8]:
    """One row of `length` bytes, from an array or a bytes object."""
    array = np.frombuffer(values, np.uint8) if isinstance(values, bytes) else np.asarray(values)
    return _as_unsigned(array, name, 255, length)


def _as_unsigned(array: NDArray, name: str, largest: int, length: int | None) -> NDArray[np.uint8]:
    _check_shape(array, name, (length,))
    if array.dtype == np.uint8 and (largest == 255 or array.max(initial=0) <= largest):
        return array
    if array.size and (array.dtype.kind not in "biu" or array.min() < 0 or array.max() > largest):
        raise CodesyncError(f"{name} holds other values than 0 to {largest}; give integers in that range")
    return array.astype(np.uint8, copy=False)


def _check_shape(array: NDArray, name: str, shape: tuple[int | None, ...]) -> None:
    fits = array.ndim == len(shape)
    for wanted, actual in zip(shape, array.shape, strict=False):
        fits = fits and wanted in (None, actual)
    if not fits:
        raise CodesyncError(f"{name} has shape {array.shape}; give {str(shape).replace('None', 'any')}")
