"""A passed check is not a found frame: neighbouring hypotheses compete with the winner by likelihood."""

from dataclasses import replace
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...arrays import Floats, Samples, SoftBits
from ...modulation.demapping import demap
from ...modulation.frame_code import Orientation
from ...modulation.rails import combine
from ...sync.placement import Placement
from ..verification import Word
from .model import FrameModel, Lead, Prior, Settled

_REACH_SYMBOLS = 7
_SCREEN_MARGIN = 10.0
_ROUNDS = 3
_UNLIKELY_START = -20.0
_OUTER_CHECK_WEIGHT = 10.0
_EXCHANGED = (1, True)


def better_rival(model: FrameModel, samples: Samples, settled: Settled, lead: Lead, prior: Prior) -> Lead | None:
    """A quasi-cyclic code also converges a few symbols off, and a code with all-ones on a half turn.

    Such a word differs from the true one in few symbols. So the rivals' decoders are shown the winner's symbols
    along with the received ones, and converge at once if they ever would. They are judged on the received alone.
    """
    frame_code, modulation = model.frame_code, model.modulation
    # OQPSK can also be read half a symbol late, with I and Q exchanged.
    views = list(product([(0, False), *frame_code.hidden_orientations], range(1 + modulation.offset_quadrature)))
    rails = _widened(settled.placement).rails(model.sampler, samples)[0] * np.float32(1 / settled.amplitude)

    def soft_rows(symbols: Samples, esn0: float) -> SoftBits:
        readings = (
            [symbols, symbols.imag + 1j * np.roll(symbols.real, -1)] if modulation.offset_quadrature else [symbols]
        )
        return demap(modulation, np.array([modulation.reoriented(readings[late], *each) for each, late in views]), esn0)

    soft = soft_rows(combine(rails), settled.esn0)
    screened = frame_code.screen(soft)
    worth_decoding = screened > screened[0, _REACH_SYMBOLS] - _SCREEN_MARGIN
    worth_decoding[0, _REACH_SYMBOLS] = False
    rows, delays = worth_decoding.nonzero()
    if not len(rows):
        return None

    def frames(rows_of_bits: SoftBits) -> SoftBits:
        windows = sliding_window_view(rows_of_bits, len(frame_code.template), axis=-1)
        return windows[rows, delays * modulation.bits_per_symbol]

    helped = soft_rows(
        (combine(rails) + np.pad(settled.means, _REACH_SYMBOLS)) / 2, 2 * min(settled.esn0, 2 * model.min_esn0)
    )
    decoded = frame_code.decode(frames(helped), iterations=_ROUNDS * model.round_iterations)
    received, weights = frames(soft), _start_weights_around(prior, lead.delay)[delays]
    words = {
        index: model.verifier.check(received[index], decoded.message[index])
        for index in np.flatnonzero(decoded.converged)
    }
    best = max(words, key=lambda index: _rank(words[index]) + weights[index], default=None)
    if best is None or _rank(words[best]) + weights[best] <= max(_rank(settled.word), 0):
        return None
    shift, sent = int(delays[best]) - _REACH_SYMBOLS, modulation.map(words[best].frame_bits)
    orientation, late = views[rows[best]]
    placement = settled.placement.moved(shift + late / 2)
    for change in (_EXCHANGED, orientation) if late else (orientation,):
        placement = _reoriented(placement, change, modulation.symmetry)
    return Lead(placement, sent, np.mean(np.abs(sent) ** 2), lead.log_prior, lead.delay + shift)


def _rank(word: Word) -> float:
    """Outer checks are evidence too, though not enough to excuse a word that fits far worse."""
    return word.evidence + _OUTER_CHECK_WEIGHT * (word.payload is not None)


def _widened(placement: Placement) -> Placement:
    wander_rad = None if placement.wander_rad is None else np.pad(placement.wander_rad, _REACH_SYMBOLS, "edge")
    return replace(placement, symbol_count=placement.symbol_count + 2 * _REACH_SYMBOLS, wander_rad=wander_rad)


def _reoriented(placement: Placement, orientation: Orientation, symmetry: int) -> Placement:
    rotation, inverted = orientation
    turn_rad = 2 * np.pi * rotation / symmetry * (-1 if placement.inverted_spectrum else 1)
    return replace(
        placement, phase_rad=placement.phase_rad + turn_rad, inverted_spectrum=placement.inverted_spectrum ^ inverted
    )


def _start_weights_around(prior: Prior, delay: int) -> Floats:
    """Log weights of the starts near a delay, relative to its own."""
    padded = np.pad(prior.start_weights - prior.start_weights.max(), 1, constant_values=_UNLIKELY_START)
    weights = padded.take(np.arange(-_REACH_SYMBOLS, _REACH_SYMBOLS + 1) + delay + 1, mode="clip")
    weights = weights.clip(_UNLIKELY_START)
    return weights - weights[_REACH_SYMBOLS]
