"""The papers' methods on a sweep's samples, each told the part of the truth that its paper assumes."""

import math
from dataclasses import replace

import numpy as np

from ..arrays import Samples, SoftBits
from ..errors import CodesyncError
from ..link.description import Link, block_framing_of
from ..link.search_range import search_range
from ..modulation.demapping import demap
from ..modulation.rails import combine
from ..receiver.symbol_search import orientations_to_try
from ..receiver.verification import Verifier
from ..sync.ambiguity import methods as ambiguity
from ..sync.ambiguity.hypotheses import Hypotheses
from ..sync.carrier import methods as carrier
from ..sync.carrier.observation import Observation
from ..sync.carrier.settings import Settings
from ..sync.phase_smoother import phasors
from ..sync.placement import Placement, centred_indices
from .baselines import payload_of, sampler_for
from .tally import FREQ, PHASE, TIMING
from .trial import Decision, Trial

DELAYS = 8
_FIND_FREQ = ("syndrome-grid", "syndrome-annealing", "syndrome-guided", "delay-multiply", "least-squares")
_FIND_TIMING = ("isi-em",)


def check_ambiguity(name: str, link: Link) -> None:
    frame_code = block_framing_of(link).frame_code
    ambiguity.check_method(name, frame_code, orientations_to_try(frame_code, inversion=False))


def by_ambiguity(name: str, trial: Trial) -> list[Decision]:
    """Finds the start among `DELAYS` whole symbols, and the rotation. Told everything else."""
    frame_code, sampler = block_framing_of(trial.link).frame_code, sampler_for(trial.link, trial.sample_rate_hz)
    orientations, rng = orientations_to_try(frame_code, inversion=False), _own_draws(trial)
    step_rad = 2 * math.pi / frame_code.modulation.symmetry
    decisions = []
    for truth in trial.truths:
        delay, (rotation, _) = int(rng.integers(DELAYS)), orientations[rng.integers(len(orientations))]
        around = replace(truth.moved((DELAYS - 1) / 2 - delay), symbol_count=truth.symbol_count + DELAYS - 1)
        window = combine(around.rails(sampler, trial.simulation.samples))[0] * np.exp(1j * step_rad * rotation)
        hypotheses = Hypotheses.grid(frame_code, window, trial.esn0, np.arange(DELAYS), orientations, trial.link.bursts)
        ranking = ambiguity.rank(hypotheses, name)
        turn_rad = step_rad * (hypotheses.orientations[ranking.winner][0] - rotation)
        found = replace(truth.moved(hypotheses.delays[ranking.winner] - delay), phase_rad=truth.phase_rad + turn_rad)
        message = ambiguity.decide_message(hypotheses, ranking)
        decisions.append(_decision(trial, found, hypotheses.soft_bits[ranking.winner], message, len(hypotheses)))
    return decisions


def check_carrier(name: str, link: Link) -> None:
    frame_code = block_framing_of(link).frame_code
    if frame_code.modulation.offset_quadrature:
        raise CodesyncError(f"a sweep gives {name} one sample a symbol, which cannot hold oqpsk; choose qpsk")
    carrier.check_method(name, frame_code, Settings())


def carrier_estimates(name: str) -> tuple[str, ...]:
    return (PHASE, *[FREQ] * (name in _FIND_FREQ), *[TIMING] * (name in _FIND_TIMING))


def by_carrier(name: str, trial: Trial) -> list[Decision]:
    """Finds `carrier_estimates`. Told everything else, and any part of the phase that it calls ambiguous."""
    rng = _own_draws(trial)
    can_be_late = name in _FIND_TIMING and trial.sample_rate_hz > trial.link.sym_rate
    return [_carrier_decision(name, trial, truth, rng.uniform(-0.5, 0.5) * can_be_late) for truth in trial.truths]


def _carrier_decision(name: str, trial: Trial, truth: Placement, late_symbols: float) -> Decision:
    link, frame_code = trial.link, block_framing_of(trial.link).frame_code
    search = search_range(link, trial.sample_rate_hz)
    freq, max_freq = 0.0, 0.0
    if name in _FIND_FREQ:
        freq, max_freq = truth.freq - search.center_hz / link.sym_rate, min(search.max_error_hz / link.sym_rate, 0.5)
    rails = truth.rails(sampler_for(link, trial.sample_rate_hz), trial.simulation.samples, np.array([-late_symbols]))
    symbols: Samples = rails[0, 0] * phasors(truth.phase_rad + 2 * np.pi * freq * centred_indices(truth.symbol_count))
    settings = Settings(max_freq=max_freq, esn0_db=min(max(trial.simulation.esn0_db, -60), 60), amplitude=1.0)
    found = carrier.estimate(Observation(frame_code, symbols, 1, link.rolloff), name, settings)

    error_rad = found.phase_rad + np.pi * (found.freq or 0.0) * (truth.symbol_count - 1) - truth.phase_rad
    left_rad = math.remainder(error_rad, found.phase_ambiguity_rad)
    told_rad = math.remainder(error_rad - left_rad, 2 * np.pi)
    soft_bits = demap(frame_code.modulation, found.symbols * np.complex64(np.exp(1j * told_rad)), trial.esn0)
    message = found.message
    if message is None or abs(told_rad) > 1e-3:
        message = frame_code.decode(soft_bits[None]).message[0]
    placement = replace(
        truth.moved((found.timing_symbols or 0.0) - late_symbols),
        phase_rad=truth.phase_rad + left_rad,
        freq=truth.freq + (found.freq or 0.0) - freq,
    )
    return _decision(trial, placement, soft_bits, message, 1)


def _decision(trial: Trial, found: Placement, soft_bits: SoftBits, message: SoftBits, hypotheses: int) -> Decision:
    verifier = Verifier(block_framing_of(trial.link))
    delivered = verifier.accepts(verifier.check(soft_bits, message), -math.log(hypotheses))
    return Decision.at(found, payload_of(block_framing_of(trial.link), message), delivered)


def _own_draws(trial: Trial) -> np.random.Generator:
    """Apart from the channel's, and the same for every method."""
    return np.random.default_rng([*trial.seed, 1])
