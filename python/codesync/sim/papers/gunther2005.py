"""Gunther, Keller and Moon 2005, section 4: phase and timing of 20,000 LDPC-coded BPSK symbols, on the ISI trellis."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...receiver.carrier.observation import Estimate
from ...receiver.carrier.settings import Settings
from ..methods import PERFECT
from ..tally import PHASE, TIMING
from .claims import Claim, Measure, about, below, loss_db
from .default_receiver import LOST, default_receiver
from .frames import (
    bit_errors,
    decoded_errors,
    esn0_db_of,
    estimates,
    frame_code_of,
    noise,
    phases_rad_of,
    random_frames,
    turned,
    wrapped,
)
from .paper import BIT_ERRORS, EBN0, FRAME_ERRORS, Experiment, Panel, Paper, Values

_CODE, _RATE = "ldpc:irregular:20000", 0.5
_ROLLOFF, _PULSE_LAGS = 0.35, np.arange(-16, 17)
_SETTINGS = Settings(iterations=10, decoder_iterations=20, taps=5, amplitude=1.0)
_ALL_ITERATIONS = 200
_EM, _INFORMED = "isi-em", "informed"

_PHASE, _TIMING = "Phase (figure 1)", "Timing (figure 1)"
_BITS, _FRAMES_LOST = "Decoded (figure 2)", "Frames"


def _raised_cosine(times_symbols: Floats) -> Floats:
    """As a sum of sincs, which has no singular points."""
    scaled = _ROLLOFF * times_symbols
    return np.sinc(times_symbols) * np.pi / 4 * (np.sinc(scaled + 0.5) + np.sinc(scaled - 0.5))


def _offset(ebn0_db: float, count: int, rng: np.random.Generator) -> Values:
    """The matched filter's output (2), once a symbol and up to half a symbol off its peak."""
    frame_code, esn0_db = frame_code_of(_CODE, "bpsk"), esn0_db_of(ebn0_db, _RATE)
    messages, symbols = random_frames(frame_code, count, rng)
    phases_rad, timings = rng.uniform(-np.pi, np.pi, count), rng.uniform(-0.5, 0.5, count)
    pulses = _raised_cosine(_PULSE_LAGS - timings[:, None])
    filtered = np.stack([np.convolve(row, pulse) for row, pulse in zip(symbols, pulses, strict=True)])
    rows = turned(filtered.astype(np.complex64), phases_rad) + noise(filtered.shape, esn0_db, rng)
    told = replace(_SETTINGS, esn0_db=esn0_db)
    truths = [
        replace(told, hold=True, start_phase_rad=phase_rad, start_timing_symbols=timing)
        for phase_rad, timing in zip(phases_rad, timings, strict=True)
    ]
    found, informed = (estimates(frame_code, rows, _EM, settings) for settings in ([told] * count, truths))

    def errors(results: list[Estimate]) -> Floats:
        return bit_errors(np.array([each.message for each in results]), messages)

    return {
        (_PHASE, _EM): wrapped(phases_rad_of(found) - phases_rad) ** 2,
        (_TIMING, _EM): (np.array([each.timing_symbols for each in found]) - timings) ** 2,
        **_rates(_INFORMED, errors(informed)),
        **_rates(_EM, errors(found)),
    }


def _aligned(ebn0_db: float, count: int, rng: np.random.Generator) -> Values:
    frame_code, esn0_db = frame_code_of(_CODE, "bpsk"), esn0_db_of(ebn0_db, _RATE)
    messages, symbols = random_frames(frame_code, count, rng)
    rows = symbols + noise(symbols.shape, esn0_db, rng)
    return _rates(PERFECT, decoded_errors(frame_code, rows, esn0_db, messages, _ALL_ITERATIONS))


def _rates(label: str, errors: Floats) -> Values:
    return {(_BITS, label): errors, (_FRAMES_LOST, label): errors > 0}


def _rms(panel: str) -> Measure:
    return lambda curves: curves[panel, _EM].at(*_WORKING_DB).root()


_FRAMES = {1.0: 4, 1.5: 14, 1.75: 12, 2.0: 8}
_WORKING_DB = [level_db for level_db in _FRAMES if level_db >= 1.5]
_CLAIMS = [
    Claim("Rms phase error under 0.01 rad, from 1.5 dB up", 0.01, "rad", below(0.01), _rms(_PHASE)),
    Claim("Rms timing error under 0.01 symbol, from 1.5 dB up", 0.01, "symbols", below(0.01), _rms(_TIMING)),
    Claim(
        "After 10 iterations, equal to the informed receiver at a bit error rate of 1e-2",
        0,
        "dB",
        (-0.1, 0.1),
        loss_db(_BITS, _EM, _INFORMED, 1e-2),
    ),
    Claim(
        "Loss against no offset at all, at a bit error rate of 1e-2",
        1,
        "dB",
        about(1),
        loss_db(_BITS, _EM, PERFECT, 1e-2),
    ),
]

PAPER = Paper(
    "gunther2005",
    "Gunther 2005: phase and timing on the ISI trellis",
    [
        Experiment("aligned", _aligned, dict.fromkeys((0.4, 0.5, 0.6, 0.7, 0.8), 12), 16),
        Experiment("offset", _offset, _FRAMES, batch_frames=1, fewest_frames=2),
        default_receiver(
            {LOST: _FRAMES_LOST, PHASE: _PHASE, TIMING: _TIMING},
            dict.fromkeys((0.6, 0.7, 1.0, 2.0), 8),
            _RATE,
            code=_CODE,
            modulation="bpsk",
        ),
    ],
    [
        Panel(_PHASE, EBN0, "Mean squared error (rad^2)", is_rate=False),
        Panel(_TIMING, EBN0, "Mean squared error (symbols^2)", is_rate=False),
        Panel(_BITS, EBN0, BIT_ERRORS),
        Panel(_FRAMES_LOST, EBN0, FRAME_ERRORS),
    ],
    _CLAIMS,
)
