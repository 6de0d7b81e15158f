from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

def simd_targets() -> list[str]: ...
def force_simd_target(name: str = "") -> None: ...

class Trellis:
    def __init__(self, next_state: Sequence[int], outputs: Sequence[int], output_bits: int) -> None: ...
    def encode(self, bits: NDArray[np.uint8]) -> NDArray[np.uint8]: ...
    def decode(
        self,
        soft: NDArray[np.float32],
        sent: Sequence[int],
        *,
        prior: NDArray[np.float32] | None = None,
        start: NDArray[np.float32] | None = None,
        margin_periods: int = 0,
        message: bool = True,
        extrinsic: bool = True,
    ) -> tuple[NDArray[np.float32], NDArray[np.float32], NDArray[np.float64], NDArray[np.float32]]: ...

class ReedSolomon:
    def __init__(self, length: int, parity_bytes: int) -> None: ...
    def encode(self, words: NDArray[np.uint8]) -> NDArray[np.uint8]: ...
    def decode(
        self,
        words: NDArray[np.uint8],
        reliability: NDArray[np.float32] | None,
        attempts: Sequence[tuple[int, int]],
    ) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]: ...
