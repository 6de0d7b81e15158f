"""Symbols to look at: those of a signal that did not decode, and those of a frame that did."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Samples
from ...link.description import Link
from ...sync.hints import SHORTEST_SEGMENT_SYMBOLS, Hint, hints_at
from ..front_end import run_front_end
from ..pipeline import detect
from ..plan import Plan
from ..planning import make_plan
from ..stream.span import Demodulated

_CLEAR_CARRIER_LINE = 30.0
_CLEAR_CLOCK_LINE = 8.0
_LINE_SYMBOLS = 8192
_MAX_SYMBOLS = 2**16


@dataclass(frozen=True)
class BlindLook:
    symbols: Samples
    """At unit amplitude, but turned by any step of the modulation's symmetry."""
    carrier_hz: float
    drift_hz_per_s: float
    esn0_db: float


def blind_look(link: Link, samples: np.ndarray, rate_hz: float) -> BlindLook | None:
    """The link's modulation, if its carrier and clock show clear lines in the middle of the samples."""
    plan = make_plan(link, rate_hz, samples.dtype.kind != "c")
    baseband = run_front_end(plan, _middle(samples, int(_MAX_SYMBOLS * rate_hz / link.point_rate)))
    if (hint := _clear_hint(plan, baseband)) is None:
        return None
    reader, waveform = plan.track_reader(), plan.framer.waveform
    [track] = reader.tracks([hint._replace(sample=len(baseband) // 2)], 1)
    symbols = waveform.combine(Demodulated.of(waveform, reader.read(baseband, track, 0, len(baseband))).rails)
    return BlindLook(
        symbols, plan.search.center_hz + hint.freq * link.point_rate, hint.drift * link.point_rate**2, hint.esn0_db
    )


def _clear_hint(plan: Plan, baseband: Samples) -> Hint | None:
    if len(baseband) < SHORTEST_SEGMENT_SYMBOLS * plan.samples_per_symbol:
        return None
    segment = _middle(baseband, 2 * _LINE_SYMBOLS * plan.samples_per_symbol)
    for hint in hints_at(0, plan.blind_estimator.estimate(segment)):
        has_clock = hint.clock_line > _CLEAR_CLOCK_LINE or plan.samples_per_symbol == 1
        if has_clock and hint.carrier_line > _CLEAR_CARRIER_LINE:
            return hint
    return None


def _middle(samples: np.ndarray, length: int) -> np.ndarray:
    half = min(length // 2, len(samples) // 2)
    return samples[len(samples) // 2 - half : len(samples) // 2 + half]


def frame_symbols(link: Link, samples: np.ndarray, rate_hz: float, payload: bytes) -> Samples | None:
    """The corrected symbols of a frame that has been decoded from these samples before."""
    plan = make_plan(link, rate_hz, samples.dtype.kind != "c")
    return next(
        (each.symbols() for each in detect(plan, run_front_end(plan, samples)) if each.payload == payload), None
    )
