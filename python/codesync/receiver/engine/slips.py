"""Part of a frame can be turned, and a code may pass it: a quasi-cyclic one with whole circulants inverted."""

import copy
import math
from itertools import combinations, product

import numpy as np

from ... import _blocks, _kernels
from ...arrays import Floats, Indices, Samples, scaled
from ...channel.blind import cautious_esn0, doubtful_places
from ...channel.state import Channel
from ...channel.terms.table import make_terms
from ...codes.ldpc import LdpcCode
from ...codes.likelihood import agreement, certain
from .cascade import Lead
from .model import FrameModel
from .neighbours import weigh_neighbours
from .refine import Beliefs
from .settle import Outcome
from .verify import CodewordVerifier, Word

FIRST_WALK_RAD = 0.02
_MISFIT_NATS = 22.0  # a stretch of a true word falls so far behind in about one steady frame of a hundred
_MOST_PLACES = 4
_TURN_SYMBOLS = 49  # within which a turn of the phase counts as a slip
_CLASH_SYMBOLS, _CLASH_NATS = 5, 7.0  # about three sure bits of ten against the word
_JUMP_SYMBOLS, _JUMP_RAD = 12, 1.3
_DIP = 0.8  # of the usual sureness; a strong frame can hide a slow slip, which dips no further
_ROUNDS = 3
_MOST_DOUBT = 0.2


def weigh_slips(
    model: FrameModel, verifier: CodewordVerifier, winner: Outcome, lead: Lead
) -> tuple[Outcome, Lead | None]:
    """The winner with what other words take from its certainty, or refused; and any of them that beats it."""
    channel, word = winner.channel, winner.word
    if verifier.framer.has_outer_check or (channel.is_steady and _fits_all_through(winner)):
        return winner, None
    channel, known = copy.copy(channel), certain(word.frame_bits)[None]
    if not channel.walk_rad:
        channel.fit(make_terms(model.ranges, "echoes fading"), known)
        channel.walk_rad, channel.taps = FIRST_WALK_RAD, None
        channel.fit(make_terms(model.ranges, "fading walk"), known)
    if (steady := winner.channel).is_steady:  # It was decoded from soft bits that were wrong about the channel.
        soft_bits = channel.soft_bits(known)
        again = verifier.check(channel, soft_bits[0], (decoded := model.frame_code.decode(soft_bits)).message[0])
        if again.payload not in (None, word.payload):
            return winner, lead._replace(beliefs=Beliefs(channel, certain(again.frame_bits)[None]))
        word = word.doubted(min(again.block.error_probability, _MOST_DOUBT))
        winner = winner._replace(channel=channel, word=word, soft_bits=soft_bits[0], extrinsic=decoded.extrinsic)
        winner = weigh_neighbours(verifier, winner)._replace(channel=steady)
        word = winner.word
    symbols, sureness, clashes = _against_word(model, channel, word)
    is_doubtful = clashes.max() > 1 or word.block.error_probability > _MOST_DOUBT
    if model.frame_code.code.is_convolutional and (is_doubtful or _jumps(channel.without_walk(known))):
        return winner._replace(accepted=False), None  # Such a code decodes through anything, and cannot say where.
    sureness = sureness * np.where(sureness < _DIP * np.median(sureness), 0.5, 1)
    places = doubtful_places(channel, sureness * 0.5 ** (clashes**2), _MOST_PLACES)[0]
    if not (words := _turned_words(model, verifier, channel, symbols, places, word)):
        return winner, None
    own = channel.agreement(winner.soft_bits, word.frame_bits) - verifier.framer.choice_bits * math.log(2)
    if (best := max(words, key=lambda each: each.evidence)).evidence > own:
        return winner, lead._replace(beliefs=Beliefs(channel, certain(best.frame_bits)[None]))
    doubt = 1 - 1 / (1 + sum(math.exp(each.evidence - own) for each in words))
    return winner._replace(word=word.doubted(doubt), accepted=doubt < _MOST_DOUBT), None


