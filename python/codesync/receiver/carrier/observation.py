"""What every carrier estimator is given, and what it gives back."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Samples, SoftBits
from ...channel.baseband import Baseband
from ...channel.placement import Placement
from ...channel.ranges import Ranges
from ...link.framers.frame_code import FrameCode
from ...sync.conditioning import at_unit_level
from .settings import Settings

MAX_MARGIN_SYMBOLS = 64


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
    """One frame in the middle of its samples. At one sample a symbol they have been through the matched filter."""

    def __init__(
        self, frame_code: FrameCode, samples: Samples, samples_per_symbol: float = 1, is_filtered: bool = False
    ) -> None:
        self.frame_code, self.count, self.samples_per_symbol = frame_code, frame_code.symbol_count, samples_per_symbol
        self.waveform = frame_code.waveform
        samples, self.scale = at_unit_level(np.array(samples, np.complex64), self.count * samples_per_symbol)
        self.baseband = Baseband(self.waveform, samples, samples_per_symbol, is_filtered)
        self.nominal = Placement(self.count, (len(samples) - samples_per_symbol) / 2, samples_per_symbol)

    @cached_property
    def rails(self) -> Samples:
        return self.baseband.read(self.nominal)[0]

    def placed(self, phase_rad: float, freq: float = 0.0) -> Placement:
        """The phase is that at the frame's middle."""
        return replace(self.nominal, phase_rad=phase_rad, freq=freq)

    def ranges(self, settings: Settings) -> Ranges:
        limits = settings.max_freq, settings.max_drift, settings.max_clock_error * (self.samples_per_symbol > 1)
        amplitude = settings.amplitude and settings.amplitude / self.scale
        return Ranges(self.count, self.frame_code.min_esn0, *limits, amplitude, settings.esn0)

    def first_levels(self, settings: Settings) -> tuple[float, float]:
        return self.ranges(settings).first_levels(self.waveform, self.rails[0])

    def estimate(self, placement: Placement, ambiguity_rad: float, with_freq: bool = False) -> Estimate:
        return Estimate(
            symbols=self.baseband.symbols(placement) * np.float32(self.scale),
            phase_rad=math.remainder(placement.carrier_rad[0], 2 * math.pi),
            phase_ambiguity_rad=ambiguity_rad,
            freq=float(placement.freq) if with_freq else None,
        )

    @cached_property
    def coded_ambiguity_rad(self) -> float:
        """What neither the code nor the known bits can resolve."""
        if self.frame_code.known_symbols.any():
            return self.waveform.phase_ambiguity_rad
        return self.waveform.phase_ambiguity_rad / (
            1 + sum(not inverted for _, inverted in self.frame_code.hidden_orientations)
        )


def length_problem(frame_code: FrameCode, length: int, samples_per_symbol: float) -> str | None:
    """Why so many samples are not one frame between equal margins, if they are not."""
    shortest = math.floor(frame_code.symbol_count * samples_per_symbol)
    most = math.ceil(MAX_MARGIN_SYMBOLS * samples_per_symbol)
    if shortest <= length <= shortest + 2 * most and (samples_per_symbol > 1 or (length - shortest) % 2 == 0):
        return None
    return f"there are {length} samples; give one frame of {shortest}, with equal margins of up to {most} or none"
