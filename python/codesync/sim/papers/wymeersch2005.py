"""Wymeersch and Moeneclaey 2005, sections 4.3 and 5: the phase of 501 turbo-coded QPSK symbols, by EM."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...arrays import Floats, Samples
from ...link.framers.frame_code import FrameCode
from ...receiver.carrier.settings import WYMEERSCH_2005
from ...sim.bounds import phase_bound_rad2
from ..methods import PERFECT
from ..tally import PHASE
from .claims import Claim, Measure, about, above, below, loss_db, mean, ratio
from .default_receiver import LOST, default_receiver
from .frames import (
    AmbiguousFrames,
    bit_errors,
    decoded_errors,
    esn0_db_of,
    estimates,
    frame_code_of,
    linear,
    noise,
    phases_rad_of,
    random_frames,
    turned,
    wrapped,
)
from .paper import BIT_ERRORS, EBN0, FRAME_ERRORS, Experiment, Panel, Paper, Values

_CODE, _SYMBOLS, _RATE = "turbo:37/21:330", 501, 1 / 3
_ITERATIONS = 10
_PILOTS = (5, 10, 30)
_BLIND, _EM_1, _EM_2, _EM_ALONE = "mth-power", "EM-1", "EM-2", "EM-2, no pilots, whole phase"

# The errors come from a few hard frames, so all of those are estimated and only some of the rest.
_FRAMES = {1.0: 1200, 1.5: 6000, 2.0: 20_000, 2.5: 20_000, 3.0: 4000}
_EASY_FRAMES = 200
_HARD_BLIND_ERROR_RAD, _HARD_ITERATIONS = 0.5, 9
_RANGE_EBN0_DB = 1.0

_RANGE = "Acquisition range (figure 3)"
_PHASE = "Phase, ambiguity resolved (figure 5a)"
_BITS = "Decoded (figure 5b)"
_AMBIGUITY = "Ambiguity alone (figure 6)"
_FRAMES_LOST = "Frames"


def _frame_code(modulation: str = "qpsk", pilots: int = 0) -> FrameCode:
    return frame_code_of(_CODE, modulation, "random", pilots)


def _phase(ebn0_db: float, count: int, rng: np.random.Generator) -> Values:
    """A stratified sample: each estimated frame's values are weighted by the frames that it stands for."""
    frame_code, esn0_db = _frame_code(), esn0_db_of(ebn0_db, 2 * _RATE)
    messages, symbols = random_frames(frame_code, count, rng)
    aligned = symbols + noise(symbols.shape, esn0_db, rng)
    decoded = frame_code.decode(frame_code.waveform.demap(aligned, linear(esn0_db)))
    perfect = bit_errors(decoded.message, messages)
    harmonic, order = frame_code.waveform.plain_power(aligned[:, None])
    is_hard = np.abs(np.angle(harmonic.sum(axis=1))) / order > _HARD_BLIND_ERROR_RAD
    is_hard |= (perfect > 0) | (decoded.iterations >= _HARD_ITERATIONS)
    stride = round(_FRAMES[ebn0_db] / _EASY_FRAMES)
    chosen = np.flatnonzero(is_hard | (np.arange(count) % stride == rng.integers(stride)))

    def weighted(values: np.ndarray) -> np.ndarray:
        return np.bincount(chosen, values * np.where(is_hard[chosen], 1, stride), count)

    values: Values = {(_BITS, PERFECT): perfect, (_FRAMES_LOST, PERFECT): perfect > 0}
    for name, errors_rad in _phase_errors_rad(aligned[chosen], esn0_db, rng).items():
        errors = decoded_errors(frame_code, turned(aligned[chosen], -errors_rad), esn0_db, messages[chosen])
        values |= {(_BITS, name): weighted(errors), (_FRAMES_LOST, name): weighted(errors > 0)}
        if name != _EM_ALONE:
            values[_PHASE, name] = weighted(errors_rad**2)
    return values


