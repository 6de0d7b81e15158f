"""Makes the plan for a link and an input, or refuses at once what no stage could do."""

import math
import warnings
from dataclasses import replace

from ..errors import CodesyncError
from ..link.description import Link, alternatives_of, framer_of
from ..link.framers.codeword import Codeword
from ..link.framers.marked_stream import MarkedStream
from ..link.search_range import SearchRange, is_symbol_spaced, search_range
from ..waveforms.residual_carrier import DATA_SAMPLES_PER_SYMBOL
from .acquirers.table import acquirer_for
from .carrier.own_estimator import OwnEstimator, checked_estimator
from .engine.model import Choices
from .plan import Plan, searched_bandwidth_hz
from .scores.table import DEFAULT_SCORE, ScoreChoice, find_score

_MAX_SAMPLES_PER_SYMBOL = 128
_GUARD = 1.2  # room between the searched band and its aliases
_FAST_SYM_RATE = 70e3  # slower streams run at a hundred times real time as they are
# The limits of the C++ stages, which would refuse in their own units.
_MAX_RATE_HZ = 1e12
_MAX_DECIMATION = 1e5
_MAX_DRIFT = 1e-2  # cycles a symbol squared
_MAX_WINDOW_SAMPLES = 2**28


def make_plan(
    link: Link,
    input_rate_hz: float,
    real_input: bool = False,
    score: ScoreChoice = DEFAULT_SCORE,
    carrier_estimator: OwnEstimator | None = None,
    unverified: bool = False,
) -> Plan:
    search, framer = search_range(link, input_rate_hz, real_input), framer_of(link).searched
    samples_per_symbol = _samples_per_symbol(link, search, input_rate_hz)
    if is_symbol_spaced(link, input_rate_hz):
        samples_per_symbol, framer = 1, framer.on(framer.waveform.at_symbol_rate())
    if samples_per_symbol > _MAX_SAMPLES_PER_SYMBOL and not framer.waveform.has_carrier:
        widest_hz = (_MAX_SAMPLES_PER_SYMBOL / _GUARD - 2) * link.point_rate / 2
        raise CodesyncError(
            f"a search over +-{search.max_error_hz:g} Hz is past the limit of +-{widest_hz:.0f} Hz at "
            f"{link.sym_rate:g} Bd; narrow it with --freq-offset and --max-freq-error"
        )
    if isinstance(framer, Codeword):
        estimator = None if carrier_estimator is None else checked_estimator(carrier_estimator)
        choices = Choices(find_score(score, framer.frame_code), estimator)
    elif score == DEFAULT_SCORE and carrier_estimator is None:
        choices = Choices()
    else:
        raise CodesyncError(
            f"{link.name} is a convolutional stream, whose search takes no other score or carrier estimator; "
            "leave them out, or choose a block code"
        )
    plan = Plan(link, input_rate_hz, real_input, search, samples_per_symbol, framer, choices, unverified)
    if others := alternative_plans(plan).values():
        overlap_symbols = max(math.ceil(each.overlap_samples / each.rate_hz * link.point_rate) for each in others)
        plan = replace(plan, least_overlap_samples=overlap_symbols * samples_per_symbol)
    acquirer = acquirer_for(plan)
    return _within_limits(
        replace(plan, follows_hints=acquirer.needs_hints, window_samples=acquirer.window_samples(plan))
    )


def links_that_fit(links: list[Link], input_rate_hz: float, real_input: bool) -> tuple[list[Link], list[str]]:
    """Those that can be looked for in this input, of which there must be one, and why the others cannot."""
    fitting, reasons = [], []
    for link in links:
        try:
            make_plan(link, input_rate_hz, real_input)
            fitting.append(link)
        except CodesyncError as error:
            if len(links) == 1:
                raise
            reasons.append(f"{link.name}: {error}")
    if not fitting:
        raise CodesyncError(f"no transmitter fits the input; the first is {reasons[0]}")
    return fitting, reasons


