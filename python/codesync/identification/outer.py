"""Which randomizer, Reed-Solomon code and CRC some blocks have, by how seldom chance would pass their checks.

The CCSDS randomizer, and all ones, are words of a full-length Reed-Solomon code. There a CRC or orderly payloads must
decide, or the fact stays open.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ..codes.crc import CRCS
from ..codes.line import randomizer_bits
from ..codes.reed_solomon import Bytes, ReedSolomon
from ..link.framers.false_frames import reed_solomon_false_probability
from .budget import Budget
from .facts import Facts, Sureness

RANDOMIZERS = ("ccsds", "none", "ccsds-long")
MOST_BLOCKS = 8
_TRIAL_BLOCKS = 2  # one of which must pass
_LEAST_NATS, _SURE_NATS = 9.0, 20.0  # over the log of the readings that were tried
_PADDING_BYTES = 2  # fewer zeros may be chance
_MOST_CORRECTED = 16
_TIE_NATS = 1.0
_ORDERLY_SIGMAS = 8.0
_NONE_HOLDS = "no form that is known holds"
_DEPTHS = (1, 4, 5, 2, 3, 8, 6, 7)


class Blocks(NamedTuple):
    """What follows the marker in a few frames, under one guess at where that is and which way up."""

    rows: list[Bytes]
    lengths: Sequence[int]
    """In bytes, that a block may have."""
    guess: Facts


class Checked(NamedTuple):
    nats: float
    guess: Facts
    fields: dict[str, Any]
    payloads: list[bytes]


def outer_facts(
    guesses: Iterable[Blocks], randomizers: Sequence[str], prefer: Mapping[str, Any], budget: Budget
) -> Facts | None:
    """With the facts of the guess that holds. None if no check does."""
    found, tried = list[Checked](), 0
    for blocks in guesses:
        for length, randomizer in product(blocks.lengths, randomizers):
            budget.check()
            rows = [each[:length] ^ _sequence(randomizer, length) for each in blocks.rows if len(each) >= length]
            for checked in _checks(rows[:MOST_BLOCKS], _sequence(randomizer, length), len(blocks.lengths) == 1):
                tried += 1
                if checked:
                    found.append(
                        checked._replace(guess=blocks.guess, fields={"randomizer": randomizer} | checked.fields)
                    )
    budget.links_tried += tried
    most = max((each.nats for each in found), default=0.0)
    if (nats := most - math.log(max(tried, 1))) < _LEAST_NATS:
        return None
    return _facts([each for each in found if each.nats > most - _TIE_NATS], nats, prefer)


def unchecked_facts(guesses: Iterable[Blocks], randomizers: Sequence[str], prefer: Mapping[str, Any]) -> Facts:
    """Where no check holds, all readings tie. Each guess must have one length."""
    tied = []
    for blocks, randomizer in product(guesses, randomizers):
        [length] = blocks.lengths
        payloads = [bytes(each[:length] ^ _sequence(randomizer, length)) for each in blocks.rows if len(each) >= length]
        fields = {"randomizer": randomizer, "reed_solomon": "none", "crc": "none", "payload_bytes": length}
        tied.append(Checked(0.0, blocks.guess, fields, payloads))
    return _facts(tied, 0.0, prefer)


@lru_cache(maxsize=64)
def _sequence(randomizer: str, length: int) -> Bytes:
    return np.zeros(length, np.uint8) if randomizer == "none" else np.packbits(randomizer_bits(randomizer, 8 * length))


@lru_cache(maxsize=64)
def _outer_codes(length: int) -> list[ReedSolomon]:
    return [
        ReedSolomon(length - depth * parity, parity, depth, basis)
        for depth, parity, basis in product(_DEPTHS, (32, 16), ("dual", "conventional"))
        if length % depth == 0 and parity + 8 <= length // depth <= 255
    ]


def _is_blank(row: Bytes) -> bool:
    """Whether some randomizer makes it a constant word, give or take what would be corrected. Those pass any code."""
    plain = [row ^ _sequence(each, len(row)) for each in RANDOMIZERS]
    fewest = min(np.count_nonzero(each != value) for each in plain for value in (0, 255))
    return fewest <= _MOST_CORRECTED * -(-len(row) // 255)


def _checks(rows: list[Bytes], sequence: Bytes, has_one_length: bool) -> Iterator[Checked | None]:
    """One for each try. `sequence` has been taken off the rows."""
    length, tried = len(sequence), rows[: _TRIAL_BLOCKS * (1 + has_one_length)]
    for outer in _outer_codes(length):
        if not any(outer.decode(each).decoded.all() for each in tried):
            yield None
            continue
        results = [(row, each) for row in rows if (each := outer.decode(row)).decoded.all()]
        payloads = [bytes(each.block[: outer.message_bytes]) for _, each in results]
        corrected = {
            each.block.tobytes(): each.corrected_bytes for row, each in results if not _is_blank(row ^ sequence)
        }
        crc_nats, crc = _best_crc(payloads)
        fields = {"reed_solomon": f"255,{255 - outer.parity_bytes}", "rs_basis": outer.basis}
        fields_too = {"rs_interleave": outer.interleave, "crc": crc, "payload_bytes": outer.message_bytes}
        nats = sum(_reed_solomon_nats(outer, each) for each in corrected.values())
        yield Checked(nats + crc_nats, Facts(), fields | fields_too, payloads) if nats else None
    # A block code's message may be filled out with zeros, over which a CRC can hold too.
    used = max((len(bytes(each).rstrip(b"\0")) for each in rows), default=length) if has_one_length else length
    sizes = [length, used][:: -1 if (length - used) * len(rows) >= _PADDING_BYTES else 1]
    for size in filter(None, dict.fromkeys(sizes)):
        payloads = [bytes(each[:size]) for each in rows]
        nats, crc = _best_crc(payloads)
        plain = {"reed_solomon": "none", "crc": crc, "payload_bytes": size}
        yield Checked(nats, Facts(), plain, payloads) if nats else None


def _reed_solomon_nats(outer: ReedSolomon, corrected_bytes: int) -> float:
    """Each corrected byte counts against it, so that a block which is shifted by a byte loses to the true one."""
    fewer, more = divmod(corrected_bytes, outer.interleave)
    counts = [fewer + 1] * more + [fewer] * (outer.interleave - more)
    return -sum(math.log(reed_solomon_false_probability(outer, each * outer.interleave)) for each in counts)


def _best_crc(payloads: list[bytes]) -> tuple[float, str]:
    distinct, best = {each for each in payloads if any(each)}, (0.0, "none")
    for name, crc in CRCS.items():
        if crc.byte_count and (held := sum(map(crc.holds, distinct))):
            nats = -held * math.log(crc.false_probability) - math.log(math.comb(len(distinct), held))
            best = max(best, (nats, name)) if 3 * held > len(distinct) else best
    return best


def _orderliness(payloads: list[bytes]) -> float:
    """In standard errors: how much more often than by chance a payload's bytes, or their steps, are alike or zero."""
    sigmas = []
    for payload in payloads:
        values = np.frombuffer(payload, np.uint8)
        counts, steps = (np.bincount(each, minlength=256) for each in (values, np.diff(values)))
        pairs, zeros = len(values) * (len(values) - 1) / 2 / 256, len(values) / 256
        sigmas += [(each @ (each - 1) / 2 - pairs) / math.sqrt(pairs + 1) for each in (counts, steps)]
        sigmas.append((counts[0] - zeros) / math.sqrt(zeros + 1))
    return max(float(np.sum(sigmas)) / math.sqrt(len(sigmas) + 1e-9), 0.0)


