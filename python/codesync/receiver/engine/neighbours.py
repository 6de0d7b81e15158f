"""An iterative decoder counts some evidence twice, so it can be sure of a word whose neighbour is nearly as likely."""

import numpy as np

from ...codes.likelihood import certain
from .settle import Outcome
from .verify import CodewordVerifier


def weigh_neighbours(verifier: CodewordVerifier, winner: Outcome) -> Outcome:
    """The likeliest of the word and its known neighbours, with the others' share in its chance of error."""
    frame_code, word = verifier.framer.frame_code, winner.word
    if verifier.framer.has_outer_check or (neighbours := frame_code.code.neighbours) is None:
        return winner
    against = (winner.soft_bits * (1 - 2 * word.frame_bits.astype(np.float32))).take(frame_code.positions)
    gains = np.append(np.add.reduceat(against.take(neighbours.coded_places), neighbours.starts), 0)
    if gains[best := int(gains.argmax())] > 0:
        signs = np.pad(
            2.0 * word.block.bits - 1, (0, frame_code.code.message_bits - len(word.block.bits)), constant_values=-1
        )
        signs[neighbours.message_places[best]] *= -1
        if (other := verifier.check(winner.channel, winner.soft_bits, certain(signs > 0))).payload is not None:
            word = other
    others = np.exp(np.delete(gains, best).astype(np.float64) - gains[best]).sum()
    doubt = max(winner.word.block.error_probability, others / (1 + others))
    return winner._replace(word=word._replace(block=word.block._replace(error_probability=doubt)))
