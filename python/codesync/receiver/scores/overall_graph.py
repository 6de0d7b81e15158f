"""The sum-product algorithm on one graph that holds the code and the hypothesis (Wymeersch 2006, section IV-A-2).

The hypothesis is one variable, joined to each symbol by that symbol's likelihood. For rotation alone this is the
paper's graph. For delay the paper joins neighbouring symbols through the received sample that they may share.
"""

import numpy as np

from .hypotheses import Hypotheses, Ranking
from .symbol_decoding import iterate_once, log_sum, point_likelihoods

_SETTLED_PROBABILITY = 1e-3


def overall_graph(hypotheses: Hypotheses) -> Ranking:
    """One decoder iteration a pass, whatever the number of hypotheses, until its messages stop changing."""
    likelihoods = point_likelihoods(hypotheses)
    if not hypotheses.in_noise:
        likelihoods -= log_sum(likelihoods)
    point_count, _, symbol_count = likelihoods.shape
    from_code = np.full((point_count, 1, symbol_count), -np.log(point_count))
    votes, state, passes, change = log_sum(likelihoods + from_code), None, 0, 1.0
    while passes < hypotheses.iterations and change > _SETTLED_PROBABILITY:
        of_other_symbols = votes.sum(axis=1, keepdims=True) - votes
        to_code = log_sum(likelihoods + of_other_symbols, axis=1)[:, None]
        beliefs = iterate_once(hypotheses.frame_code, to_code - to_code.max(axis=0), state)
        change = np.abs(np.exp(beliefs.extrinsic) - np.exp(from_code)).max()
        from_code, state, passes = beliefs.extrinsic, beliefs.state, passes + 1
        votes = log_sum(likelihoods + from_code)
    return Ranking(votes.sum(axis=1, dtype=np.float64), passes, message=beliefs.message[0])
