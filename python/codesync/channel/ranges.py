"""What is known of a frame's channel before the search."""

import math
from dataclasses import dataclass

from .. import _blocks, _kernels
from ..arrays import Samples
from ..waveforms.table import Waveform

# Errors so small cost under 0.01 dB, and estimating what cannot matter would only add noise.
_NOTICEABLE_RAD = 0.03
_NOTICEABLE_SYMBOLS = 0.02
_MOST_SIGNAL_SHARE = 0.98  # of the power; the moments cannot tell more


@dataclass(frozen=True)
class Ranges:
    """In cycles and symbols. Es/N0 is linear."""

    symbol_count: int
    min_esn0: float
    """A frame under it cannot be decoded, so nothing is lost by assuming at least that."""
    max_freq: float = 0.0
    max_drift: float = 0.0
    max_clock_error: float = 0.0
    amplitude: float | None = None
    """With `esn0`, for the callers of the plain functions who know their channel."""
    esn0: float | None = None

    @property
    def carrier_terms(self) -> int:
        """How many of phase, frequency and drift can matter."""
        if math.pi * self.max_drift * self.symbol_count**2 / 6 > _NOTICEABLE_RAD:
            return 3
        return 2 if math.pi * self.max_freq * self.symbol_count > _NOTICEABLE_RAD else 1

    @property
    def clock_matters(self) -> bool:
        return self.max_clock_error * self.symbol_count / 2 > _NOTICEABLE_SYMBOLS

    def likely_timings(
        self, waveform: Waveform, quarters: Samples, max_slip: float
    ) -> list[tuple[float, float, float]]:
        """As lib/kernels/cell_weights.h gives them, for the weakest signal that can decode."""
        return _kernels.timing_candidates(quarters, waveform.clock_ripple / (1 + 1 / self.min_esn0), max_slip)

    def first_levels(self, waveform: Waveform, symbols: Samples) -> tuple[float, float]:
        """Amplitude and Es/N0, as known or else from the second and fourth moments (Pauluzzi and Beaulieu 2000).

        Needs timing but no phase. A short frame's moments are noisy, so 1.5 standard errors come off the estimate.
        """
        count, (second, fourth) = len(symbols), _blocks.moments(symbols)
        total = second / count + 1e-30
        excess = 2 - fourth / count / total**2 - 3 / math.sqrt(count)
        share = math.sqrt(min(max(excess / (2 - waveform.constellation.kurtosis), 0), _MOST_SIGNAL_SHARE))
        esn0 = self.esn0 or max(share / (1 - share), self.min_esn0)
        return min(max(self.amplitude or math.sqrt(total * esn0 / (1 + esn0)), 1e-12), 1e12), esn0
