from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

def simd_targets() -> list[str]: ...
def force_simd_target(name: str = "") -> None: ...

class Trellis:
    def __init__(self, next_state: Sequence[int], outputs: Sequence[int], output_bits: int) -> None: ...
    def encode(self, bits: NDArray[np.uint8]) -> NDArray[np.uint8]: ...
    def likeliest_inputs(
        self, soft: NDArray[np.float32], sources: Sequence[int], full_scale: float, margin_periods: int
    ) -> NDArray[np.uint8]: ...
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

class TerminatedTrellis:
    def __init__(self, trellis: Trellis, sources: Sequence[int], coded_bits: int) -> None: ...
    def encode(self, bits: NDArray[np.uint8]) -> NDArray[np.uint8]: ...
    def decode(
        self, soft: NDArray[np.float32]
    ) -> tuple[NDArray[np.float32], NDArray[np.float32], NDArray[np.float64]]: ...
    def forward(
        self,
        soft: NDArray[np.float32],
        first_step: int,
        last_step: int,
        stage_steps: int,
        start: NDArray[np.float32] | None,
    ) -> tuple[NDArray[np.float64], NDArray[np.float32]]: ...

class TurboGraph:
    def __init__(self, first: TerminatedTrellis, second: TerminatedTrellis, interleaver: Sequence[int]) -> None: ...
    def decode(
        self, soft: NDArray[np.float32], iterations: int, start: NDArray[np.float32] | None, early_stop: bool
    ) -> tuple[
        NDArray[np.float32],
        NDArray[np.float32],
        NDArray[np.float64],
        NDArray[np.intp],
        NDArray[np.bool_],
        NDArray[np.float32],
    ]: ...

def screen_terminated(
    codes: Sequence[TerminatedTrellis],
    soft: NDArray[np.float32],
    positions: NDArray[np.intp],
    flips: NDArray[np.uint8],
    stride: int,
    delays: int,
) -> NDArray[np.float64]: ...

class ReedSolomon:
    def __init__(
        self, length: int, parity_bytes: int, interleave: int, to_link: NDArray[np.uint8], roots: tuple[int, int, int]
    ) -> None: ...
    def encode(self, block: NDArray[np.uint8]) -> NDArray[np.uint8]: ...
    def decode(
        self,
        block: NDArray[np.uint8],
        reliability: NDArray[np.float32] | None,
        attempts: Sequence[tuple[int, int]],
    ) -> tuple[NDArray[np.uint8], NDArray[np.bool_], int]: ...

class ParityChecks:
    def __init__(self, starts: Sequence[int], columns: Sequence[int], column_count: int) -> None: ...
    def screen(
        self, soft: NDArray[np.float32], positions: NDArray[np.intp], flips: NDArray[np.uint8], stride: int, delays: int
    ) -> NDArray[np.float64]: ...

class LdpcEncoder:
    def __init__(self, matrix: ParityChecks) -> None: ...
    @property
    def message_columns(self) -> list[int]: ...
    def encode(self, message: NDArray[np.uint8]) -> NDArray[np.uint8]: ...

class LdpcDecoder:
    def __init__(self, matrix: ParityChecks, sent_bits: int, message_columns: Sequence[int], min_sum: bool) -> None: ...
    def decode(
        self, soft: NDArray[np.float32], iterations: int, start: NDArray[np.float32] | None, early_stop: bool
    ) -> tuple[
        NDArray[np.float32],
        NDArray[np.float32],
        NDArray[np.float64],
        NDArray[np.intp],
        NDArray[np.bool_],
        NDArray[np.float32],
    ]: ...

class MarkerScores:
    def __init__(
        self, soft: NDArray[np.float32], max_soft_bit: float, marker: NDArray[np.uint8], either_polarity: bool
    ) -> None: ...
    def at(self, start: int, complemented: bool) -> float: ...
    def best(self, starts: int, min_score: float, most: int) -> list[tuple[float, int, bool]]: ...
    def best_image(self, start: int, complemented: bool, block: NDArray[np.uint8], reach_bytes: int) -> float: ...

def timing_candidates(
    quarters: NDArray[np.complex64], depth: float, max_slip: float
) -> list[tuple[float, float, float]]: ...
def weigh_cells(
    blind: NDArray[np.complex64],
    multiple: int,
    known: NDArray[np.complex64] | None,
    plane_weights: NDArray[np.float64],
    drifts: NDArray[np.float64],
    freqs: NDArray[np.float64],
    freq_weights: NDArray[np.float64],
    phases: int,
    senses: int,
    mirror_rad: float,
) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
def first_fall(values: NDArray[np.float32], level: float, fall: float, most: float = ...) -> int | None: ...
def map_bits(points: NDArray[np.complex64], bits: NDArray[np.uint8]) -> NDArray[np.complex64]: ...
def agreement(soft: NDArray[np.float32], bits: NDArray[np.uint8]) -> NDArray[np.float32]: ...
def total_agreement(soft: NDArray[np.float32], bits: NDArray[np.uint8]) -> float: ...
def total_doubt(soft: NDArray[np.float32]) -> float: ...
def scale_rows(symbols: NDArray[np.complex64], gains: NDArray[np.float32]) -> NDArray[np.complex64]: ...
def scale_symbols(symbols: NDArray[np.complex64], gains: NDArray[np.float32]) -> NDArray[np.complex64]: ...
def combine_rails(rails: NDArray[np.complex64]) -> NDArray[np.complex64]: ...
def wipe_off_rails(rails: NDArray[np.complex64], symbols: NDArray[np.complex64]) -> NDArray[np.complex64]: ...
def demap(
    points: NDArray[np.complex64],
    symbols: NDArray[np.complex64],
    esn0: NDArray[np.float32],
    prior: NDArray[np.float32] | None,
) -> NDArray[np.float32]: ...
def symbol_moments(
    points: NDArray[np.complex64],
    symbols: NDArray[np.complex64],
    esn0: NDArray[np.float32],
    prior: NDArray[np.float32] | None,
) -> tuple[NDArray[np.complex64], NDArray[np.float32]]: ...
def uncoded_log_likelihood(
    points: NDArray[np.complex64], symbols: NDArray[np.complex64], esn0: NDArray[np.float32]
) -> NDArray[np.float32]: ...