def _fits_all_through(outcome: Outcome) -> bool:
    """Whether no stretch agrees with the word far less than half as well as the rest, as a turn or a fade would."""
    agreements = agreement(outcome.soft_bits, outcome.word.frame_bits)
    return _kernels.first_fall(agreements, float(agreements.sum()) / (2 * len(agreements)), _MISFIT_NATS) is None


def _jumps(channel: Channel) -> bool:
    removed_rad = channel.removed_rad
    return bool(np.abs(removed_rad[_JUMP_SYMBOLS:] - removed_rad[:-_JUMP_SYMBOLS]).max(initial=0) > _JUMP_RAD)


def _against_word(model: FrameModel, channel: Channel, word: Word) -> tuple[Samples, Floats, Floats]:
    """The symbols on the word's own path, how sure that is, and how far they clash with the word, where 1 is much."""
    from scipy.ndimage import uniform_filter1d

    tracked = channel.posterior(certain(word.frame_bits)[None]).tracked
    assert tracked is not None
    # Cubed, so that a quarter turn is doubtful too.
    sureness = np.abs(uniform_filter1d(tracked.harmonic, _TURN_SYMBOLS)) ** 3
    if channel.wander_rad is not None:  # A slip may have come off the symbols already.
        sureness *= np.abs(uniform_filter1d(_blocks.phasors(channel.wander_rad), _TURN_SYMBOLS)) ** 3
    symbols = model.waveform.combine(_blocks.turned_back(channel.rails, tracked.phases_rad))[0]
    agreements = agreement(
        model.waveform.demap(symbols[None], cautious_esn0(channel, model.ranges))[0], word.frame_bits
    )
    against = uniform_filter1d(agreements.reshape(len(symbols), -1).sum(axis=1), _CLASH_SYMBOLS) * _CLASH_SYMBOLS
    return symbols, sureness, np.maximum(-against / _CLASH_NATS, 0)


def _turned_words(
    model: FrameModel, verifier: CodewordVerifier, channel: Channel, symbols: Samples, places: Indices, word: Word
) -> list[Word]:
    """What else decodes once a stretch between two doubtful places, or ends, is turned; or several, for LDPC."""
    waveform, frame_code, rows = model.waveform, model.frame_code, []
    esn0, rotations = cautious_esn0(channel, model.ranges), {way[0] for way in waveform.orientations} - {0}
    if not (len(places) and rotations):
        return []
    for first, stop in combinations([0, *places, len(symbols)], 2):
        for rotation in rotations:
            rows.append(symbols.copy())
            rows[-1][first:stop] = waveform.reoriented(symbols[first:stop], rotation, False)
    soft = waveform.demap(np.array(rows), esn0)
    decoded = frame_code.decode(soft, iterations=_ROUNDS * model.round_iterations)
    words = [
        verifier.check(channel, soft[index], decoded.message[index]) for index in np.flatnonzero(decoded.converged)
    ]
    if isinstance(frame_code.code, LdpcCode) and waveform.symmetry / 2 in rotations:
        # A weak frame may not decode again so soon. But the word itself, turned, is nearly a codeword or far from any.
        lengths = np.diff([0, *places, len(symbols)])
        signs = np.array(list(product((1, -1), repeat=len(lengths)))[1:], np.float32).repeat(lengths, axis=1)
        helped = waveform.demap(scaled((symbols + waveform.map(word.frame_bits))[None], signs / 2), 2 * esn0)
        decoded = frame_code.decode(helped, iterations=_ROUNDS * model.round_iterations)
        for index in np.flatnonzero(decoded.converged):
            received = waveform.demap(signs[index] * symbols[None], esn0)[0]
            words.append(verifier.check(channel, received, decoded.message[index]))
    return list({each.payload: each for each in words if each.payload not in (None, word.payload)}.values())