def _phase_errors_rad(aligned: Samples, esn0_db: float, rng: np.random.Generator) -> dict[str, Floats]:
    phases_rad = rng.uniform(-np.pi, np.pi, len(aligned))
    told = replace(WYMEERSCH_2005, esn0_db=esn0_db, amplitude=1.0)
    runs = {
        _BLIND: (_BLIND, [told] * len(aligned), np.pi / 2),
        _EM_1: ("em", [replace(told, starts=1, near_phase_rad=each) for each in phases_rad], 2 * np.pi),
        _EM_2: ("em", [replace(told, starts=2, near_phase_rad=each) for each in phases_rad], 2 * np.pi),
        _EM_ALONE: ("em", [told] * len(aligned), 2 * np.pi),
    }
    rows = turned(aligned, phases_rad)
    return {
        name: wrapped(phases_rad_of(estimates(_frame_code(), rows, method, settings)) - phases_rad, period_rad)
        for name, (method, settings, period_rad) in runs.items()
    }


def _one_step(modulation: str, start_turns: float, count: int, rng: np.random.Generator) -> Values:
    frame_code, start_rad = _frame_code(modulation), 2 * np.pi * start_turns
    esn0_db = esn0_db_of(_RANGE_EBN0_DB, frame_code.waveform.bits_per_symbol * _RATE)
    symbols = random_frames(frame_code, count, rng)[1]
    told = replace(WYMEERSCH_2005, iterations=1, start_phase_rad=start_rad, esn0_db=esn0_db, amplitude=1.0)
    found = estimates(frame_code, symbols + noise(symbols.shape, esn0_db, rng), "em", [told] * count)
    return {(_RANGE, modulation): wrapped(phases_rad_of(found) - start_rad) / (2 * np.pi)}


def _ambiguity(ebn0_db: float, count: int, rng: np.random.Generator) -> Values:
    frames = AmbiguousFrames(_frame_code(), esn0_db_of(ebn0_db, 2 * _RATE), count, rng, (1, 4))
    values: Values = {(_AMBIGUITY, PERFECT): frames.perfect_errors}
    for method in ("re-encoding", "hard-decision"):
        values[_AMBIGUITY, method] = frames.errors(frames.winners(method, _ITERATIONS))
    return values


def _pilots(ebn0_db: float, count: int, rng: np.random.Generator) -> Values:
    """Their energy is not charged."""
    values: Values = {}
    for pilots in _PILOTS:
        frames = AmbiguousFrames(_frame_code(pilots=pilots), esn0_db_of(ebn0_db, 2 * _RATE), count, rng, (1, 4))
        values[_AMBIGUITY, f"{pilots} pilots"] = frames.errors(frames.winners("data-aided"))
        values[_BASELINE, f"{pilots} pilots"] = frames.perfect_errors
    return values


def _bound_rad2(ebn0_db: float) -> float:
    return phase_bound_rad2(_SYMBOLS, linear(ebn0_db) * 2 * _RATE)


def _over_bound(label: str, ebn0_db: float) -> Measure:
    return lambda curves: curves[_PHASE, label].at(ebn0_db) / _bound_rad2(ebn0_db)


def _acquisition_range(modulation: str) -> Measure:
    return lambda curves: curves[_RANGE, modulation].turns_positive()


def _over_perfect(label: str) -> Measure:
    return lambda curves: curves[_AMBIGUITY, label].at(2) / curves[_BASELINE, label].at(2)


