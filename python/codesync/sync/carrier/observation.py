"""What every carrier estimator is given, and what it gives back."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Samples, SoftBits
from ...errors import CodesyncError
from ...modulation.frame_code import FrameCode
from ...modulation.rails import combine
from ..ambiguity.levels import Level, capacity_esn0, powers_of
from ..levels import cautious_levels
from ..placement import Placement
from ..sampler import SymbolSampler
from .settings import Settings

MAX_MARGIN_SYMBOLS = 64
_GAP_TO_CAPACITY = 1.3  # about 1 dB, where good codes begin to work


@dataclass(frozen=True, kw_only=True, eq=False)
class Estimate:
    """None stands for what the method did not estimate."""

    symbols: Samples
    """Corrected. Their amplitude is 1 if the method estimates it, and otherwise as received."""
    phase_rad: float
    """At the first symbol."""
    phase_ambiguity_rad: float
    """The phase is known only modulo this."""
    freq: float | None = None
    """Cycles a symbol, averaged over the frame."""
    drift: float | None = None
    timing_symbols: float | None = None
    """How late the frame's middle is."""
    amplitude: float | None = None
    esn0: float | None = None
    evidence: float | None = None
    iterations: int = 0
    """Of the decoder, for the winner."""
    message: SoftBits | None = None


class Observation:
    """One frame in the middle of its samples, which are kept at unit power.

    At one sample a symbol they are matched-filtered symbols. Otherwise they have not been filtered.
    """

    def __init__(
        self, frame_code: FrameCode, samples: Samples, samples_per_symbol: float = 1, rolloff: float = 0.35
    ) -> None:
        self.frame_code, self.modulation, self.count = frame_code, frame_code.modulation, frame_code.symbol_count
        self.samples_per_symbol, self.rolloff = samples_per_symbol, rolloff
        if problem := length_problem(frame_code, len(samples), samples_per_symbol):
            raise CodesyncError(problem)
        self.scale = math.sqrt(max(float(powers_of(samples).mean()), 1e-80))
        self.samples = Level(self.scale, 1.0).scale(np.asarray(samples, np.complex64))
        self.sampler = SymbolSampler(self.modulation, samples_per_symbol, rolloff)
        self.min_esn0 = _GAP_TO_CAPACITY * capacity_esn0(frame_code)
        middle_sample = (len(samples) - samples_per_symbol) / 2
        self.nominal = Placement(self.count, middle_sample, samples_per_symbol, 0.0, 0.0, 0.0, False)

    def placed(self, phase_rad: float = 0.0, freq: float = 0.0, drift: float = 0.0, timing: float = 0.0) -> Placement:
        """The phase is that at the frame's middle, and the timing is in symbols."""
        middle_sample = self.nominal.middle_sample + timing * self.samples_per_symbol
        return replace(self.nominal, middle_sample=middle_sample, phase_rad=phase_rad, freq=freq, drift=drift)

    def rails(self, placement: Placement) -> Samples:
        return placement.rails(self.sampler, self.samples)[0]

    def first_levels(self, settings: Settings) -> tuple[float, float]:
        """Amplitude and linear Es/N0: as told, or else blind."""
        symbols = self.rails(self.nominal)[0]
        amplitude, esn0 = cautious_levels(self.modulation, symbols, self.min_esn0)
        if settings.esn0 is not None:
            esn0 = settings.esn0
            amplitude = math.sqrt(float(powers_of(symbols).mean()) * esn0 / (1 + esn0))
        if settings.amplitude is not None:
            amplitude = settings.amplitude / self.scale
        return float(np.clip(amplitude, 1e-6, 1e6)), esn0

    def estimate(self, placement: Placement, ambiguity_rad: float, with_freq: bool = False) -> Estimate:
        return Estimate(
            symbols=combine(self.rails(placement)) * np.float32(self.scale),
            phase_rad=math.remainder(placement.carrier_rad[0], 2 * math.pi),
            phase_ambiguity_rad=ambiguity_rad,
            freq=float(placement.freq) if with_freq else None,
        )

    @cached_property
    def coded_ambiguity_rad(self) -> float:
        """What neither the code nor the known bits can resolve."""
        if self.modulation.differential:
            return math.pi
        if self.frame_code.known_symbols.any():
            return 2 * math.pi
        return 2 * math.pi / (1 + sum(not inverted for _, inverted in self.frame_code.hidden_orientations))


def length_problem(frame_code: FrameCode, length: int, samples_per_symbol: float) -> str | None:
    """Why so many samples are not one frame between equal margins, if they are not."""
    shortest = math.floor(frame_code.symbol_count * samples_per_symbol)
    most = math.ceil(MAX_MARGIN_SYMBOLS * samples_per_symbol)
    if shortest <= length <= shortest + 2 * most and (samples_per_symbol > 1 or (length - shortest) % 2 == 0):
        return None
    return f"there are {length} samples; give one frame of {shortest}, with equal margins of up to {most} or none"
