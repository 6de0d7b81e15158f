"""Herzet, Woradit, Wymeersch and Vandendorpe 2010, section V: phase and delay, each alone, for BPSK."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...codes.terminated import TerminatedCode
from ..methods import PERFECT
from .claims import Claim, above, below, loss_db, mean, ratio
from .counting_code import CountingCode
from .default_receiver import LOST, default_receiver
from .frames import AmbiguousFrames, esn0_db_of, frame_code_of
from .paper import BIT_ERRORS, ESN0, FRAME_ERRORS, Experiment, Panel, Paper, Values

# The text says rate 1/3, but its two polynomials, its 128 coded bits and its account of delay all fit rate 1/2.
_CONVOLUTIONAL, _RATE_THIRD = "conv:37/21:60", "conv:20,21,37:39"
_TURBO, _TURBO_ITERATIONS = "turbo:37/21:128", 5
_GRIDS = {"phase": (1, 2), "delay": (3, 1)}
_PILOTS = (10, 30, 60)
_FREE_ENERGY, _EM, _SEQUENTIAL = "free-energy", "em", "sequential"

_CONV_WRONG = "Convolutional code (figure 2)"
_CONV_BITS = "Convolutional code (figure 3)"
_TURBO_BITS = {"phase": "Turbo code, phase (figures 5 to 7)", "delay": "Turbo code, delay (figures 5 to 7)"}
_TURBO_FRAMES = "Turbo code, frames"
_STAGES = "Sequential rule (figures 4 and 8)"
_OTHER_RATES, _COST = "other rates", "cost"


def _convolutional(esn0_db: float, count: int, rng: np.random.Generator) -> Values:
    values: Values = {}
    for case, code, interleaver, grid in (
        ("phase", _CONVOLUTIONAL, "none", "phase"),
        ("delay", _CONVOLUTIONAL, "none", "delay"),
        ("delay, interleaved", _CONVOLUTIONAL, "random", "delay"),
    ):
        frames = AmbiguousFrames(frame_code_of(code, "bpsk", interleaver), esn0_db, count, rng, _GRIDS[grid])
        winners = frames.winners(_FREE_ENERGY)
        values[_CONV_WRONG, f"{_FREE_ENERGY}, {case}"] = winners != frames.truth
        values[_CONV_WRONG, f"{_EM}, {case}"] = frames.winners(_EM) != frames.truth
        values[_CONV_BITS, f"{_FREE_ENERGY}, {case}"] = frames.errors(winners)
    values[_CONV_BITS, PERFECT] = frames.perfect_errors
    frames = AmbiguousFrames(frame_code_of(_RATE_THIRD, "bpsk"), esn0_db, count, rng, _GRIDS["delay"])
    values[_OTHER_RATES, "rate 1/3, delay"] = frames.errors(frames.winners(_FREE_ENERGY))
    values[_OTHER_RATES, "rate 1/3, perfect"] = frames.perfect_errors
    return values


def _cost(esn0_db: float, count: int, rng: np.random.Generator) -> Values:
    """The multiply-adds that each method asks of the trellis, for a frame. The rest of EM's work is not charged."""
    frame_code, values = frame_code_of(_CONVOLUTIONAL, "bpsk"), {}
    assert isinstance(frame_code.code, TerminatedCode)
    for method in (_FREE_ENERGY, _EM):
        code = CountingCode(frame_code.code.trellis, frame_code.code.message_bits)
        frames = AmbiguousFrames(replace(frame_code, code=code), esn0_db, count, rng, _GRIDS["phase"])
        frames.winners(method)
        values[_COST, method] = np.full(count, code.multiply_adds / count)
    return values


def _turbo(unknown: str, esn0_db: float, count: int, rng: np.random.Generator) -> Values:
    frames = AmbiguousFrames(frame_code_of(_TURBO, "bpsk"), esn0_db, count, rng, _GRIDS[unknown], _TURBO_ITERATIONS)
    errors = {PERFECT: frames.perfect_errors}
    errors |= {method: frames.errors(frames.winners(method)) for method in (_FREE_ENERGY, _EM)}
    values: Values = {(_TURBO_BITS[unknown], name): each for name, each in errors.items()}
    if unknown == "delay":
        values |= {(_TURBO_FRAMES, PERFECT): errors[PERFECT] > 0}
        values |= {(_TURBO_FRAMES, f"{_FREE_ENERGY}, delay"): errors[_FREE_ENERGY] > 0}
    return values


def _data_aided(esn0_db: float, count: int, rng: np.random.Generator) -> Values:
    """The pilots take their energy from the frame, as in the paper."""
    values: Values = {}
    for unknown, grid in _GRIDS.items():
        for pilots in _PILOTS:
            frame_code = frame_code_of(_TURBO, "bpsk", pilots=pilots)
            level_db = esn0_db_of(esn0_db, 1 - pilots / frame_code.symbol_count)
            frames = AmbiguousFrames(frame_code, level_db, count, rng, grid, _TURBO_ITERATIONS)
            values[_TURBO_BITS[unknown], f"{pilots} pilots"] = frames.errors(frames.winners("data-aided"))
    return values


def _sequential(esn0_db: float, count: int, rng: np.random.Generator) -> Values:
    values: Values = {}
    for family, code, unknown, interleaver, limit in (
        ("convolutional", _CONVOLUTIONAL, "phase", "none", 20),
        ("convolutional", _CONVOLUTIONAL, "delay", "random", 20),
        ("turbo", _TURBO, "phase", "none", 30),
        ("turbo", _TURBO, "delay", "none", 60),
    ):
        frame_code = frame_code_of(code, "bpsk", interleaver)
        rankings = AmbiguousFrames(frame_code, esn0_db, count, rng, _GRIDS[unknown]).rankings(_SEQUENTIAL)
        stages, case = np.array([each.stage for each in rankings]), f"{family}, {unknown}"
        values[_STAGES, case] = stages
        values[_OTHER_RATES, f"{case}, late"] = stages > limit
        values[_OTHER_RATES, f"{case}, to the end"] = stages > frame_code.code.message_bits
    return values


