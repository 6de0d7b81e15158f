from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arrays import Floats, Samples

class MatchedFilter:
    def __init__(self, samples_per_symbol: float, rolloff: float) -> None: ...
    def sample(self, samples: ArrayLike, positions: ArrayLike) -> Samples: ...
    @property
    def reach(self) -> int: ...

def shape_pulses(symbols: ArrayLike, rolloff: float, times: ArrayLike) -> Samples: ...
def derotate(samples: ArrayLike, phases_rad: ArrayLike, step: int) -> Samples: ...
def phasors(phases_rad: ArrayLike) -> Samples: ...
def correlate(values: ArrayLike, taps: ArrayLike) -> NDArray[np.float32]: ...
def interpolate(x: ArrayLike, knots: ArrayLike, values: ArrayLike) -> Floats: ...

class PhaseSmoother:
    def __init__(self, carrier: ArrayLike) -> None: ...
    @property
    def held_out_score(self) -> float: ...
    def phases(self) -> Floats: ...

def take_uncaught_exception() -> bytes: ...

class FrontEnd:
    def __init__(
        self,
        input_rate_hz: float,
        output_rate_hz: float,
        center_hz: float,
        bandwidth_hz: float,
        real_input: bool,
        dc_window_s: float,
        level_window_s: float,
    ) -> None: ...
    def process(self, samples: ArrayLike) -> Samples: ...
    def flush(self) -> Samples: ...
    def bad_samples(self) -> int: ...

class BlindEstimator:
    def __init__(
        self,
        samples_per_symbol: int,
        rolloff: float,
        symmetry: int,
        offset_quadrature: bool,
        max_freq_error: float,
        max_drift: float,
        max_clock_error: float,
    ) -> None: ...
    def estimate(self, samples: ArrayLike, max_candidates: int = 3) -> Floats: ...
    def track(self, segments: Sequence[ArrayLike]) -> list[Floats]: ...

class BurstFinder:
    def __init__(self, burst_symbols: int, min_esn0: float, train_odds: float = 0.0) -> None: ...
    def start_log_posterior(self, power: ArrayLike, noise: float, free_at_start: bool) -> NDArray[np.float32]: ...
    def noise_level(self, power: ArrayLike) -> float: ...

class _Block:
    """Stands for gr.block, which ships no type information."""

    def __getattr__(self, name: str) -> Any: ...

class _FrontEndBlock(_Block):
    def __init__(
        self,
        input_rate_hz: float,
        output_rate_hz: float,
        center_hz: float,
        bandwidth_hz: float,
        dc_window_s: float,
        level_window_s: float,
    ) -> None: ...
    def bad_samples(self) -> int: ...

class front_end_cc(_FrontEndBlock): ...
class front_end_fc(_FrontEndBlock): ...

class matched_filter_cc(_Block):
    def __init__(self, samples_per_symbol: float, rolloff: float) -> None: ...

class blind_sync_cc(_Block):
    def __init__(
        self,
        sym_rate: float,
        samples_per_symbol: int,
        rolloff: float,
        symmetry: int,
        offset_quadrature: bool,
        max_freq_error_hz: float,
        max_drift_hz_per_s: float,
        max_clock_error_ppm: float,
        segment_symbols: int,
    ) -> None: ...

class window_cc(_Block):
    def __init__(self, window_samples: int, overlap_samples: int) -> None: ...

class burst_finder_cc(_Block):
    def __init__(
        self, samples_per_symbol: float, burst_symbols: int, min_esn0_db: float, margin_symbols: int
    ) -> None: ...
