"""Wymeersch, Steendam, Bruneel and Moeneclaey 2006, section V: delay and rotation on a small code and a turbo code."""

from functools import cache, partial

import numpy as np

from ...arrays import Floats
from ...codes.enumerated import EnumeratedCode
from ...link.framers.frame_code import FrameCode
from ...waveforms.table import make_waveform
from ..methods import PERFECT
from .claims import Claim, about, above, achieved, below, loss_db, ratio
from .default_receiver import LOST, default_receiver
from .frames import AmbiguousFrames, bit_errors, esn0_db_of, frame_code_of
from .paper import BIT_ERRORS, EBN0, ESN0, FRAME_ERRORS, Experiment, Panel, Paper, Values

_TURBO, _BITS_PER_SYMBOL = "turbo:37/21:236", 2 / 3
_SMALL_GRIDS, _TURBO_GRID = {"phase": (1, 16), "delay": (3, 1)}, (3, 4)
_EM, _PSEUDO_ML, _MODES = "em", "pseudo-ml", "mode-separation"
_ML, _GRAPH, _RE_ENCODING, _HARD = "exact-ml", "overall-graph", "re-encoding", "hard-decision"

_SMALL = {"phase": "Small code, phase (figure 7)", "delay": "Small code, delay (figure 8)"}
_SMALL_LOW = "Small code, delay, at low error rates"
_TURBO_BITS, _TURBO_FRAMES = "Turbo code, both (figure 12)", "Turbo code, both, frames"


@cache
def _small_code() -> FrameCode:
    return FrameCode.bare(EnumeratedCode.random(), make_waveform("16psk"))


def _joint_errors(frames: AmbiguousFrames, method: str) -> Floats:
    """For the methods that decide the message over all hypotheses at once."""
    return bit_errors(np.array([each.message for each in frames.rankings(method)]), frames.messages)


def _small(unknown: str, esn0_db: float, count: int, rng: np.random.Generator) -> Values:
    frames = AmbiguousFrames(_small_code(), esn0_db, count, rng, _SMALL_GRIDS[unknown])
    errors = {PERFECT: frames.perfect_errors, _ML: _joint_errors(frames, _ML)}
    errors |= {method: frames.errors(frames.winners(method)) for method in (_EM, _PSEUDO_ML, _MODES)}
    return {(_SMALL[unknown], name): each for name, each in errors.items()}


def _small_by_graph(unknown: str, esn0_db: float, count: int, rng: np.random.Generator) -> Values:
    """Apart from the others, since it is slow and its errors are many."""
    frames = AmbiguousFrames(_small_code(), esn0_db, count, rng, _SMALL_GRIDS[unknown])
    return {(_SMALL[unknown], _GRAPH): _joint_errors(frames, _GRAPH)}


def _small_at_low_rates(esn0_db: float, count: int, rng: np.random.Generator) -> Values:
    frames = AmbiguousFrames(_small_code(), esn0_db, count, rng, _SMALL_GRIDS["delay"])
    return {
        (_SMALL_LOW, PERFECT): frames.perfect_errors,
        (_SMALL_LOW, _ML): _joint_errors(frames, _ML),
        (_SMALL_LOW, _MODES): frames.errors(frames.winners(_MODES)),
    }


def _turbo(methods: list[str], ebn0_db: float, count: int, rng: np.random.Generator) -> Values:
    frame_code, esn0_db = frame_code_of(_TURBO, "qpsk", "random"), esn0_db_of(ebn0_db, _BITS_PER_SYMBOL)
    frames = AmbiguousFrames(frame_code, esn0_db, count, rng, _TURBO_GRID)
    values: Values = {}
    for method in methods:
        errors = frames.perfect_errors if method == PERFECT else frames.errors(frames.winners(method))
        values |= {(_TURBO_BITS, method): errors, (_TURBO_FRAMES, method): errors > 0}
    return values


def _worse(setting: str, panel: str, label: str, reference: str, level_db: float) -> Claim:
    text = f"{setting}: {label} makes more bit errors than {reference} at {level_db:g} dB"
    return Claim(text, "more", "ratio", above(1), ratio(panel, label, reference, level_db))


