"""What the carrier estimators may be told. None leaves a choice to the method."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

from ...codes.block_code import MAX_ITERATIONS
from ...errors import CodesyncError

_COUNTS = {
    "iterations": (1, 100_000),
    "seed": (0, 2**63),
    "starts": (1, 16),
    "decoder_iterations": (1, MAX_ITERATIONS),
    "lag_symbols": (1, 1 << 20),
    "taps": (1, 15),
}
_RANGES = {
    "max_freq": (0, 0.5),
    "max_drift": (0, 1),
    "max_clock_error": (0, 0.01),
    "esn0_db": (-60, 60),
    "amplitude": (1e-30, 1e30),
    "start_phase_rad": (-1e3, 1e3),
    "near_phase_rad": (-1e3, 1e3),
    "start_timing_symbols": (-0.5, 0.5),
    "step_divisor": (1e-9, 1e9),
    "temperature": (1e-9, 1e9),
    "cooling": (1e-3, 1),
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    max_freq: float = 0.0
    """Cycles a symbol either way. At 0 the frequency is taken as known."""
    max_drift: float = 0.0
    """Cycles a symbol squared."""
    max_clock_error: float = 0.0
    esn0_db: float | None = None
    amplitude: float | None = None
    iterations: int | None = None
    """Of the method's own loop: EM rounds, descent steps or annealing draws."""
    start_phase_rad: float | None = None
    """The one starting point, at the frame's middle."""

    # Both kinds of EM
    starts: int = 2
    """The K of EM-K."""
    decoder_iterations: int | None = None
    """In each round."""
    as_published: bool = False
    """The paper's schedule, for the phase alone. Its receiver is also told `esn0_db` and `amplitude`."""
    near_phase_rad: float | None = None
    """Perfect ambiguity resolution: only the K starting points nearest to this phase are kept."""

    # EM on the ISI trellis
    taps: int | None = None
    start_timing_symbols: float | None = None
    hold: bool = False
    """The informed receiver: phase and timing stay at their starting points."""

    # The syndrome methods and their baselines
    seed: int = 0
    step_divisor: float | None = None
    """Descent's step i is the gradient over i times this."""
    temperature: float | None = None
    cooling: float | None = None
    lag_symbols: int = 1
    """The D of delay-and-multiply."""

    def __post_init__(self) -> None:
        for limits, kind, noun in ((_COUNTS, Integral, "whole number"), (_RANGES, Real, "number")):
            for name, (low, high) in limits.items():
                value = getattr(self, name)
                left_open = value is None and getattr(Settings, name) is None
                if not left_open and not (isinstance(value, kind) and low <= float(value) <= high):
                    raise CodesyncError(f"{name} is {value!r}; give a {noun} from {low:g} to {high:g}")
        if self.hold and None in (self.start_phase_rad, self.start_timing_symbols):
            raise CodesyncError("hold has nothing to keep; give start_phase_rad and start_timing_symbols")

    @property
    def esn0(self) -> float | None:
        return None if self.esn0_db is None else math.pow(10, self.esn0_db / 10)


WYMEERSCH_2005 = Settings(iterations=10, decoder_iterations=10, as_published=True)
