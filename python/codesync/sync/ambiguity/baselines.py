"""The two ends of the scale in Wymeersch 2006: known symbols alone, and every codeword."""

import numpy as np

from ...codes.enumerated import all_messages, bit_posteriors, weigh_words
from .hypotheses import Effort, Hypotheses, Ranking
from .symbol_decoding import point_likelihoods, word_likelihoods


def data_aided(hypotheses: Hypotheses, effort: Effort) -> Ranking:
    """The correlation with the marker and the pilots, their (23)."""
    frame_code = hypotheses.frame_code
    correlations = (hypotheses.symbols @ frame_code.known_symbols.conj()).real.astype(np.float64)
    return Ranking(np.abs(correlations) if frame_code.modulation.differential else correlations)


def exact_ml(hypotheses: Hypotheses, effort: Effort) -> Ranking:
    """The likelihood summed over all messages (22). The message is decided from its sum over all hypotheses (19)."""
    frame_code = hypotheses.frame_code
    likelihoods, weights = weigh_words(word_likelihoods(frame_code, point_likelihoods(hypotheses)))
    scores = hypotheses.from_likelihood(likelihoods)
    message = bit_posteriors(weigh_words(scores)[1] @ weights, all_messages(frame_code.code.message_bits))
    return Ranking(scores, message=message)
