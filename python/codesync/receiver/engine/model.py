"""What every stage of the search knows of the link, and what an acquirer tells it of one frame."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from ...arrays import Floats, Samples
from ...channel.ranges import Ranges
from ...errors import CodesyncError
from ...link.framers.frame_code import FrameCode
from ..scores.free_energy import free_energy
from ..scores.hypotheses import Score

_MAX_DRIFT_SEARCH_SYMBOLS = 1 << 23  # drifts tried, times the frame's length
# The phase error at which a code's evidence still shows. One rail loses only amplitude to it, as its cosine. Two leak
# into each other as its sine, which must stay well under the noise.
_ONE_RAIL_TOLERANCE_RAD = 0.33
_LEAK_OVER_NOISE = 0.26
_LEAST_LEAK_ESN0 = 0.9
NARROW_RANGE = 0.05  # cycles a symbol; up to here the matched filter need not be retuned

CarrierEstimator = Callable[[Samples], tuple[float, float]]
"""From a frame's symbols to the phase at their middle and their frequency in cycles a symbol, but for the symmetry."""


class Choices(NamedTuple):
    """What a user may put in the place of the search's own parts."""

    score: Score | None = None
    carrier_estimator: CarrierEstimator | None = None
    phase_starts: int | None = None
    """In each step of the constellation's symmetry: the K of EM-K (Wymeersch 2005)."""

    @property
    def are_default(self) -> bool:
        return self.score in (None, free_energy) and self[1:] == (None, None)


class Interval(NamedTuple):
    center: float
    reach: float


def tiles(max_freq: float, tile_reach: float, likely_freq: float) -> list[Interval]:
    """Equal parts of a range of frequencies, from the likeliest outward."""
    count = max(math.ceil(max_freq / tile_reach), 1)
    parts = [Interval((2 * index + 1 - count) * max_freq / count, max_freq / count) for index in range(count)]
    return sorted(parts, key=lambda tile: abs(tile.center - likely_freq))


@dataclass(frozen=True)
class Prior:
    """Where one frame may be. Frequency and drift are those at its middle, in cycles and symbols."""

    start_sample: float
    """Of the earliest start, to within half a symbol unless `timing_known`."""
    start_weights: Floats
    """Log probability of that start, and of each whole symbol after it."""
    freq: Interval
    drift: Interval
    slip: Interval
    """How much longer than nominal a symbol is, as a fraction."""
    timing_known: bool = False
    is_upright: bool = False
    """Whether the spectrum is known not to be inverted."""
    likely_freq: float | None = None
    is_unsteady: bool = False
    """Whether the frame before it needed more than a steady channel."""
    is_steady: bool = False
    """Whether no other channel is worth a search."""
    effort: float = 1.0
    """The share of the full budget that this place deserves."""


class FrameModel:
    def __init__(self, frame_code: FrameCode, ranges: Ranges, choices: Choices = Choices()) -> None:  # noqa: B008
        self.frame_code, self.waveform, self.ranges, self.choices = frame_code, frame_code.waveform, ranges, choices
        self.symbol_count = count = frame_code.symbol_count
        self.round_iterations = min(-(-frame_code.max_iterations // 10), 5)
        """Decoder iterations between one estimate and the next."""

        leak_rad = _LEAK_OVER_NOISE / math.sqrt(max(ranges.min_esn0, _LEAST_LEAK_ESN0))
        tolerance_rad = _ONE_RAIL_TOLERANCE_RAD if self.waveform.dimensions == 1 else leak_rad
        self.phase_starts = choices.phase_starts or max(round(math.pi / (tolerance_rad * self.waveform.symmetry)), 2)
        # Half a step of either turns the frame by about the tolerance, in the rms.
        self.freq_step = 3 * tolerance_rad / (math.pi * count)
        self.drift_step = 6 * self.freq_step / count

    def check_drift(self, sym_rate: float) -> None:
        if self.ranges.max_drift > (fastest := self.drift_step * _MAX_DRIFT_SEARCH_SYMBOLS / (2 * self.symbol_count)):
            raise CodesyncError(
                f"a drift of {self.ranges.max_drift * sym_rate**2:g} Hz/s is past the limit of "
                f"{fastest * sym_rate**2:.3g} for frames of {self.symbol_count} symbols; lower --max-drift"
            )

    def open_prior(self, start_sample: float, start_weights: Floats, freq: Interval) -> Prior:
        """For a frame whose drift and clock may be anywhere in their ranges."""
        drift, slip = Interval(0.0, self.ranges.max_drift), Interval(0.0, self.ranges.max_clock_error)
        return Prior(start_sample, start_weights, freq, drift, slip)
