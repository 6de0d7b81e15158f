"""The rates and sizes of every stage, all derived from the link and the input's rate."""

import math
from dataclasses import dataclass

from .. import _blocks
from ..errors import CodesyncError
from ..link.description import Link, framing_of
from ..link.framing import BlockFraming, Framing, StreamFraming
from ..link.search_range import SearchRange, is_symbol_spaced, search_range
from ..modulation.constellations import as_symbols

_MAX_SAMPLES_PER_SYMBOL = 128
_GUARD = 1.2  # room between the searched band and its aliases
_SLICE_MARGIN_SYMBOLS = 512
_LONG_SLICE_S = 2.0
_SPREAD_KNOWN_BITS = 32
_SPREAD_FRAME_SYMBOLS = 1024
_DC_WINDOW_SYMBOLS = 16384
_LEVEL_WINDOW_SYMBOLS = 2048
_MAX_DC_WINDOW_SAMPLES = 2**25  # half of the window waits in memory, at the input's rate
# The limits of the C++ stages, which would refuse in their own units.
_MAX_RATE_HZ = 1e12
_MAX_DECIMATION = 1e5
_MAX_DRIFT = 1e-2  # cycles a symbol squared
_MAX_WINDOW_SAMPLES = 2**28


@dataclass(frozen=True)
class Plan:
    link: Link
    input_rate_hz: float
    real_input: bool
    search: SearchRange
    samples_per_symbol: int
    """After the front end. The stages that follow count in these samples."""
    framing: Framing
    """The link's, as it appears in this input."""

    @property
    def rate_hz(self) -> float:
        return self.samples_per_symbol * self.link.sym_rate

    @property
    def is_audio(self) -> bool:
        """Real samples of a signal on a carrier, whose image must go. Real soft symbols have none."""
        return self.real_input and self.samples_per_symbol > 1

    @property
    def max_freq_error(self) -> float:
        """Cycles a symbol."""
        return self.search.max_error_hz / self.link.sym_rate

    @property
    def max_drift(self) -> float:
        """Cycles a symbol squared."""
        return self.search.max_drift_hz_per_s / self.link.sym_rate**2

    @property
    def follows_hints(self) -> bool:
        """A convolutional stream is demodulated along blind hints. Block codes work where there are none."""
        return isinstance(self.framing, StreamFraming)

    @property
    def uses_phase_trellis(self) -> bool:
        """For a long DBPSK frame with known bits all through it, in samples whose timing is still open."""
        framing = self.framing
        if not isinstance(framing, BlockFraming) or not framing.modulation.differential or self.samples_per_symbol == 1:
            return False
        known, length = framing.frame_code.known_positions, framing.frame_symbols
        is_spread = len(known) >= _SPREAD_KNOWN_BITS and bool(known[len(known) // 2] > length / 4)
        return is_spread and length >= _SPREAD_FRAME_SYMBOLS

    @property
    def front_end_settings(self) -> dict[str, float]:
        return {
            "input_rate_hz": self.input_rate_hz,
            "output_rate_hz": self.input_rate_hz if self.samples_per_symbol == 1 else self.rate_hz,
            "center_hz": self.search.center_hz,
            "bandwidth_hz": min(_bandwidth_hz(self.link, self.search), self.input_rate_hz),
            "dc_window_s": min(_DC_WINDOW_SYMBOLS / self.link.sym_rate, _MAX_DC_WINDOW_SAMPLES / self.input_rate_hz),
            # A burst is found by its level, and a codeword is weighed as a whole.
            "level_window_s": _LEVEL_WINDOW_SYMBOLS / self.link.sym_rate if self.follows_hints else 0.0,
        }

    def blind_estimator(self) -> _blocks.BlindEstimator:
        modulation = self.framing.modulation
        return _blocks.BlindEstimator(
            self.samples_per_symbol,
            self.link.rolloff,
            modulation.symmetry,
            modulation.offset_quadrature,
            self.max_freq_error,
            self.max_drift,
            1e-6 * self.link.max_clock_error_ppm,
        )

    def track_reader(self) -> _blocks.TrackReader:
        offset_quadrature = self.framing.modulation.offset_quadrature
        return _blocks.TrackReader(
            self.samples_per_symbol, self.segment_symbols, self.max_drift, self.link.rolloff, offset_quadrature
        )

    @property
    def segment_symbols(self) -> int:
        """Long enough for a clear carrier line where the code still works. Higher powers give weaker lines."""
        return 2048 if self.framing.modulation.symmetry == 2 else 8192

    @property
    def overlap_samples(self) -> int:
        """Every frame lies whole in some slice."""
        frame_symbols = self.framing.frame_symbols * (1 + 1e-6 * self.link.max_clock_error_ppm)
        return (math.ceil(frame_symbols) + _SLICE_MARGIN_SYMBOLS) * self.samples_per_symbol

    @property
    def window_samples(self) -> int:
        if self.uses_phase_trellis:
            return 3 * self.overlap_samples  # such frames last seconds, and none comes out before its slice is full
        shortest = max(8 * self.overlap_samples, 6 * self.segment_symbols * self.samples_per_symbol)
        # Longer slices repeat less work, and a fast stream can have them with no delay that matters.
        is_fast_stream = self.follows_hints and 2 * shortest < _LONG_SLICE_S * self.rate_hz
        return 2 * shortest if is_fast_stream else shortest


def make_plan(link: Link, input_rate_hz: float, real_input: bool = False) -> Plan:
    search, framing = search_range(link, input_rate_hz, real_input), framing_of(link)
    if is_symbol_spaced(link, input_rate_hz):
        return _within_limits(
            Plan(link, input_rate_hz, real_input, search, 1, framing.on(as_symbols(framing.modulation)))
        )
    samples_per_symbol = max(4, 2 * math.ceil(_GUARD * _bandwidth_hz(link, search) / link.sym_rate / 2))
    if samples_per_symbol > _MAX_SAMPLES_PER_SYMBOL:
        widest_hz = (_MAX_SAMPLES_PER_SYMBOL / _GUARD - 2) * link.sym_rate / 2
        raise CodesyncError(
            f"a search over +-{search.max_error_hz:g} Hz is past the limit of +-{widest_hz:.0f} Hz at "
            f"{link.sym_rate:g} Bd; narrow it with --freq-offset and --max-freq-error"
        )
    return _within_limits(Plan(link, input_rate_hz, real_input, search, samples_per_symbol, framing))


def _within_limits(plan: Plan) -> Plan:
    link, rate_hz, modulation = plan.link, plan.input_rate_hz, plan.framing.modulation
    if rate_hz > (fastest_hz := min(_MAX_DECIMATION * plan.rate_hz, _MAX_RATE_HZ)):
        raise CodesyncError(
            f"{rate_hz:g} samples a second are past the limit of {fastest_hz:g} at {link.sym_rate:g} Bd; "
            "decimate first, or check --samp-rate and --sym-rate"
        )
    if plan.max_drift > _MAX_DRIFT:
        raise CodesyncError(
            f"a drift of {plan.search.max_drift_hz_per_s:g} Hz/s is past the limit of "
            f"{_MAX_DRIFT * link.sym_rate**2:.3g} at {link.sym_rate:g} Bd; lower --max-drift"
        )
    if abs(plan.search.center_hz) > rate_hz / 2:
        raise CodesyncError(
            f"a carrier at {plan.search.center_hz:g} Hz is past the limit of half the sample rate; check --freq-offset"
        )
    if plan.window_samples > _MAX_WINDOW_SAMPLES:
        raise CodesyncError(
            f"frames this long over a search this wide are past the limit of {_MAX_WINDOW_SAMPLES:,} samples a slice; "
            "lower --max-freq-error"
        )
    # So near the symbol rate the clock's line has an alias inside the searched range, and blind timing takes that.
    lowest_hz = link.sym_rate * (1 + 2e-6 * link.max_clock_error_ppm)
    needs_clock_line = plan.follows_hints and modulation.symmetry > 2 and not modulation.offset_quadrature
    if needs_clock_line and plan.samples_per_symbol > 1 and rate_hz < lowest_hz:
        raise CodesyncError(
            f"{rate_hz:.10g} samples a second are under the limit of {lowest_hz:.10g} for {link.name}; "
            f"record faster, or for soft symbols give exactly --samp-rate {link.sym_rate:.10g}"
        )
    return plan


def _bandwidth_hz(link: Link, search: SearchRange) -> float:
    return 2 * search.max_error_hz + (1 + link.rolloff) * link.sym_rate
