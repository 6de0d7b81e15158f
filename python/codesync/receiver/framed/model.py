"""What every stage of the search knows about the link, and what the stages hand each other about one frame."""

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Samples
from ...errors import CodesyncError
from ...link.framing import BlockFraming
from ...sync.placement import Placement
from ...sync.sampler import SymbolSampler
from ..plan import Plan
from ..verification import Verifier, Word

_GAP_TO_CAPACITY = 1.3  # about 1 dB, where good codes begin to work
_MAX_DRIFT_SEARCH_SYMBOLS = 1 << 23  # drifts tried, times the frame's length
_NOTICEABLE_RAD = 0.03
_NOTICEABLE_SYMBOLS = 0.02


class FrameModel:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        framing = plan.framing
        assert isinstance(framing, BlockFraming)
        self.frame_code = framing.frame_code
        self.has_outer_check = framing.has_crc or framing.outer is not None
        self.modulation = self.frame_code.modulation
        self.symbol_count = self.frame_code.symbol_count
        self.samples_per_symbol = plan.samples_per_symbol
        self.frame_samples = self.symbol_count * plan.samples_per_symbol
        self.sampler = SymbolSampler(self.modulation, plan.samples_per_symbol, plan.link.rolloff)
        self.verifier = Verifier(framing)
        self.max_clock_error = 1e-6 * plan.link.max_clock_error_ppm if plan.samples_per_symbol > 1 else 0.0

        code = self.frame_code.code
        dimensions = min(self.modulation.bits_per_symbol, 2)
        bits_per_dimension = code.message_bits / code.coded_bits * self.modulation.bits_per_symbol / dimensions
        self.min_esn0 = _GAP_TO_CAPACITY * dimensions / 2 * (4**bits_per_dimension - 1)
        """The weakest signal worth looking for."""
        self.round_iterations = min(-(-code.max_iterations // 10), 5)
        """Decoder iterations between one estimate and the next."""

        self.clock_ripple = 0.0 if self.modulation.offset_quadrature else plan.link.rolloff / 4
        """Of the matched filter's power over a symbol. In OQPSK, those of I and Q cancel."""

        is_binary = self.modulation.bits_per_symbol == 1
        self.phase_tolerance_rad = 0.33 if is_binary else 0.26 / math.sqrt(max(self.min_esn0, 0.9))
        """The phase error at which the code's evidence still shows. BPSK loses only amplitude to it."""
        self.freq_step = 3 * self.phase_tolerance_rad / (math.pi * self.symbol_count)
        self.drift_step = 6 * self.freq_step / self.symbol_count
        if plan.max_drift > (fastest := self.drift_step * _MAX_DRIFT_SEARCH_SYMBOLS / (2 * self.symbol_count)):
            raise CodesyncError(
                f"a drift of {plan.search.max_drift_hz_per_s:g} Hz/s is past the limit of "
                f"{fastest * plan.link.sym_rate**2:.3g} for frames of {self.symbol_count} symbols; lower --max-drift"
            )

        bends = math.pi * plan.max_drift * self.symbol_count**2 / 6 > _NOTICEABLE_RAD
        turns = math.pi * plan.max_freq_error * self.symbol_count > _NOTICEABLE_RAD
        self.carrier_terms = 3 if bends else 2 if turns else 1
        """Estimating what cannot matter would only add noise."""
        self.clock_matters = self.max_clock_error * self.symbol_count / 2 > _NOTICEABLE_SYMBOLS

    def open_prior(self, start_sample: float, start_weights: Floats, freq: "Interval") -> "Prior":
        """For a frame whose drift and clock may be anywhere in the link's ranges."""
        return Prior(
            start_sample, start_weights, freq, Interval(0.0, self.plan.max_drift), Interval(0.0, self.max_clock_error)
        )


@dataclass(frozen=True)
class Interval:
    center: float
    reach: float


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
    likely_freq: float | None = None
    effort: float = 1.0
    """The share of the full budget that this place deserves."""


@dataclass(frozen=True)
class Lead:
    placement: Placement
    means: Samples
    """The symbols, as far as the decoder knows them."""
    power: np.ndarray
    """Their posterior mean power."""
    log_prior: float
    delay: int
    """Its index among the prior's starts."""


@dataclass(frozen=True)
class Settled:
    placement: Placement
    word: Word
    means: Samples
    amplitude: float
    esn0: float
    iterations: int
    accepted: bool
    margin: float
    """By how much the code's evidence passes the threshold, whether or not the frame could be decoded."""

    @property
    def noise(self) -> float:
        return self.amplitude**2 / self.esn0