_CLAIMS = [
    *(
        Claim(
            f"Convolutional code, {case}: free energy picks wrongly less often than EM",
            "less",
            "ratio",
            below(1),
            ratio(_CONV_WRONG, f"{_FREE_ENERGY}, {case}", f"{_EM}, {case}"),
        )
        for case in ("phase", "delay, interleaved")
    ),
    Claim(
        "Convolutional code: free energy costs half of what EM does",
        0.5,
        "ratio of multiply-adds",
        below(0.6),
        ratio(_COST, _FREE_ENERGY, _EM),
    ),
    Claim(
        "Convolutional code, delay, no interleaver: more bit errors than perfect sync at 0 and 2 dB",
        "many more",
        "ratio",
        above(2),
        ratio(_CONV_BITS, f"{_FREE_ENERGY}, delay", PERFECT, 0, 2),
    ),
    Claim(
        "The same, if the code's rate is 1/3, at -2 and 0 dB",
        "many more",
        "ratio",
        above(2),
        ratio(_OTHER_RATES, "rate 1/3, delay", "rate 1/3, perfect", -2, 0),
        "A code of rate 1/3 hides only shifts by multiples of 3 symbols, and the paper's delays are 0, 1 and 2.",
    ),
    Claim(
        "Convolutional code, delay, interleaved: the bit errors of perfect sync at 0 and 2 dB",
        1,
        "ratio",
        below(1.25),
        ratio(_CONV_BITS, f"{_FREE_ENERGY}, delay, interleaved", PERFECT, 0, 2),
    ),
    Claim(
        "Turbo code, delay: free energy makes fewer bit errors than EM",
        "fewer",
        "ratio",
        below(1),
        ratio(_TURBO_BITS["delay"], _FREE_ENERGY, _EM),
    ),
    *(
        Claim(
            f"Turbo code, {unknown}: free energy has almost the bit errors of perfect sync from Es/N0 -1 dB",
            1,
            "ratio",
            below(2),
            ratio(panel, _FREE_ENERGY, PERFECT, -1, 0),
        )
        for unknown, panel in _TURBO_BITS.items()
    ),
    *(
        Claim(
            f"Turbo code, {unknown}: {pilots} pilots need more signal than free energy for a bit error rate of 1e-3",
            "more",
            "dB",
            above(0),
            loss_db(panel, f"{pilots} pilots", _FREE_ENERGY, 1e-3),
        )
        for unknown, panel in _TURBO_BITS.items()
        for pilots in _PILOTS
    ),
    Claim(
        "Turbo code, phase: 60 pilots need more signal than 30",
        "more",
        "dB",
        above(0),
        loss_db(_TURBO_BITS["phase"], "60 pilots", "30 pilots", 1e-3),
    ),
    Claim(
        "Sequential rule, convolutional, phase: runs to the trellis's end at -6 dB",
        "most",
        "share of frames",
        above(0.5),
        mean(_OTHER_RATES, "convolutional, phase, to the end", -6),
    ),
    *(
        Claim(
            f"Sequential rule, {case}: never takes over {limit} stages at {level_db} dB",
            0,
            "share of frames",
            below(0.01),
            mean(_OTHER_RATES, f"{case}, late", level_db),
            "The paper does not give its threshold. Ours is 1e-4, and a looser one stops sooner.",
        )
        for case, limit, level_db in (("convolutional, phase", 20, 4), ("turbo, phase", 30, 0), ("turbo, delay", 60, 0))
    ),
]

_TURBO_FRAME_COUNTS = {-4.0: 2000, -3.0: 12_000, -2.0: 24_000, -1.0: 64_000, 0.0: 4000}

PAPER = Paper(
    "herzet2010",
    "Herzet 2010: ambiguity resolution by free energy",
    [
        Experiment("convolutional", _convolutional, dict.fromkeys((-8, -6, -4, -2, 0, 2), 8000), 500),
        Experiment("cost", _cost, {0: 200}, 200),
        *(Experiment(f"turbo {each}", partial(_turbo, each), _TURBO_FRAME_COUNTS, 256) for each in _GRIDS),
        Experiment("data-aided", _data_aided, {-4: 1000, -3: 8000, -2: 12_000, -1: 8000, 0: 8000, 1.5: 8000}, 256),
        Experiment("sequential", _sequential, dict.fromkeys((-6, -4, -2, 0, 2, 4), 1600)),
        default_receiver({LOST: _TURBO_FRAMES}, {-4: 200, -3.5: 400, -3: 800}, 1, code=_TURBO, modulation="bpsk"),
    ],
    [
        Panel(_CONV_WRONG, ESN0, "Share of wrong hypotheses"),
        Panel(_CONV_BITS, ESN0, BIT_ERRORS),
        *(Panel(title, ESN0, BIT_ERRORS) for title in _TURBO_BITS.values()),
        Panel(_STAGES, ESN0, "Mean stages to a decision", is_rate=False),
        Panel(_TURBO_FRAMES, ESN0, FRAME_ERRORS),
        Panel(_OTHER_RATES, ESN0, "", is_drawn=False),
        Panel(_COST, ESN0, "", is_rate=False, is_drawn=False),
    ],
    _CLAIMS,
)
