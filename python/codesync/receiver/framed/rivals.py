"""A passed check is not a found frame: neighbouring hypotheses compete with the winner by likelihood."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...arrays import Floats, Indices, Samples, SoftBits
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
    """A quasi-cyclic code also converges a few symbols off, and some codes on a half turn or a mirror image."""
    frame_code, modulation = model.frame_code, model.modulation
    # OQPSK can also be read half a symbol late, with I and Q exchanged.
    views = list(product([(0, False), *frame_code.rival_orientations], range(1 + modulation.offset_quadrature)))
    rails = _widened(settled.placement).rails(model.sampler, samples)[0] * np.float32(1 / settled.amplitude)
    words = list(_rival_words(model, combine(rails), views, settled))
    if not words:
        return None
    weights = _start_weights_around(prior, lead.delay)
    (row, delay), word = max(words, key=lambda entry: _rank(entry[1]) + weights[entry[0][1]])
    if _rank(word) + weights[delay] <= max(_rank(settled.word), 0):
        return None
    shift, sent = delay - _REACH_SYMBOLS, modulation.map(word.frame_bits)
    orientation, late = views[row]
    placement = settled.placement.moved(shift + late / 2)
    for change in (_EXCHANGED, orientation) if late else (orientation,):
        placement = _reoriented(placement, change, modulation.symmetry)
    return Lead(placement, sent, np.mean(np.abs(sent) ** 2), lead.log_prior, lead.delay + shift)


def _rival_words(
    model: FrameModel, symbols: Samples, views: list[tuple[Orientation, int]], settled: Settled
) -> Iterator[tuple[tuple[int, int], Word]]:
    """What decodes in another view or at another delay, with the index of each, judged on the received bits."""
    frame_code, modulation = model.frame_code, model.modulation

    def soft_rows(symbols: Samples, esn0: float) -> SoftBits:
        late = symbols.imag + 1j * np.roll(symbols.real, -1) if modulation.offset_quadrature else symbols
        turned = [modulation.reoriented(late if is_late else symbols, *orientation) for orientation, is_late in views]
        return demap(modulation, np.array(turned), esn0)

    def frames(rows_of_bits: SoftBits, rows: Indices, delays: Indices) -> SoftBits:
        return sliding_window_view(rows_of_bits, len(frame_code.template), axis=-1)[
            rows, delays * modulation.bits_per_symbol
        ]

    soft = soft_rows(symbols, settled.esn0)
    screened = frame_code.screen(soft)
    own, screened[0, _REACH_SYMBOLS] = screened[0, _REACH_SYMBOLS], -np.inf
    rows, delays = (screened > own - _SCREEN_MARGIN).nonzero()
    if len(rows):
        # A shifted word shares most of its symbols with the true one. Shown those, a rival converges at once or never.
        helped = (symbols + np.pad(settled.means, _REACH_SYMBOLS)) / 2
        helped_bits = frames(soft_rows(helped, 2 * min(settled.esn0, 2 * model.min_esn0)), rows, delays)
        decoded = frame_code.decode(helped_bits, iterations=_ROUNDS * model.round_iterations)
        received = frames(soft, rows, delays)
        for index in np.flatnonzero(decoded.converged):
            yield (int(rows[index]), int(delays[index])), model.verifier.check(received[index], decoded.message[index])
    (rows,) = (screened[:, _REACH_SYMBOLS] > min(own - _SCREEN_MARGIN, own / 2)).nonzero()
    if len(rows) and frame_code.rival_orientations != frame_code.hidden_orientations:
        # A turned word that only nearly fits would mislead where it does not.
        received = frames(soft, rows, np.array(_REACH_SYMBOLS))
        for row, bits, message in zip(rows.tolist(), received, frame_code.decode(received).message, strict=True):
            yield (row, _REACH_SYMBOLS), model.verifier.check(bits, message)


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