_CLAIMS = [
    *(
        Claim(
            f"Small code, {unknown}: {method} equals ML at a bit error rate of 1e-2",
            0,
            "dB",
            (-0.15, 0.15),
            loss_db(panel, method, _ML, 1e-2),
        )
        for unknown, panel in _SMALL.items()
        for method in (_EM, _PSEUDO_ML)
    ),
    *(
        Claim(
            f"Small code, {unknown}: loss of {method} at a bit error rate of 1e-2",
            figure_db,
            "dB",
            about(figure_db),
            loss_db(_SMALL[unknown], method, PERFECT, 1e-2),
            "Even exact ML loses more than published at this rate. Its loss depends on the code and on the rate.",
        )
        for unknown, method, figure_db in (("phase", _ML, 1.0), ("delay", _ML, 0.5), ("delay", _MODES, 1.0))
    ),
    # The paper names no error rate. These were added once the losses at 1e-2 had come out high.
    *(
        Claim(
            f"Small code, delay: loss of {method} at a bit error rate of 1e-4, added after the reading at 1e-2",
            figure_db,
            "dB",
            about(figure_db),
            loss_db(_SMALL_LOW, method, PERFECT, 1e-4),
        )
        for method, figure_db in ((_ML, 0.5), (_MODES, 1.0))
    ),
    _worse("Small code, phase", _SMALL["phase"], _MODES, _EM, -4),
    _worse("Small code, phase", _SMALL["phase"], _GRAPH, _EM, -4),
    _worse("Small code, delay", _SMALL["delay"], _GRAPH, _MODES, -4),
    _worse("Turbo code", _TURBO_BITS, _MODES, _EM, 1),
    _worse("Turbo code", _TURBO_BITS, _RE_ENCODING, _MODES, 1),
    _worse("Turbo code", _TURBO_BITS, _HARD, _RE_ENCODING, 2),
    *(
        Claim(
            f"Turbo code: loss of {method} at a bit error rate of 1e-3",
            0.2,
            "dB",
            achieved(0.2),
            loss_db(_TURBO_BITS, method, PERFECT, 1e-3),
        )
        for method in (_EM, _PSEUDO_ML)
    ),
    *(
        Claim(
            f"Turbo code: {method} loses under 0.05 dB at a frame error rate of 1e-2",
            0.05,
            "dB",
            below(0.05),
            loss_db(_TURBO_FRAMES, method, PERFECT, 1e-2),
        )
        for method in (_EM, _PSEUDO_ML, _MODES)
    ),
]

_SMALL_FRAMES = {-7.0: 500, -6: 1500, -5: 2500, -4: 2500, -3: 1500, -2: 600}
_LOW_RATE_FRAMES = {-3.0: 40_000, -2: 200_000, -1: 200_000, 0: 60_000, 1: 60_000}

PAPER = Paper(
    "wymeersch2006",
    "Wymeersch 2006: frame sync and phase ambiguity",
    [
        *(Experiment(f"small {each}", partial(_small, each), _SMALL_FRAMES) for each in _SMALL_GRIDS),
        *(
            Experiment(f"graph {each}", partial(_small_by_graph, each), {-7: 100, -6: 200, -4: 800, -2: 300})
            for each in _SMALL_GRIDS
        ),
        Experiment("small delay, low rates", _small_at_low_rates, _LOW_RATE_FRAMES, 2000),
        Experiment(
            "turbo",
            partial(_turbo, [PERFECT, _EM, _PSEUDO_ML, _MODES]),
            {0.5: 600, 1: 4000, 1.5: 10_000, 2: 1000},
            32,
        ),
        Experiment("turbo hard", partial(_turbo, [_RE_ENCODING, _HARD]), dict.fromkeys((0.5, 1, 1.5, 2), 300), 32),
        default_receiver(
            {LOST: _TURBO_FRAMES},
            {0.5: 100, 1: 200, 1.5: 250},
            _BITS_PER_SYMBOL,
            code=_TURBO,
            modulation="qpsk",
            bit_interleaver="random",
        ),
    ],
    [
        *(Panel(title, ESN0, BIT_ERRORS) for title in _SMALL.values()),
        Panel(_TURBO_BITS, EBN0, BIT_ERRORS),
        Panel(_TURBO_FRAMES, EBN0, FRAME_ERRORS),
        Panel(_SMALL_LOW, ESN0, BIT_ERRORS),
    ],
    _CLAIMS,
)