_BASELINE = "perfect sync on the frames with pilots"
_ONE_DB, _TO_BOUND = 1.26, "ratio to the bound"
_CLAIMS = [
    *(
        Claim(f"{name} meets the bound at {ebn0_db:g} dB", 1, _TO_BOUND, below(_ONE_DB), _over_bound(name, ebn0_db))
        for name, ebn0_db in ((_EM_2, 1.5), (_EM_2, 2.0), (_EM_1, 2.5), (_EM_1, 3.0))
    ),
    Claim("EM-1 misses the bound at 1.5 dB", "above", _TO_BOUND, above(_ONE_DB), _over_bound(_EM_1, 1.5)),
    Claim("EM-1: loss at a bit error rate of 1e-4", 0.5, "dB", about(0.5), loss_db(_BITS, _EM_1, PERFECT, 1e-4)),
    Claim("EM-2: no loss at a bit error rate of 1e-4", 0, "dB", below(0.1), loss_db(_BITS, _EM_2, PERFECT, 1e-4)),
    *(
        Claim(
            f"{name.upper()}: acquisition range",
            turns,
            "turns",
            (0.9 * turns, 1.1 * turns),
            _acquisition_range(name),
            "The range is wider: at the published edge the code still pulls weakly toward the true phase.",
        )
        for name, turns in (("qpsk", 0.125), ("bpsk", 0.25))
    ),
    Claim(
        "With no pilots, EM-2 finds the whole phase and loses little at a bit error rate of 1e-4",
        "very small",
        "dB",
        below(0.2),
        loss_db(_BITS, _EM_ALONE, PERFECT, 1e-4),
    ),
    Claim(
        "Correlation with 10 pilots: more bit errors than perfect sync at 2 dB",
        "many more",
        "ratio",
        above(2),
        _over_perfect("10 pilots"),
    ),
    Claim(
        "Correlation with 30 pilots: the bit errors of perfect sync at 2 dB",
        1,
        "ratio",
        below(1.25),
        _over_perfect("30 pilots"),
    ),
    Claim(
        "Re-encoding: more bit errors than perfect sync below 2 dB",
        "more",
        "ratio",
        above(1.25),
        ratio(_AMBIGUITY, "re-encoding", PERFECT, 1, 1.5),
    ),
    Claim(
        "Hard decisions: a very high bit error rate even at 2.5 dB",
        "very high",
        "bit error rate",
        above(0.01),
        mean(_AMBIGUITY, "hard-decision", 2.5),
    ),
]

_QPSK_STARTS_TURNS = (0.01, 0.025, 0.05, 0.075, 0.1, 0.12, 0.14, 0.16, 0.19, 0.22)

PAPER = Paper(
    "wymeersch2005",
    "Wymeersch 2005: phase and its ambiguity by EM",
    [
        Experiment("qpsk range", partial(_one_step, "qpsk"), dict.fromkeys(_QPSK_STARTS_TURNS, 160)),
        Experiment("bpsk range", partial(_one_step, "bpsk"), {2 * each: 40 for each in _QPSK_STARTS_TURNS}),
        Experiment("phase", _phase, _FRAMES, batch_frames=500),
        Experiment("ambiguity", _ambiguity, {1: 2000, 1.5: 3000, 2: 1500, 2.5: 500}, 128),
        Experiment("pilots", _pilots, {1: 1000, 1.5: 3000, 2: 10_000, 2.5: 2000}, 128),
        default_receiver(
            {LOST: _FRAMES_LOST, PHASE: _PHASE},
            {1: 200, 1.5: 250, 2: 50, 3: 50},
            2 * _RATE,
            code=_CODE,
            modulation="qpsk",
            bit_interleaver="random",
        ),
    ],
    [
        Panel(_RANGE, "Phase error at the start (turns)", "Mean step (turns)", is_rate=False, y_scale="linear"),
        Panel(_PHASE, EBN0, "Mean squared error (rad^2)", is_rate=False, bound=_bound_rad2),
        Panel(_BITS, EBN0, BIT_ERRORS),
        Panel(_AMBIGUITY, EBN0, BIT_ERRORS),
        Panel(_FRAMES_LOST, EBN0, FRAME_ERRORS),
        Panel(_BASELINE, EBN0, BIT_ERRORS, is_drawn=False),
    ],
    _CLAIMS,
)
