"""Soft symbols by blind sync, as the receiver gets them before it knows the code."""

from typing import NamedTuple

import numpy as np

from ..arrays import Samples
from ..link.description import Link
from ..receiver.acquirers.acquirer import blind_hints
from ..receiver.front_end import run_front_end
from ..receiver.plan import Plan
from ..receiver.planning import make_plan
from ..receiver.stream.span import Demodulated
from ..sync.hints import SHORTEST_SEGMENT_SYMBOLS, hints_at

_CLEAR_CARRIER_LINE = 30.0
_CLEAR_CLOCK_LINE = 8.0
_LINE_SYMBOLS = (16384, 1024)  # for a weak carrier, and for one that wanders


class BlindLook(NamedTuple):
    """What the lines in the middle of the samples show."""

    carrier_hz: float
    drift_hz_per_s: float
    carrier_line: float
    """Its power over the floor's."""


class BlindSymbols(NamedTuple):
    symbols: Samples
    """At unit amplitude, but turned by any step of the modulation's symmetry. There may be none."""
    rate_hz: float


def blind_look(link: Link, samples: np.ndarray, rate_hz: float) -> BlindLook | None:
    """None unless the link's modulation shows clear lines of both carrier and clock."""
    plan = make_plan(link, rate_hz, samples.dtype.kind != "c")
    middle = len(samples) // 2
    for half in dict.fromkeys(min(int(each * rate_hz / link.point_rate / 2), middle) for each in _LINE_SYMBOLS):
        baseband = run_front_end(plan, samples[middle - half : middle + half])
        if len(baseband) < SHORTEST_SEGMENT_SYMBOLS * plan.samples_per_symbol:
            return None
        for hint in hints_at(0, plan.blind_estimator.estimate(baseband)):
            has_clock = hint.clock_line > _CLEAR_CLOCK_LINE or plan.samples_per_symbol == 1
            if has_clock and hint.carrier_line > _CLEAR_CARRIER_LINE:
                carrier_hz = plan.search.center_hz + hint.freq * link.point_rate
                return BlindLook(carrier_hz, hint.drift * link.point_rate**2, hint.carrier_line)
    return None


def blind_symbols(link: Link, samples: np.ndarray, rate_hz: float) -> BlindSymbols:
    plan = make_plan(link, rate_hz, samples.dtype.kind != "c")
    return symbols_of(plan, run_front_end(plan, samples))


def symbols_of(plan: Plan, baseband: Samples) -> BlindSymbols:
    reader, waveform = plan.track_reader(), plan.framer.waveform
    for track in reader.tracks(blind_hints(plan, baseband), 1):
        reading = reader.read(baseband, track, *reader.reach(track, len(baseband)))
        if len(reading.positions) >= SHORTEST_SEGMENT_SYMBOLS:
            period_samples = np.polyfit(np.arange(0, len(reading.positions), 16), reading.positions[::16], 1)[0]
            return BlindSymbols(
                waveform.combine(Demodulated.of(waveform, reading).rails), plan.rate_hz / period_samples
            )
    return BlindSymbols(np.zeros(0, np.complex64), plan.link.point_rate)
