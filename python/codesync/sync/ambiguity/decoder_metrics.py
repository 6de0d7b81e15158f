"""The methods of Wymeersch, Steendam, Bruneel and Moeneclaey 2006 that decode each hypothesis on its own.

Numbers in brackets are that paper's equations.
"""

import numpy as np

from ...arrays import Samples
from .hypotheses import Effort, Hypotheses, Ranking
from .symbol_decoding import PointLogs, decode_hypotheses, decodes_whole_symbols, log_sum, point_likelihoods


def discrete_em(hypotheses: Hypotheses, effort: Effort) -> Ranking:
    """The correlation with the posterior means of the symbols (35)."""
    joint = _joint(hypotheses, effort)
    posterior = np.exp(joint - joint.max(axis=0))
    points = hypotheses.frame_code.modulation.points
    moments = np.stack([points.real, points.imag, np.abs(points) ** 2])
    real, imaginary, powers = np.tensordot(moments, posterior / posterior.sum(axis=0), 1)
    return Ranking(hypotheses.likelihood_of(real + 1j * imaginary, powers), effort.iterations)


def pseudo_ml(hypotheses: Hypotheses, effort: Effort) -> Ranking:
    """The likelihood that takes the decoder's extrinsics for independent priors (31)."""
    likelihoods = log_sum(_joint(hypotheses, effort)).sum(axis=1, dtype=np.float64)
    return Ranking(hypotheses.from_likelihood(likelihoods), effort.iterations)


def hard_decision(hypotheses: Hypotheses, effort: Effort) -> Ranking:
    """The likelihood of the most probable value of each symbol (28)."""
    decided = hypotheses.frame_code.modulation.points[_joint(hypotheses, effort).argmax(axis=0)]
    return Ranking(hypotheses.likelihood_of(decided), effort.iterations)


def mode_separation(hypotheses: Hypotheses, effort: Effort) -> Ranking:
    """The mean of the positive extrinsic soft bits less that of the negative ones (30). Known bits play no part."""
    frame_code = hypotheses.frame_code
    decoded = frame_code.decode(hypotheses.soft_bits, iterations=effort.iterations, early_stop=False)
    extrinsic = decoded.extrinsic[:, frame_code.positions]
    modes = [
        np.maximum(side, 0).sum(axis=1, dtype=np.float64) / np.maximum((side > 0).sum(axis=1), 1)
        for side in (extrinsic, -extrinsic)
    ]
    return Ranking(modes[0] + modes[1], effort.iterations)


def re_encoding(hypotheses: Hypotheses, effort: Effort) -> Ranking:
    """The likelihood of the decided message, encoded again (26)."""
    frame_code = hypotheses.frame_code
    if decodes_whole_symbols(frame_code):
        messages = decode_hypotheses(hypotheses, point_likelihoods(hypotheses), effort.iterations).message
    else:
        messages = frame_code.decode(hypotheses.soft_bits, iterations=effort.iterations, early_stop=False).message
    sent: Samples = frame_code.modulation.map(np.stack([frame_code.encode(row > 0) for row in messages]))
    return Ranking(hypotheses.likelihood_of(sent), effort.iterations)


def _joint(hypotheses: Hypotheses, effort: Effort) -> PointLogs:
    likelihoods = point_likelihoods(hypotheses)
    return likelihoods + decode_hypotheses(hypotheses, likelihoods, effort.iterations).extrinsic
