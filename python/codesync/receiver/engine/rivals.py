"""A passed check is not a found frame: neighbouring hypotheses compete with the winner by likelihood."""

import math
from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from ...arrays import Floats, Indices, Samples, SoftBits
from ...channel.state import Channel
from ...codes.likelihood import certain
from ...link.framers.codeword import Codeword
from .cascade import Lead
from .model import FrameModel
from .refine import Beliefs
from .settle import Outcome
from .verify import SURE_MARKER, CodewordVerifier, Word

REACH_SYMBOLS = 7  # with the winner's own place, these fill the screen's 16 lanes
_FAR_REACH_SYMBOLS = 255  # 32 times the work, which is about that of finding the frame
_SCREEN_MARGIN = 10.0  # nats under the winner's screen
_ROUNDS = 3
_UNLIKELY_START = -20.0  # nats, for a start outside the acquirer's prior
_OUTER_CHECK_WEIGHT = 10.0  # nats; about that of a CRC-16


def better_rival(model: FrameModel, verifier: CodewordVerifier, winner: Outcome, lead: Lead) -> Lead | None:
    """A quasi-cyclic code also converges a few symbols off, and some codes on a half turn or a mirror image."""
    waveform, channel = model.waveform, winner.channel.without_walk(winner.extrinsic)
    reach = _reach_symbols(verifier.framer, winner.soft_bits)
    placement, spare_bits = channel.placement, reach * waveform.bits_per_symbol
    wide = channel.moved_to(placement.moved(0, model.symbol_count + 2 * reach), -reach)
    prior = (
        None if channel.taps is None or winner.extrinsic is None else np.pad(winner.extrinsic, ((0,), (spare_bits,)))
    )
    symbols, esn0 = wide.equalized(prior)
    wide = Channel(waveform.at_symbol_rate(), symbols[None], esn0)
    own = winner.word
    if not winner.channel.is_steady:  # It must be judged on the same soft bits as its rivals.
        agreement = wide.agreement(wide.soft_bits(None)[0, spare_bits:-spare_bits], own.frame_bits)
        own = own._replace(evidence=agreement - verifier.framer.choice_bits * math.log(2))
    weights = _weights_around(lead.start_weights, lead.delay, reach)
    least = max(own.evidence - _OUTER_CHECK_WEIGHT * (own.payload is None) - weights.max(), 0)
    if not (
        words := list(_rival_words(model, verifier, wide, lambda: channel.posterior(winner.extrinsic).means[0], least))
    ):
        return None
    view, delay, word = max(words, key=lambda entry: _rank(entry[2]) + weights[entry[1]])
    if _rank(word) + weights[delay] <= max(_rank(own), 0):
        return None
    shift, (_, late_symbols, turns) = delay - reach, _views(model, symbols[0])[view]
    placement = placement.moved(shift + late_symbols)
    for orientation in turns:
        placement = placement.reoriented(orientation, waveform.symmetry)
    beliefs = Beliefs(channel.moved_to(placement, shift), certain(word.frame_bits)[None])
    beliefs.channel.walk_rad = winner.channel.walk_rad
    return lead._replace(beliefs=beliefs, delay=lead.delay + shift)


def may_have_rivals(
    model: FrameModel, framer: Codeword, symbols: Samples, esn0: ArrayLike, words: list[Word]
) -> list[bool]:
    """False where `better_rival` would find none. Each row is a steady frame, with `REACH_SYMBOLS` on either side."""
    frame_code, views = model.frame_code, _views(model, symbols)
    soft = [model.waveform.demap(view[0], esn0) for view in views]
    # No rival has more evidence than its known bits give it, with every other bit certain and in its favour.
    ceilings = np.stack([frame_code.known_scores(rows) for rows in soft], axis=1)
    ceilings += _weights_around(np.zeros(1), 0, REACH_SYMBOLS)
    ceilings[:, 0, REACH_SYMBOLS] = -np.inf
    most = ceilings.max(axis=(1, 2)) + (frame_code.code.coded_bits - framer.choice_bits) * math.log(2)
    is_suspect = most >= [each.evidence for each in words]
    if is_suspect.any():
        shifted, turned = _suspects(model, np.stack([frame_code.screen(rows[is_suspect]) for rows in soft], axis=1))
        is_suspect[is_suspect.nonzero()] = shifted.any(axis=(1, 2)) | turned.any(axis=1)
    reaches = (_reach_symbols(framer, row[REACH_SYMBOLS * model.waveform.bits_per_symbol :]) for row in soft[0])
    return [each or reach > REACH_SYMBOLS for each, reach in zip(is_suspect.tolist(), reaches, strict=True)]


