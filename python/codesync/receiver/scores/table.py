"""Scores by name, and a user's own."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np

from ...arrays import SoftBits
from ...codes.block_code import MAX_ITERATIONS
from ...codes.enumerated import MAX_MESSAGE_BITS, EnumeratedCode
from ...codes.terminated import TrellisBlockCode
from ...errors import CodesyncError
from ...link.framers.frame_code import FrameCode
from ...text import method_among
from ...waveforms.linear import Orientation
from ..baselines.scores import data_aided, exact_ml, hard_decision, re_encoding
from .decoder_metrics import discrete_em, mode_separation, pseudo_ml
from .free_energy import free_energy, sequential
from .hypotheses import DEFAULT_ERROR_PROBABILITY, Hypotheses, Ranking, Score
from .overall_graph import overall_graph
from .symbol_decoding import symbol_beliefs

SCORES: dict[str, Score] = {
    "free-energy": free_energy,
    "sequential": sequential,
    "em": discrete_em,
    "pseudo-ml": pseudo_ml,
    "mode-separation": mode_separation,
    "overall-graph": overall_graph,
    "data-aided": data_aided,
    "re-encoding": re_encoding,
    "hard-decision": hard_decision,
    "exact-ml": exact_ml,
}
DEFAULT_SCORE = "free-energy"
_ON_BITS_ALONE = ("free-energy", "sequential", "mode-separation", "data-aided")
_OVERALL_GRAPH_PASSES = 20

ScoreChoice = str | Callable[[Hypotheses], Any]
"""A name, or a function from hypotheses to one log-likelihood for each."""


def find_score(choice: ScoreChoice, frame_code: FrameCode, orientations: Sequence[Orientation] | None = None) -> Score:
    """Raises if it is unknown, or cannot tell these orientations apart. They default to all."""
    if callable(choice):
        return partial(_own_score, choice)
    if not isinstance(choice, str):
        raise CodesyncError(
            f"the score is a {type(choice).__name__}, which cannot be called; give a name or a function"
        )
    name = method_among(choice, SCORES)
    if obstacle := _obstacle(name, frame_code, orientations or frame_code.waveform.orientations):
        raise CodesyncError(f"{name} {obstacle}, or use {DEFAULT_SCORE}")
    return SCORES[name]


def rank(
    hypotheses: Hypotheses,
    score: Score = free_energy,
    iterations: int | None = None,
    error_probability: float = DEFAULT_ERROR_PROBABILITY,
) -> Ranking:
    """Scores all hypotheses as one batch. Each gets `iterations`: by default 2, or a tenth of a full decoding."""
    most = hypotheses.frame_code.max_iterations
    if iterations is None:
        iterations = _OVERALL_GRAPH_PASSES if score is overall_graph else max(2, most // 10)
    if not isinstance(iterations, Integral) or not 1 <= iterations <= MAX_ITERATIONS:
        raise CodesyncError(f"iterations is {iterations!r}; give a whole number from 1 to {MAX_ITERATIONS}")
    if not 0 < error_probability < 1:
        raise CodesyncError(f"error_probability is {error_probability}; give a value between 0 and 1")
    iterations = 1 if most == 1 and score is not overall_graph else iterations
    return score(replace(hypotheses, iterations=iterations, error_probability=error_probability))


def decide_message(hypotheses: Hypotheses, ranking: Ranking) -> SoftBits:
    """The score's own decision if it made one, and otherwise a full decoding of its winner."""
    if ranking.message is not None:
        return ranking.message
    winner = replace(hypotheses, symbols=hypotheses.symbols[[ranking.winner]])
    return symbol_beliefs(winner.after(winner.soft_bits, winner.frame_code.decode(winner.soft_bits))).message[0]


def _own_score(function: Callable[[Hypotheses], Any], hypotheses: Hypotheses) -> Ranking:
    scores = np.asarray(function(hypotheses))
    if scores.shape != (len(hypotheses),) or scores.dtype.kind not in "iuf" or np.isnan(scores).any():
        raise CodesyncError(
            f"the score gave the shape {scores.shape} and the type {scores.dtype}; "
            f"give one real number, and no NaN, for each of the {len(hypotheses)} hypotheses"
        )
    return Ranking(scores.astype(np.float64), hypotheses.iterations)


def _obstacle(name: str, frame_code: FrameCode, orientations: Sequence[Orientation]) -> str | None:
    code = frame_code.code
    if frame_code.waveform.has_memory and name not in _ON_BITS_ALONE:
        return "needs symbols that do not depend on the one before; choose a modulation that is not differential"
    if name == "sequential" and not isinstance(code, TrellisBlockCode):
        return "follows a trellis, and this code has none; choose a convolutional or turbo code"
    if name == "exact-ml" and code.message_bits > MAX_MESSAGE_BITS:
        return f"tries all messages, and these have {code.message_bits} bits; choose a code of up to {MAX_MESSAGE_BITS}"
    if name == "data-aided" and not frame_code.known_symbols.any():
        return "needs known symbols, and the frame has none; add a marker or pilots"
    is_symmetric = not isinstance(code, EnumeratedCode) and not len(frame_code.known_positions)
    if name == "overall-graph" and is_symmetric and len({rotation for rotation, _ in orientations}) > 1:
        return "averages over the rotations, which leaves a linear code nothing to start from; add a marker or pilots"
    if name == "mode-separation" and len(set(orientations)) > 1 and frame_code.hidden_orientations:
        return "ignores known bits, and this code alone cannot find the phase; choose another code"
    return None
