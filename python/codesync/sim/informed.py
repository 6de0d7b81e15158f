"""The papers' methods on a sweep's samples, each told the part of the truth that its paper assumes."""

import math
from dataclasses import replace

import numpy as np

from .. import _blocks
from ..arrays import Samples, SoftBits, centred_indices
from ..channel.placement import Placement
from ..channel.state import Channel
from ..errors import CodesyncError
from ..link.description import Link, codeword_of
from ..link.search_range import search_range
from ..receiver.carrier import methods as carrier
from ..receiver.carrier.observation import Observation
from ..receiver.carrier.settings import Settings
from ..receiver.engine.verify import CodewordVerifier
from ..receiver.scores.hypotheses import Hypotheses
from ..receiver.scores.table import decide_message, find_score, rank
from ..waveforms.linear import Orientation
from .baselines import payload_of
from .known_channel import baseband_of
from .tally import FREQ, PHASE, TIMING
from .trial import Decision, Trial

DELAYS = 8
_FIND_FREQ = ("syndrome-grid", "syndrome-annealing", "syndrome-guided", "delay-multiply", "least-squares")
_FIND_TIMING = ("isi-em",)


def _rotations(link: Link) -> list[Orientation]:
    return [way for way in codeword_of(link).waveform.orientations if not way[1]]


def check_ambiguity(name: str, link: Link) -> None:
    find_score(name, codeword_of(link).frame_code, _rotations(link))


def by_ambiguity(name: str, trial: Trial) -> list[Decision]:
    """Finds the start among `DELAYS` whole symbols, and the rotation. Told everything else."""
    frame_code, baseband = (
        codeword_of(trial.link).frame_code,
        baseband_of(trial.link, trial.simulation, trial.sample_rate_hz),
    )
    orientations, rng = _rotations(trial.link), _own_draws(trial)
    delays, ways = np.arange(DELAYS).repeat(len(orientations)), orientations * DELAYS
    step_rad = 2 * math.pi / frame_code.waveform.symmetry
    decisions = []
    for truth in trial.truths:
        delay, (rotation, _) = int(rng.integers(DELAYS)), orientations[rng.integers(len(orientations))]
        around = replace(truth.moved((DELAYS - 1) / 2 - delay), symbol_count=truth.symbol_count + DELAYS - 1)
        window = baseband.symbols(around) * np.exp(1j * step_rad * rotation)
        hypotheses = Hypotheses.in_window(frame_code, window, trial.esn0, delays, ways, trial.link.bursts)
        ranking = rank(hypotheses, find_score(name, frame_code, orientations))
        turn_rad = step_rad * (ways[ranking.winner][0] - rotation)
        found = replace(truth.moved(hypotheses.delays[ranking.winner] - delay), phase_rad=truth.phase_rad + turn_rad)
        message = decide_message(hypotheses, ranking)
        decisions.append(_decision(trial, found, hypotheses.symbols[ranking.winner], message, len(hypotheses)))
    return decisions


def check_carrier(name: str, link: Link) -> None:
    frame_code = codeword_of(link).frame_code
    if len(frame_code.waveform.rail_delays_symbols) > 1:
        raise CodesyncError(f"a sweep gives {name} one sample a symbol, which cannot hold oqpsk; choose qpsk")
    carrier.check_method(name, frame_code, Settings())


def carrier_estimates(name: str) -> tuple[str, ...]:
    return (PHASE, *[FREQ] * (name in _FIND_FREQ), *[TIMING] * (name in _FIND_TIMING))


def by_carrier(name: str, trial: Trial) -> list[Decision]:
    """Finds `carrier_estimates`. Told everything else, and any part of the phase that it calls ambiguous."""
    rng = _own_draws(trial)
    can_be_late = name in _FIND_TIMING and trial.sample_rate_hz > trial.link.point_rate
    return [_carrier_decision(name, trial, truth, rng.uniform(-0.5, 0.5) * can_be_late) for truth in trial.truths]


def _carrier_decision(name: str, trial: Trial, truth: Placement, late_symbols: float) -> Decision:
    link, frame_code = trial.link, codeword_of(trial.link).frame_code
    search = search_range(link, trial.sample_rate_hz)
    freq, max_freq = 0.0, 0.0
    if name in _FIND_FREQ:
        freq, max_freq = (
            truth.freq - search.center_hz / link.point_rate,
            min(search.max_error_hz / link.point_rate, 0.5),
        )
    rails = baseband_of(link, trial.simulation, trial.sample_rate_hz).read(truth, np.array([-late_symbols]))
    symbols: Samples = rails[0, 0] * _blocks.phasors(
        truth.phase_rad + 2 * np.pi * freq * centred_indices(truth.symbol_count)
    )
    settings = Settings(max_freq=max_freq, esn0_db=min(max(10 * math.log10(trial.esn0), -60), 60), amplitude=1.0)
    found = carrier.estimate(Observation(frame_code, symbols), name, settings)

    error_rad = found.phase_rad + np.pi * (found.freq or 0.0) * (truth.symbol_count - 1) - truth.phase_rad
    left_rad = math.remainder(error_rad, found.phase_ambiguity_rad)
    told_rad = math.remainder(error_rad - left_rad, 2 * np.pi)
    symbols = found.symbols * np.complex64(np.exp(1j * told_rad))
    message = found.message
    if message is None or abs(told_rad) > 1e-3:
        message = frame_code.decode(frame_code.waveform.demap(symbols[None], trial.esn0)).message[0]
    placement = replace(
        truth.moved((found.timing_symbols or 0.0) - late_symbols),
        phase_rad=truth.phase_rad + left_rad,
        freq=truth.freq + (found.freq or 0.0) - freq,
    )
    return _decision(trial, placement, symbols, message, 1)


def _decision(trial: Trial, found: Placement, symbols: Samples, message: SoftBits, hypotheses: int) -> Decision:
    verifier = CodewordVerifier(codeword_of(trial.link))
    channel = Channel(verifier.framer.waveform.at_symbol_rate(), symbols[None, None], trial.esn0)
    delivered = verifier.accepts(verifier.check(channel, channel.soft_bits(None)[0], message), -math.log(hypotheses))
    return Decision.at(found, payload_of(codeword_of(trial.link), message), delivered)


def _own_draws(trial: Trial) -> np.random.Generator:
    """Apart from the channel's, and the same for every method."""
    return np.random.default_rng([*trial.seed, 1])