def _suspects(model: FrameModel, screened: Floats) -> tuple[np.ndarray, np.ndarray]:
    """Of screens by (..., view, delay): which are worth decoding, and which views are so at the winner's own delay."""
    reach, frame_code = screened.shape[-1] // 2, model.frame_code
    own = screened[..., :1, reach]
    best = own[..., None] if reach == REACH_SYMBOLS else screened.max(axis=(-2, -1), keepdims=True)
    shifted = screened > best - _SCREEN_MARGIN
    turned = screened[..., reach] > np.minimum(own - _SCREEN_MARGIN, own / 2)
    shifted[..., 0, reach] = turned[..., 0] = False
    return shifted, turned & (frame_code.rival_orientations != frame_code.hidden_orientations)


def _reach_symbols(framer: Codeword, soft_bits: SoftBits) -> int:
    """A convolutional code fits at any shift. Unless the marker is plainly here, the frame may lie far off."""
    if framer.needs_marker and framer.marker_evidence(soft_bits) < SURE_MARKER:
        return max(min(framer.frame_symbols // 2, _FAR_REACH_SYMBOLS), REACH_SYMBOLS)
    return REACH_SYMBOLS


def _views(model: FrameModel, symbols: Samples) -> list[tuple[Samples, float, tuple]]:
    """Each other way to read the symbols, with its delay and its changes of orientation. The first changes nothing."""
    waveform = model.waveform
    readings = [(symbols, 0.0, (0, False)), *waveform.late_readings(symbols)]
    return [
        (waveform.reoriented(read, *turn) if any(turn) else read, late_symbols, (first_turn, turn))
        for turn, (read, late_symbols, first_turn) in product(
            [(0, False), *model.frame_code.rival_orientations], readings
        )
    ]


def _rival_words(
    model: FrameModel, verifier: CodewordVerifier, wide: Channel, means: Callable[[], Samples], least_evidence: float
) -> Iterator[tuple[int, int, Word]]:
    """What decodes in another view or at another delay, with the index of each, judged on the received bits."""
    frame_code, waveform, symbols, esn0 = model.frame_code, model.waveform, wide.rails[0, 0], wide.esn0[0]
    reach = (len(symbols) - model.symbol_count) // 2

    def soft_rows(symbols: Samples, esn0: ArrayLike) -> SoftBits:
        return waveform.demap(np.array([view[0] for view in _views(model, symbols)]), esn0)

    def frames(rows_of_bits: SoftBits, views: Indices, delays: Indices) -> SoftBits:
        windows = sliding_window_view(rows_of_bits, len(frame_code.template), axis=-1)
        return windows[views, delays * waveform.bits_per_symbol]

    soft = soft_rows(symbols, esn0)
    shifted, turned = _suspects(model, frame_code.screen(soft))
    views, delays = shifted.nonzero()
    if len(views):
        # A shifted word shares most of its symbols with the true one. Shown those, a rival converges at once or never.
        helped = (symbols + np.pad(means(), reach)) / 2
        helped_bits = frames(soft_rows(helped, 2 * np.minimum(esn0, 2 * model.ranges.min_esn0)), views, delays)
        decoded, received = (
            frame_code.decode(helped_bits, iterations=_ROUNDS * model.round_iterations),
            frames(soft, views, delays),
        )
        for index in np.flatnonzero(decoded.converged):
            yield (
                int(views[index]),
                int(delays[index]),
                verifier.check(wide, received[index], decoded.message[index], least_evidence),
            )
    if len(views := turned.nonzero()[0]):
        # A turned word that only nearly fits would mislead where it does not.
        received = frames(soft, views, np.array(reach))
        for view, bits, message in zip(views.tolist(), received, frame_code.decode(received).message, strict=True):
            yield view, reach, verifier.check(wide, bits, message, least_evidence)


def _rank(word: Word) -> float:
    """Outer checks are evidence too, though not enough to excuse a word that fits far worse."""
    return word.evidence + _OUTER_CHECK_WEIGHT * (word.payload is not None)


def _weights_around(start_weights: Floats, delay: int, reach: int) -> Floats:
    """Log weights of the starts near a delay, relative to its own."""
    first, weights = delay - reach, np.full(2 * reach + 1, _UNLIKELY_START)
    inside = start_weights[max(first, 0) : max(delay + reach + 1, 0)]
    weights[max(-first, 0) :][: len(inside)] = np.maximum(inside - start_weights.max(), _UNLIKELY_START)
    return weights - weights[reach]
