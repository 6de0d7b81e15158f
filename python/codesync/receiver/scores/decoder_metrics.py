"""The scores of Wymeersch, Steendam, Bruneel and Moeneclaey (2006) that decode each hypothesis on its own.

Numbers in brackets are that paper's equations.
"""

import numpy as np

from .hypotheses import Hypotheses, Ranking
from .symbol_decoding import joint_logs, log_sum


def discrete_em(hypotheses: Hypotheses) -> Ranking:
    """The correlation with the posterior means of the symbols (35). It is also the Q of Wymeersch (2005), its (12)."""
    joint, points = joint_logs(hypotheses), hypotheses.frame_code.waveform.points
    posterior = np.exp(joint - joint.max(axis=0))
    moments = np.stack([points.real, points.imag, np.abs(points) ** 2])
    real, imaginary, powers = np.tensordot(moments, posterior / posterior.sum(axis=0), 1)
    return Ranking(hypotheses.likelihood_of(real + 1j * imaginary, powers.mean(axis=1)), hypotheses.iterations)


def pseudo_ml(hypotheses: Hypotheses) -> Ranking:
    """The likelihood that takes the decoder's extrinsics for independent priors (31)."""
    likelihoods = log_sum(joint_logs(hypotheses)).sum(axis=1, dtype=np.float64)
    return Ranking(hypotheses.from_likelihood(likelihoods), hypotheses.iterations)


def mode_separation(hypotheses: Hypotheses) -> Ranking:
    """The mean of the positive extrinsic soft bits less that of the negative ones (30). Known bits play no part."""
    extrinsic = hypotheses.decoded.extrinsic[:, hypotheses.frame_code.positions]
    modes = [
        np.maximum(side, 0).sum(axis=1, dtype=np.float64) / np.maximum((side > 0).sum(axis=1), 1)
        for side in (extrinsic, -extrinsic)
    ]
    return Ranking(modes[0] + modes[1], hypotheses.iterations, is_in_nats=False)
