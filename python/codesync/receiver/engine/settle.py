"""Refines one hypothesis until its word passes, or stops getting better."""

import copy
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import SoftBits
from ...channel.placement import Placement, rms_turn_rad
from ...channel.state import Channel
from ...channel.terms.table import Terms
from .refine import Beliefs, Decoder, Round, refine
from .verify import Verifier, Word

_MIN_PROGRESS = 1.0  # nats; a round's evidence moves by less when nothing but noise is being fitted
_EASY_SHARE = 0.5  # of the decoder's iterations; a frame that needs no more is far from its threshold
_EASY_SLACK = 4.0  # such a frame is right already, and is measured once more anyway
_MAX_SHORTFALL = 3.0  # nats by which a word may lie under the evidence of all words together


class Schedule(NamedTuple):
    rounds: Sequence[Terms]
    """What is fitted before each decoding."""
    measures: Sequence[Terms] = ((),)
    """What is fitted, in turn, once a word has passed."""
    patience: int = 1
    """Rounds that may go by with no progress."""
    still: float = math.inf
    """The rounds also go on while they move a symbol by more than this share of its amplitude, in the rms."""


class Outcome(NamedTuple):
    channel: Channel
    word: Word
    soft_bits: SoftBits
    extrinsic: np.ndarray | None
    iterations: int
    accepted: bool
    margin: float
    """By how much the code's evidence passes the threshold, whether or not the frame could be decoded."""


def settle(beliefs: Beliefs, decoder: Decoder, verifier: Verifier, schedule: Schedule, log_prior: float) -> Outcome:
    """The last word that passed, or else the last that was tried. `log_prior` is as for `Verifier.accepts`."""
    channel, framer, accepted = beliefs.channel, verifier.framer, None

    def rounds() -> Iterator[Round]:
        return (Round(schedule.measures[0] if accepted else terms) for terms in schedule.rounds)

    iterations = stalled = most_pins = 0
    best_evidence, before = -math.inf, channel.placement if schedule.still < math.inf else None
    for soft_bits, decoded in refine(beliefs, decoder, rounds()):
        word, evidence = verifier.check(channel, soft_bits[0], decoded.message[0]), float(decoded.evidence[0])
        iterations += (spent := int(decoded.iterations[0]))
        is_passed = passes(verifier, word, decoded.converged[0], evidence, log_prior)
        margin = evidence + log_prior - framer.threshold
        outcome = Outcome(copy.copy(channel), word, soft_bits[0], beliefs.extrinsic, iterations, is_passed, margin)
        accepted = outcome if is_passed else accepted
        if framer.has_outer_check and word.block.payload is not None:
            break  # No round can better it. If it was refused, assuming its bits would only make it look true.

        pins = verifier.pins(word)
        pin_count = 0 if pins is None else np.count_nonzero(pins)
        beliefs.pinned = None if pins is None else pins[None]
        stalled = 0 if evidence > best_evidence + _MIN_PROGRESS or pin_count > most_pins else stalled + 1
        best_evidence, most_pins = max(best_evidence, evidence), max(most_pins, pin_count)
        moved, before = ((0.0, 0.0), None) if before is None else (_move(before, now := channel.placement), now)
        if is_still(schedule, *moved, is_passed and is_easy(decoder, spent)) and (
            is_passed or stalled >= schedule.patience
        ):
            break
    return accepted or outcome


def passes(verifier: Verifier, word: Word, converged: bool, evidence: float, log_prior: float) -> bool:
    """A decoder that has not converged can be sure of wrong bits. Its word then holds little of its `evidence`."""
    is_trusted = converged or verifier.framer.has_outer_check or word.evidence > evidence - _MAX_SHORTFALL
    return bool(is_trusted and verifier.accepts(word, log_prior))


def is_easy(decoder: Decoder, iterations: int) -> bool:
    return iterations <= max(_EASY_SHARE * decoder.max_iterations, 1)


def is_still(schedule: Schedule, turn_rad: float, delay_symbols: float, was_easy: bool) -> bool:
    """Whether a fit that moved the carrier and the clock by so much, in the rms, can be the last."""
    return math.sqrt(turn_rad**2 + 2 * delay_symbols**2) < schedule.still * (_EASY_SLACK if was_easy else 1)


def _move(first: Placement, second: Placement) -> tuple[float, float]:
    """The rms turn in radians, and the delay in symbols, from one placement to the other."""
    delay_symbols = (second.middle_sample - first.middle_sample) / first.period_samples
    turn_rad = second.phase_rad - first.phase_rad - 2 * np.pi * first.freq * delay_symbols
    carrier = turn_rad, second.freq - first.freq, second.drift - first.drift
    if first.wander_rad is None and second.wander_rad is None:
        return rms_turn_rad(carrier, first.symbol_count), delay_symbols
    turns_rad = second.carrier_rad - first.carrier_rad - 2 * np.pi * first.freq * delay_symbols
    return math.sqrt(turns_rad @ turns_rad / len(turns_rad)), delay_symbols
