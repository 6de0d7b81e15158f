"""A turbo decoder counts some evidence twice, so it can be sure of a word whose neighbour is nearly as likely."""

import numpy as np

from ...arrays import Bits
from ...codes.likelihood import certain
from .ordering import LANES, best_first
from .settle import Outcome
from .verify import CodewordVerifier

_SURELY_RIGHT = 1e-16  # no wrong word was seen to claim under 1e-13
# Where a fade has erased part of a word, heavy neighbours come close that no search finds. A claim of p was then wrong
# about 0.15 p^0.2 of the time, in 1,966 frames of two turbo codes in Rayleigh fading.
_FADED_SCALE, _FADED_POWER = 0.15, 0.2
_SIGNS = np.array([1, -1], np.float32)


def weigh_neighbours(verifier: CodewordVerifier, winner: Outcome) -> Outcome:
    """The likeliest of the word and its neighbours, with the others' share in its chance of error."""
    frame_code, word = verifier.framer.frame_code, winner.word
    if verifier.framer.has_outer_check or (neighbours := frame_code.code.neighbours) is None:
        return winner
    message = np.zeros(frame_code.code.message_bits, np.uint8)
    message[: len(word.block.bits)] = word.block.bits
    against = winner.soft_bits * _SIGNS.take(word.frame_bits)
    gains = np.add.reduceat(against.take(frame_code.positions).take(neighbours.coded_places), neighbours.starts)
    changes = neighbours.message_places
    if not winner.channel.is_steady and word.block.error_probability > _SURELY_RIGHT:
        forced = _forced_messages(verifier, winner, message)
        gains = np.append(gains, [against @ (frame_code.encode(each) ^ word.frame_bits) for each in forced])
        changes = changes + [np.flatnonzero(each ^ message) for each in forced]
    gains = np.concatenate([gains, [0.0]])
    if gains[best := int(gains.argmax())] > 0:
        message[changes[best]] ^= 1
        if (other := verifier.check(winner.channel, winner.soft_bits, certain(message))).payload is not None:
            word = other
    odds = np.exp(gains - gains[best])
    odds[best] = 0
    others = float(odds.sum())
    chance = max(winner.word.block.error_probability, others / (1 + others))
    if (esn0 := winner.channel.esn0).size > 1 and esn0.min() < frame_code.min_esn0 / 2:
        chance = max(chance, _FADED_SCALE * chance**_FADED_POWER)
    return winner._replace(word=word.doubted(chance))


def _forced_messages(verifier: CodewordVerifier, winner: Outcome, message: Bits) -> list[Bits]:
    """What decodes when one of the least sure bits is forced the other way. In a fade, heavy words are close too."""
    assert winner.extrinsic is not None
    frame_code, rows = verifier.framer.frame_code, np.tile(winner.soft_bits, (LANES, 1))
    places = best_first(-np.abs(winner.soft_bits + winner.extrinsic[0]), LANES)
    rows[np.arange(len(places)), places] = -certain(winner.word.frame_bits[places])
    found = {row.tobytes(): row for row in (frame_code.decode(rows).message > 0).astype(np.uint8)}.values()
    return [each for each in found if (each != message).any()]
