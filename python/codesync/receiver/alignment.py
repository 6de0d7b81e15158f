"""A frame's symbols, put straight."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Samples
from ..modulation.frame_code import FrameCode
from ..sync.ambiguity.hypotheses import Hypotheses, Ranking
from ..sync.levels import aided_levels
from .symbol_decoder import Reading

_MAX_ESN0 = 1e10
_SCORE_ROW = np.dtype([("delay_symbols", int), ("rotation_rad", float), ("inverted_spectrum", bool), ("score", float)])


@dataclass(frozen=True, kw_only=True, eq=False)
class Alignment:
    """docs/frame-sync.md defines the fields."""

    symbols: Samples
    sample_offset: int
    delay_symbols: int
    rotation_rad: float
    inverted_spectrum: bool
    evidence: float
    esn0_db: float
    verified: bool
    scores: np.ndarray
    iterations: int
    stage: int | None


def describe(reading: Reading, hypotheses: Hypotheses, ranking: Ranking, origin: int, free_from: int) -> Alignment:
    """Places count from the input's symbol `origin`. The input is free for a frame from its symbol `free_from`."""
    frame_code = hypotheses.frame_code
    start, (rotation, inverted) = reading.place
    symbols, esn0 = _measured(frame_code, reading)
    step_rad = 2 * math.pi / frame_code.modulation.symmetry
    rotations, inversions = np.array(hypotheses.orientations).T
    scores = np.rec.fromarrays(
        [origin + hypotheses.delays - free_from, step_rad * rotations, inversions, ranking.scores],
        dtype=_SCORE_ROW,
    )
    return Alignment(
        symbols=symbols,
        sample_offset=origin + start,
        delay_symbols=origin + start - free_from,
        rotation_rad=step_rad * rotation,
        inverted_spectrum=inverted,
        evidence=float(reading.word.evidence),
        esn0_db=10 * math.log10(min(esn0, _MAX_ESN0)),
        verified=reading.verified,
        scores=scores,
        iterations=ranking.iterations,
        stage=ranking.stage,
    )


def _measured(frame_code: FrameCode, reading: Reading) -> tuple[Samples, float]:
    """The symbols at unit amplitude, and Es/N0. A verified word gives both better than any blind estimate."""
    symbols = reading.level.scale(reading.symbols)
    if not reading.verified:
        return symbols, reading.level.esn0
    modulation = frame_code.modulation
    sent = modulation.map(reading.word.frame_bits)
    if modulation.differential:  # one wrong bit would reverse all that follow
        sent = np.where(symbols.real < 0, -1, 1).astype(np.complex64)
    amplitude, esn0 = aided_levels(symbols, sent)
    is_real = modulation.bits_per_symbol == 1 and not symbols.imag.any()
    return symbols / np.float32(amplitude), esn0 / 2 if is_real else esn0
