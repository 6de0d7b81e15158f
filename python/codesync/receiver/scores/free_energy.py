"""The two methods of Herzet, Woradit, Wymeersch and Vandendorpe 2010."""

import numpy as np

from ...arrays import Floats, SoftBits
from ...codes.enumerated import weigh_words
from ...codes.terminated import TerminatedCode, TrellisBlockCode
from .hypotheses import Hypotheses, Ranking
from .symbol_decoding import decodes_whole_symbols, point_likelihoods, word_likelihoods

_STEPS_AT_ONCE = 32


def free_energy(hypotheses: Hypotheses) -> Ranking:
    """Minus the Bethe free energy. For a convolutional code it is the exact likelihood, from a forward pass alone."""
    frame_code = hypotheses.frame_code
    if decodes_whole_symbols(frame_code):
        likelihoods = weigh_words(word_likelihoods(frame_code, point_likelihoods(hypotheses)))[0]
        return Ranking(hypotheses.from_likelihood(likelihoods), 1)
    if isinstance(code := frame_code.code, TerminatedCode) and not hypotheses.is_decoded:
        soft_bits, scores = _before_the_code(hypotheses)
        return Ranking(scores + code.running_evidence(soft_bits, code.steps)[:, -1], 1)
    return Ranking(hypotheses.from_evidence(hypotheses.decoded.evidence), hypotheses.iterations)


def sequential(hypotheses: Hypotheses) -> Ranking:
    """The forward pass, stopped once the leader's chance of being wrong is below the stated one: their rule (41).

    A turbo code's first constituent cannot tell delays apart. With several delays, the pass therefore runs over the
    second one, on the extrinsics of the first. At the end of the trellis the leader wins, however unsure.
    """
    code = hypotheses.frame_code.code
    assert isinstance(code, TrellisBlockCode)
    soft_bits, scores = _before_the_code(hypotheses)
    constituent = code.constituents[-1 if np.ptp(hypotheses.delays) else 0]
    if constituent is not code.constituents[0]:
        _, extrinsic, evidence = code.constituents[0].kernel.decode(soft_bits)
        soft_bits, scores = soft_bits + extrinsic, scores + evidence
    steps, state = len(constituent.sources), None
    for first in range(0, steps, _STEPS_AT_ONCE):
        gains, state = constituent.kernel.forward(soft_bits, first, min(first + _STEPS_AT_ONCE, steps), 1, state)
        by_stage = scores + gains.T
        sure = np.flatnonzero(_chance_leader_is_wrong(by_stage) < hypotheses.error_probability)
        if len(sure):
            return Ranking(by_stage[sure[0]], 1, stage=first + int(sure[0]) + 1)
        scores = by_stage[-1]
    return Ranking(scores, 1, stage=steps)


def _before_the_code(hypotheses: Hypotheses) -> tuple[SoftBits, Floats]:
    """The code's soft bits, and the scores from all else."""
    frame_code, soft_bits = hypotheses.frame_code, hypotheses.soft_bits
    known = frame_code.known_evidence(soft_bits[:, frame_code.known_positions])
    return frame_code.code_bits(soft_bits), hypotheses.from_evidence(known)


def _chance_leader_is_wrong(scores: Floats) -> Floats:
    ordered = np.sort(scores, axis=1)
    odds = np.exp(ordered[:, :-1] - ordered[:, -1:]).sum(axis=1)
    return odds / (1 + odds)
