"""The scores that Wymeersch (2006) compares its own with. Numbers in brackets are its equations."""

import numpy as np

from ...codes.enumerated import all_messages, bit_posteriors, weigh_words
from ..scores.hypotheses import Hypotheses, Ranking
from ..scores.symbol_decoding import joint_logs, point_likelihoods, symbol_beliefs, word_likelihoods


def data_aided(hypotheses: Hypotheses) -> Ranking:
    """The correlation with the marker and the pilots, their (23)."""
    frame_code = hypotheses.frame_code
    correlations = (hypotheses.symbols @ frame_code.known_symbols.conj()).real.astype(np.float64)
    return Ranking(np.abs(correlations) if frame_code.waveform.has_memory else correlations, is_in_nats=False)


def exact_ml(hypotheses: Hypotheses) -> Ranking:
    """The likelihood summed over all messages (22). The message is decided from its sum over all hypotheses (19)."""
    frame_code = hypotheses.frame_code
    likelihoods, weights = weigh_words(word_likelihoods(frame_code, point_likelihoods(hypotheses)))
    scores = hypotheses.from_likelihood(likelihoods)
    message = bit_posteriors(weigh_words(scores)[1] @ weights, all_messages(frame_code.code.message_bits))
    return Ranking(scores, message=message)


def hard_decision(hypotheses: Hypotheses) -> Ranking:
    """The likelihood of the most probable value of each symbol (28)."""
    decided = hypotheses.frame_code.waveform.points[joint_logs(hypotheses).argmax(axis=0)]
    return Ranking(hypotheses.likelihood_of(decided), hypotheses.iterations)


def re_encoding(hypotheses: Hypotheses) -> Ranking:
    """The likelihood of the decided message, encoded again (26)."""
    frame_code, messages = hypotheses.frame_code, symbol_beliefs(hypotheses).message
    sent = frame_code.waveform.map(np.stack([frame_code.encode(row > 0) for row in messages]))
    return Ranking(hypotheses.likelihood_of(sent), hypotheses.iterations)