def _facts(tied: list[Checked], nats: float, prefer: Mapping[str, Any]) -> Facts:
    def values(each: Checked) -> dict[str, Any]:
        return each.guess.fields() | each.fields

    orders = [_orderliness(each.payloads) for each in tied]
    left = [each for each, order in zip(tied, orders, strict=True) if order > max(orders) - _ORDERLY_SIGMAS]
    best = max(left, key=lambda each: sum(prefer.get(name) == value for name, value in values(each).items()))
    checks = ["Reed-Solomon"] * (best.fields["reed_solomon"] != "none") + ["the CRC"] * (best.fields["crc"] != "none")
    shown = f"{' and '.join(checks)} {'hold' if checks[1:] else 'holds'} ({nats:.0f} nats)"
    sureness: Sureness = "sure" if nats > _SURE_NATS else "likely"
    facts = Facts(best.guess)
    for name, value in values(best).items():
        if others := sorted({str(values(each).get(name)) for each in left} - {str(value)}):
            reason = "passes the same checks" if checks else "cannot be ruled out, as nothing checks the payload"
            facts.state(name, value, "open", f"{' or '.join(others[:3])} {reason}")
        elif any(values(each).get(name) != value for each in tied):
            facts.state(name, value, "likely", "no check tells, but the payloads are far more orderly with it")
        elif not checks and name in best.fields:
            evidence = "the length of a frame" if name == "payload_bytes" else _NONE_HOLDS
            facts.state(name, value, "likely", evidence)
        elif name in best.fields:
            is_absent = value == "none" and name != "randomizer"
            facts.state(name, value, "likely" if is_absent else sureness, _NONE_HOLDS if is_absent else shown)
        elif checks and best.guess[name].sureness != "sure":
            facts.state(name, value, sureness, f"{best.guess[name].evidence}; {shown}")
    return facts
