"""Imad, Houcke and Ghogho 2010, section 4: phase and frequency from the syndrome of a 512-bit LDPC code."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...arrays import Samples
from ...link.framers.frame_code import FrameCode
from ...receiver.carrier.observation import Estimate
from ...receiver.carrier.settings import Settings
from ...sim.bounds import freq_bound, phase_bound_rad2
from ..methods import PERFECT
from ..tally import FREQ, PHASE
from .claims import Claim, about, above, achieved, below, loss_db, mean, ratio
from .default_receiver import default_receiver
from .frames import (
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
from .paper import BIT_ERRORS, EBN0, Experiment, Panel, Paper, Values

_CODE, _CODED_BITS = "ldpc:regular:512:2:4", 512
_BITS_PER_SYMBOL = {"bpsk": 0.5, "16qam": 2.0}
_DECODER_ITERATIONS = 8
_MAX_FREQ = 0.1
_DESCENT, _ANNEALING, _GRID, _GUIDED = "syndrome-descent", "syndrome-annealing", "syndrome-grid", "syndrome-guided"
_POWER, _LEAST_SQUARES = "mth-power", "least-squares"
_UNWRAPPED = "mth-power, not modulo pi"
_SETTINGS = {
    _DESCENT: Settings(step_divisor=30, iterations=50),
    _ANNEALING: Settings(iterations=100),
    _GUIDED: Settings(iterations=700),
}

_PHASE = {"bpsk": "BPSK, phase (figure 5)", "16qam": "16-QAM, phase (figure 7)"}
_FREQ = {"bpsk": "BPSK, frequency (figure 8)", "16qam": "16-QAM, frequency (figure 9)"}
_BITS, _AMBIGUITY = "BPSK, decoded (figure 6)", "ambiguity"


def _estimate(
    frame_code: FrameCode, rows: Samples, method: str, esn0_db: float, rng: np.random.Generator, max_freq: float = 0.0
) -> list[Estimate]:
    told = replace(_SETTINGS.get(method, Settings()), esn0_db=esn0_db, amplitude=1.0, max_freq=max_freq)
    seeds = rng.integers(2**32, size=len(rows)).tolist()
    return estimates(frame_code, rows, method, [replace(told, seed=seed) for seed in seeds])


def _bpsk_phase(ebn0_db: float, count: int, rng: np.random.Generator) -> Values:
    """This code hides a half turn, so errors count modulo pi and the decoder is given the right half."""
    frame_code, esn0_db = frame_code_of(_CODE, "bpsk"), esn0_db_of(ebn0_db, _BITS_PER_SYMBOL["bpsk"])
    messages, symbols = random_frames(frame_code, count, rng)
    aligned, phases_rad = symbols + noise(symbols.shape, esn0_db, rng), rng.uniform(-np.pi / 2, np.pi / 2, count)
    decode = partial(decoded_errors, frame_code, esn0_db=esn0_db, messages=messages, iterations=_DECODER_ITERATIONS)
    values: Values = {(_BITS, PERFECT): decode(aligned)}
    for method in (_DESCENT, _POWER, "arctangent", "decision-directed"):
        found = _estimate(frame_code, turned(aligned, phases_rad), method, esn0_db, rng)
        errors_rad = wrapped(phases_rad_of(found) - phases_rad, np.pi)
        values[_PHASE["bpsk"], method] = errors_rad**2
        values[_BITS, method] = decode(turned(aligned, -errors_rad))
        if method == _POWER:
            values[_PHASE["bpsk"], _UNWRAPPED] = (phases_rad_of(found) - phases_rad) ** 2
    return values


def _qam_phase(ebn0_db: float, count: int, rng: np.random.Generator) -> Values:
    """The syndrome's error counts over the whole turn, and the fourth power's modulo a quarter."""
    frame_code, esn0_db = frame_code_of(_CODE, "16qam"), esn0_db_of(ebn0_db, _BITS_PER_SYMBOL["16qam"])
    symbols, phases_rad = random_frames(frame_code, count, rng)[1], rng.uniform(-np.pi, np.pi, count)
    rows = turned(symbols, phases_rad) + noise(symbols.shape, esn0_db, rng)
    errors_rad = {
        method: wrapped(phases_rad_of(_estimate(frame_code, rows, method, esn0_db, rng)) - phases_rad, period_rad)
        for method, period_rad in ((_ANNEALING, 2 * np.pi), (_POWER, np.pi / 2))
    }
    values: Values = {(_PHASE["16qam"], method): each**2 for method, each in errors_rad.items()}
    return values | {(_AMBIGUITY, _ANNEALING): np.abs(errors_rad[_ANNEALING]) > np.pi / 4}


def _frequency(modulation: str, methods: list[str], ebn0_db: float, count: int, rng: np.random.Generator) -> Values:
    frame_code, esn0_db = frame_code_of(_CODE, modulation), esn0_db_of(ebn0_db, _BITS_PER_SYMBOL[modulation])
    symbols, freqs = random_frames(frame_code, count, rng)[1], rng.uniform(-_MAX_FREQ, _MAX_FREQ, count)
    carriers = np.exp(2j * np.pi * freqs[:, None] * np.arange(frame_code.symbol_count)).astype(np.complex64)
    rows = turned(symbols * carriers, rng.uniform(-np.pi / 2, np.pi / 2, count)) + noise(symbols.shape, esn0_db, rng)
    values: Values = {}
    for method in methods:
        found = _estimate(frame_code, rows, method, esn0_db, rng, _MAX_FREQ)
        values[_FREQ[modulation], method] = (np.array([each.freq for each in found]) - freqs) ** 2
    return values


def _bound(is_freq: bool, modulation: str, ebn0_db: float) -> float:
    bits = _BITS_PER_SYMBOL[modulation]
    return (freq_bound if is_freq else phase_bound_rad2)(round(_CODED_BITS / 2 / bits), linear(ebn0_db) * bits)


_FREQ_UNIT = "cycles^2 a symbol^2"
_CLAIMS = [
    Claim("BPSK: phase error at 3 dB", 4e-3, "rad^2", achieved(4e-3), mean(_PHASE["bpsk"], _DESCENT, 3)),
    Claim(
        "BPSK: under 0.2 dB lost at a bit error rate of 1e-3",
        0.2,
        "dB",
        below(0.2),
        loss_db(_BITS, _DESCENT, PERFECT, 1e-3),
    ),
    *(
        Claim(
            f"BPSK: a smaller phase error than {rival} at 3 dB",
            "smaller",
            "ratio",
            below(1),
            ratio(_PHASE["bpsk"], _DESCENT, rival, 3),
            "Counted modulo pi, as the syndrome's is, squaring is close to the bound." if rival == _POWER else None,
        )
        for rival in ("arctangent", "decision-directed", _POWER)
    ),
    Claim(
        "BPSK: phase error of mth-power at 4 dB",
        8e-2,
        "rad^2",
        about(8e-2),
        mean(_PHASE["bpsk"], _POWER, 4),
        "Theory gives 1.1e-3. The published figure appears if an estimate across the edge at pi/2 counts as off by pi.",
    ),
    Claim(
        "BPSK: the same, with errors not taken modulo pi",
        8e-2,
        "rad^2",
        about(8e-2),
        mean(_PHASE["bpsk"], _UNWRAPPED, 4),
    ),
    Claim(
        "16-QAM: phase error at 4 dB, in 100 iterations",
        5e-3,
        "rad^2",
        achieved(5e-3),
        mean(_PHASE["16qam"], _ANNEALING, 4),
    ),
    Claim(
        "16-QAM: no ambiguity, so no phase in the wrong quarter at 4 dB",
        0,
        "share of frames",
        below(0.002),
        mean(_AMBIGUITY, _ANNEALING, 4),
    ),
    Claim("BPSK: frequency error at 2.5 dB", 5e-8, _FREQ_UNIT, achieved(5e-8), mean(_FREQ["bpsk"], _GRID, 2.5)),
    Claim(
        "BPSK: frequency error at 3 dB, in 700 guided iterations",
        7e-8,
        _FREQ_UNIT,
        achieved(7e-8),
        mean(_FREQ["bpsk"], _GUIDED, 3),
        "The window of three deviations misses over one frame in 200, and one such frame sets the mean.",
    ),
    Claim(
        "BPSK: a larger frequency error than least-squares",
        "larger",
        "ratio",
        above(1),
        ratio(_FREQ["bpsk"], _GRID, _LEAST_SQUARES),
    ),
    Claim(
        "16-QAM: a smaller frequency error than least-squares",
        "smaller",
        "ratio",
        below(1),
        ratio(_FREQ["16qam"], _GRID, _LEAST_SQUARES),
    ),
]

PAPER = Paper(
    "imad2010",
    "Imad 2010: phase and frequency from the syndrome",
    [
        Experiment("bpsk phase", _bpsk_phase, {1: 100, 2: 200, 3: 800, 4: 1200, 5: 100}),
        Experiment("16qam phase", _qam_phase, {2: 200, 4: 1600, 6: 200, 8: 200}),
        Experiment(
            "bpsk frequency",
            partial(_frequency, "bpsk", [_GRID, _GUIDED, _LEAST_SQUARES, "delay-multiply"]),
            {1.5: 10, 2.5: 60, 3: 60, 4: 10},
            batch_frames=10,
        ),
        Experiment(
            "16qam frequency",
            partial(_frequency, "16qam", [_GRID, _LEAST_SQUARES]),
            dict.fromkeys((2, 4, 6, 8), 9),
            batch_frames=3,
        ),
        *(
            default_receiver(
                {PHASE: _PHASE[modulation], FREQ: _FREQ[modulation]},
                dict.fromkeys(levels_db, 40),
                _BITS_PER_SYMBOL[modulation],
                code=_CODE,
                modulation=modulation,
                marker=marker,
                max_freq_error_hz=_MAX_FREQ * 9600,
            )
            for modulation, marker, levels_db in (("bpsk", "1acf", (2, 3, 4)), ("16qam", "none", (5, 6, 8)))
        ),
    ],
    [
        *(
            Panel(title, EBN0, "Mean squared error (rad^2)", is_rate=False, bound=partial(_bound, False, modulation))
            for modulation, title in _PHASE.items()
        ),
        Panel(_BITS, EBN0, BIT_ERRORS),
        *(
            Panel(title, EBN0, f"Mean sq. error ({_FREQ_UNIT})", is_rate=False, bound=partial(_bound, True, name))
            for name, title in _FREQ.items()
        ),
        Panel(_AMBIGUITY, EBN0, "", is_drawn=False),
    ],
    _CLAIMS,
)
