"""How much evidence a frame needs, for a stated rate of false frames."""

import math
import warnings
from functools import lru_cache

from ...codes.crc import CRCS
from ...codes.reed_solomon import ReedSolomon
from ..fields import LinkFields
from .frame_code import FrameCode

ERASURE_FALSE_PROBABILITY = 1e-9
"""What a Reed-Solomon codeword's tries with erasures may risk, all together."""

_SECONDS_PER_DAY = 86400
_FITTED_PARAMETERS = 3  # phase, frequency and timing
_MARKER_SHORTFALL = 1.0  # nats by which a clean marker may score under its length
_SHORT_CODE_SHARE = 0.2  # of its parity bits is what a code can show in the weakest frames that it decodes
_UNCODED_SHARE = 0.7


def evidence_threshold(link: LinkFields, frame_code: FrameCode, choice_bits: int, outer: ReedSolomon | None) -> float:
    """In nats, for a word's evidence plus the log weight of its hypothesis.

    On anything but this code, exp(evidence) has mean 1, and so has its average over hypotheses under any weights
    that sum to 1. By Markov's inequality that average passes e^t at most once in e^t places. There is one place for
    each frame's length of input. Outer checks lower t by the log of the chance that a random word passes them.
    Refining a hypothesis over d parameters makes that tail about t^(d/2) times heavier, which raises t again.
    """
    passes_per_day = _SECONDS_PER_DAY * link.point_rate / frame_code.symbol_count
    has_parity = choice_bits == frame_code.code.message_bits + len(frame_code.code.hidden_words)
    if has_parity:  # Otherwise the evidence holds the outer checks already.
        passes_per_day *= CRCS[link.crc].false_probability
        passes_per_day *= _codeword_false_probability(outer) ** outer.interleave if outer else 1
    needed = math.log(max(passes_per_day / link.false_frames_per_day, 1.0))
    needed += _FITTED_PARAMETERS / 2 * math.log1p(needed)
    # With no inner code only a strong frame decodes, and that shows nearly all of its known bits.
    share = _SHORT_CODE_SHARE if has_parity else _UNCODED_SHARE
    attainable = share * (len(frame_code.template) - choice_bits) * math.log(2)
    return _at_most(attainable, needed, link, str(link.code), "add a CRC or a marker")


def marker_threshold(link: LinkFields, marker_bits: int, bits_per_symbol: float, outer: ReedSolomon | None) -> float:
    """In nats, for a convolutional stream's marker score less the log of `reed_solomon_false_probability`.

    The bound is the same as for a block code, with one place for each decoded bit and polarity.
    """
    passes_per_day = 2 * _SECONDS_PER_DAY * link.point_rate * bits_per_symbol * CRCS[link.crc].false_probability
    attainable = marker_bits * math.log(2) - _MARKER_SHORTFALL
    if outer:
        passes_per_day *= _codeword_false_probability(outer) ** (outer.interleave - 1)
        attainable -= math.log(reed_solomon_false_probability(outer, 0))
    needed = math.log(max(passes_per_day / link.false_frames_per_day, 1e-99))
    return _at_most(attainable, needed, link, f"a marker of {marker_bits} bits", "add a CRC or Reed-Solomon")


def _at_most(attainable: float, needed: float, link: LinkFields, subject: str, remedy: str) -> float:
    if attainable < needed:
        warnings.warn(
            f"{subject} is too short to promise {link.false_frames_per_day:g} false frames a day at "
            f"{link.sym_rate:g} Bd; {remedy}, or raise false_frames_per_day",
            stacklevel=3,
        )
    return min(needed, attainable)


def _codeword_false_probability(outer: ReedSolomon) -> float:
    errors_only = reed_solomon_false_probability(outer, outer.interleave * outer.parity_bytes // 2)
    return max(errors_only, ERASURE_FALSE_PROBABILITY)


@lru_cache(maxsize=256)
def reed_solomon_false_probability(outer: ReedSolomon, corrected_bytes: int) -> float:
    """How often a random word lies this close to a codeword."""
    errors = -(-corrected_bytes // outer.interleave)
    if 2 * errors > outer.parity_bytes:
        return ERASURE_FALSE_PROBABILITY
    return math.comb(outer.block_bytes // outer.interleave, errors) * 255**errors / 256**outer.parity_bytes
