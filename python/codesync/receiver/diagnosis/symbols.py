"""Symbols to look at: those of a signal that did not decode, and those of a frame that did."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats, Samples
from ...link.description import Link, framing_of
from ...link.search_range import is_symbol_spaced
from ...link.transmitter import transmissions
from ...modulation.rails import carrier_harmonic, combine, wipe_off
from ...sync.hints import SHORTEST_SEGMENT_SYMBOLS, Hint, hints_at
from ...sync.levels import aided_levels, blind_levels
from ...sync.phase_smoother import smooth_phase, turned_back
from ...sync.placement import Placement
from ...sync.sampler import SymbolSampler
from ..pipeline import run_front_end
from ..plan import Plan, make_plan

_CLEAR_CARRIER_LINE = 30.0
_CLEAR_CLOCK_LINE = 8.0
_LINE_SYMBOLS = 8192
_MAX_SYMBOLS = 2**16
_COHERENT_SYMBOLS = 16
_TIMING_STEPS = 8
_LAG_SYMBOLS = 8
_FREQ_WINDOW_SYMBOLS = 257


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
    modulation, per_symbol = framing_of(link).modulation, plan.samples_per_symbol
    baseband = run_front_end(plan, _middle(samples, int(_MAX_SYMBOLS * rate_hz / link.sym_rate)))
    if (hint := _clear_hint(plan, baseband)) is None:
        return None
    period = per_symbol / (1 + hint.clock_error)
    count = int(len(baseband) / period) - 2 | 1
    middle = len(baseband) // 2 + hint.timing_symbols * per_symbol
    placement = Placement(count, middle, period, 0.0, hint.freq, hint.drift, False)
    rails = placement.rails(SymbolSampler(modulation, per_symbol, link.rolloff), baseband)[0]
    harmonic, multiple = carrier_harmonic(modulation, rails)
    symbols = combine(turned_back(rails, smooth_phase(harmonic) / multiple))
    symbols /= blind_levels(modulation, symbols).amplitude
    return BlindLook(
        symbols, plan.search.center_hz + hint.freq * link.sym_rate, hint.drift * link.sym_rate**2, hint.esn0_db
    )


def _clear_hint(plan: Plan, baseband: Samples) -> Hint | None:
    if len(baseband) < SHORTEST_SEGMENT_SYMBOLS * plan.samples_per_symbol:
        return None
    segment = _middle(baseband, 2 * _LINE_SYMBOLS * plan.samples_per_symbol)
    for hint in hints_at(0, plan.blind_estimator().estimate(segment)):
        has_clock = hint.clock_line > _CLEAR_CLOCK_LINE or plan.samples_per_symbol == 1
        if has_clock and hint.carrier_line > _CLEAR_CARRIER_LINE:
            return hint
    return None


def _middle(samples: np.ndarray, length: int) -> np.ndarray:
    half = min(length // 2, len(samples) // 2)
    return samples[len(samples) // 2 - half : len(samples) // 2 + half]


def frame_symbols(
    link: Link, samples: np.ndarray, rate_hz: float, start_sample: float, payload: bytes, carrier_hz: float
) -> Samples | None:
    """A decoded frame's symbols at unit amplitude. A block code's are synchronized by what was sent."""
    if is_symbol_spaced(link, rate_hz):
        tuned = replace(link, freq_offset_hz=carrier_hz)
    else:
        tuned = replace(link, freq_offset_hz=carrier_hz, max_freq_error_hz=0.01 * link.sym_rate)
    plan = make_plan(tuned, rate_hz, samples.dtype.kind != "c")
    if plan.follows_hints:
        look = blind_look(tuned, samples[int(start_sample) :], rate_hz)
        return look.symbols[: int(framing_of(link).frame_symbols)] if look else None
    sent = transmissions(link, [payload])[0]
    baseband, start = run_front_end(plan, samples), start_sample * plan.rate_hz / rate_hz
    rails, inverted = _best_timing(plan, baseband, start, sent)
    sent = sent.conj() if inverted else sent
    if plan.uses_phase_trellis:
        rails = turned_back(rails, _wander_rad(wipe_off(rails, sent)))
    symbols = combine(turned_back(rails, smooth_phase(wipe_off(rails, sent))))
    return symbols / np.float32(aided_levels(symbols, sent)[0])


def _wander_rad(carrier: Samples) -> Floats:
    """Follows the frequency, which over a long frame strays too far for the phase smoother."""
    turns = carrier[_LAG_SYMBOLS:] * carrier[:-_LAG_SYMBOLS].conj()
    steps_rad = np.angle(np.convolve(turns, np.hanning(_FREQ_WINDOW_SYMBOLS), "same")) / _LAG_SYMBOLS
    return np.pad(steps_rad, _LAG_SYMBOLS // 2, "edge").cumsum()


def _best_timing(plan: Plan, baseband: Samples, start: float, sent: Samples) -> tuple[Samples, bool]:
    """The rails that agree best with what was sent, over clock error, fine timing and spectrum sense."""
    link, steps = plan.link, _TIMING_STEPS if plan.samples_per_symbol > 1 else 1
    reach = int(steps * len(sent) * 1e-6 * link.max_clock_error_ppm) if steps > 1 else 0
    sampler = SymbolSampler(framing_of(link).modulation, plan.samples_per_symbol, link.rolloff)
    fine = sampler.rails(
        baseband, start + np.arange(-steps, steps * (len(sent) + 1) + reach) * plan.samples_per_symbol / steps
    )
    blocks, indices = np.arange(0, len(sent), _COHERENT_SYMBOLS), np.arange(len(sent))

    def rails(delay: int, slip: int) -> Samples:
        return fine[:, steps + delay + np.rint(indices * (steps + slip / len(sent))).astype(np.intp)]

    def agreement(choice: tuple[int, int, bool]) -> float:
        carrier = wipe_off(rails(*choice[:2]), sent.conj() if choice[2] else sent)
        return float(np.sum(np.abs(np.add.reduceat(carrier, blocks)) ** 2))

    _, slip, inverted = max(
        ((0, slip, sense) for slip in range(-reach, reach + 1, 2) for sense in (False, True)), key=agreement
    )
    nearby = range(max(slip - 3, -reach), min(slip + 3, reach) + 1)
    delay, slip, _ = max(
        ((delay, each, inverted) for delay in range(-(steps // 2), steps // 2 + 1) for each in nearby), key=agreement
    )
    return rails(delay, slip), inverted