def alternative_plans(plan: Plan) -> dict[int, Plan]:
    """By their numbers, from 1. The input of each is this plan's samples after the front end."""
    plans = {}
    for number, link in enumerate(alternatives_of(plan.link), 1):
        if plan.samples_per_symbol == 1 and link.point_rate != plan.link.point_rate:
            continue  # Soft symbols have one rate.
        try:
            search_range(link, plan.input_rate_hz, plan.real_input)
        except CodesyncError as error:
            warnings.warn(f"alternative {number} is not tried: {error}", stacklevel=1)
            continue
        centered = replace(link, freq_offset_hz=None, max_freq_error_hz=plan.search.max_error_hz)
        plans[number] = make_plan(centered, plan.rate_hz, unverified=plan.keeps_unverified)
    return plans


def retuned(plan: Plan, link: Link) -> Plan:
    """For a link that differs in its frequency and range alone. The stages keep their rates, which limits the range."""
    search = search_range(link, plan.input_rate_hz, plan.real_input)
    if 1 < plan.samples_per_symbol < _samples_per_symbol(link, search, plan.input_rate_hz):
        widest_hz = (plan.samples_per_symbol / _GUARD - plan.framer.waveform.passband) * link.point_rate / 2
        raise CodesyncError(
            f"a search over +-{search.max_error_hz:g} Hz is past the +-{math.floor(widest_hz)} Hz that this receiver "
            "was built for; start it with the widest range that it will need"
        )
    return _within_limits(replace(plan, link=link, search=search))


def _samples_per_symbol(link: Link, search: SearchRange, input_rate_hz: float) -> int:
    # Such an input holds nothing that more samples would keep, however the search is widened later.
    if input_rate_hz <= 2 * link.point_rate and _suits_two_samples(link):
        return 2
    bandwidth_hz, step = searched_bandwidth_hz(link, framer_of(link), search), 2
    if framer_of(link).waveform.has_carrier:
        bandwidth_hz, step = min(bandwidth_hz, input_rate_hz), DATA_SAMPLES_PER_SYMBOL
    return max(4, step * math.ceil(_GUARD * bandwidth_hz / link.point_rate / step))


def _suits_two_samples(link: Link) -> bool:
    """Whether it is a convolutional stream whose pulse fits two samples a symbol, and fast enough for that to pay."""
    framer = framer_of(link)
    is_plain = not (framer.waveform.has_carrier or framer.waveform.keys_frequency or alternatives_of(link))
    is_fast = link.point_rate >= _FAST_SYM_RATE
    return isinstance(framer, MarkedStream) and is_plain and is_fast and framer.waveform.passband <= 2


def _within_limits(plan: Plan) -> Plan:
    link, rate_hz, waveform = plan.link, plan.input_rate_hz, plan.framer.waveform
    if rate_hz > (fastest_hz := min(_MAX_DECIMATION * plan.rate_hz, _MAX_RATE_HZ)):
        raise CodesyncError(
            f"{rate_hz:g} samples a second are past the limit of {fastest_hz:g} at {link.sym_rate:g} Bd; "
            "decimate first, or check --samp-rate and --sym-rate"
        )
    if plan.ranges.max_drift > _MAX_DRIFT:
        raise CodesyncError(
            f"a drift of {plan.search.max_drift_hz_per_s:g} Hz/s is past the limit of "
            f"{_MAX_DRIFT * link.point_rate**2:.3g} at {link.sym_rate:g} Bd; lower --max-drift"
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
    lowest_hz = link.point_rate * (1 + 2e-6 * link.max_clock_error_ppm)
    needs_clock_line = plan.follows_hints and waveform.symmetry > 2 and waveform.clock_ripple > 0
    if needs_clock_line and plan.samples_per_symbol > 1 and rate_hz < lowest_hz:
        raise CodesyncError(
            f"{rate_hz:.10g} samples a second are under the limit of {lowest_hz:.10g} for {link.name}; "
            f"record faster, or for soft symbols give exactly --samp-rate {link.point_rate:.10g}"
        )
    return plan
