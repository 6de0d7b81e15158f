"""A user's code object behind the batch interface."""

import inspect
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bits, Floats, SoftBits
from ..errors import CodesyncError
from .block_code import BlockCode, SlidingRead
from .interface import Decoded

_NEEDS = {
    "message_bits": "the number of bits that it takes",
    "coded_bits": "the number of bits that it sends",
    "encode": "a method from one row of message bits to the coded bits",
    "decode": "a method from rows of soft bits to an object with message, extrinsic and evidence",
}
_TRIAL_SOFT_BIT = 8.0


class OwnCode(BlockCode):
    """Its `decode` is given `iterations`, `state` and `early_stop` only if it takes them. See docs/extending.md."""

    can_screen = False

    def __init__(self, code: Any) -> None:
        self._code, self._name = code, f"the code {type(code).__name__}"
        if lacking := [f"{name}, {meaning}" for name, meaning in _NEEDS.items() if not hasattr(code, name)]:
            raise CodesyncError(f"{self._name} lacks {'; and '.join(lacking)}")
        sizes = code.message_bits, code.coded_bits, getattr(code, "max_iterations", 1)
        if not all(isinstance(size, Integral) and int(size) > 0 for size in sizes) or sizes[0] > sizes[1]:
            raise CodesyncError(f"{self._name} has {sizes[0]!r} message bits in {sizes[1]!r}; give two whole numbers")
        self.message_bits, self.coded_bits, self.max_iterations = map(int, sizes)
        self._options = set(inspect.signature(code.decode).parameters)
        message = np.random.default_rng(0).integers(0, 2, self.message_bits, np.uint8)
        soft = np.float32(_TRIAL_SOFT_BIT) * (2 * np.tile(self._encode(message), (2, 1)).astype(np.float32) - 1)
        decoded = self._decode(soft, self.max_iterations, None, True)
        if ((decoded.message > 0) != message).any():
            raise CodesyncError(f"{self._name} does not decode its own clean word; a soft bit must be positive for 1")
        self.state_size = decoded.state.shape[1]

    def _encode(self, message: Bits) -> Bits:
        return self._shaped(self._code.encode(message), "encode", (self.coded_bits,), np.uint8)

    def _decode(
        self, soft_bits: SoftBits, iterations: int, state: NDArray[np.float32] | None, early_stop: bool
    ) -> Decoded:
        options = {"iterations": iterations, "state": state, "early_stop": early_stop}
        result = self._code.decode(soft_bits, **{key: options[key] for key in self._options & set(options)})
        rows = len(soft_bits)
        shapes = {"message": (rows, self.message_bits), "extrinsic": (rows, self.coded_bits), "evidence": (rows,)}
        if lacking := [name for name in shapes if not hasattr(result, name)]:
            raise CodesyncError(f"what the decode of {self._name} returns lacks {' and '.join(lacking)}; see Decoded")
        message, extrinsic, evidence = (self._shaped(getattr(result, key), key, shapes[key]) for key in shapes)
        return Decoded(
            message,
            extrinsic,
            evidence.astype(np.float64),
            np.broadcast_to(getattr(result, "iterations", iterations), rows),
            np.broadcast_to(getattr(result, "converged", self.max_iterations == 1), rows),
            np.asarray(getattr(result, "state", np.empty((rows, 0))), np.float32),
        )

    def _screen(self, soft_rows: SoftBits, read: SlidingRead) -> Floats:
        return np.zeros((len(soft_rows), read.delays))

    def _shaped(self, value: Any, name: str, shape: tuple[int, ...], dtype: Any = np.float32) -> np.ndarray:
        if np.shape(value) != shape:
            raise CodesyncError(f"the {name} of {self._name} has the shape {np.shape(value)}; give {shape}")
        return np.asarray(value, dtype)

    def __str__(self) -> str:
        return type(self._code).__name__
