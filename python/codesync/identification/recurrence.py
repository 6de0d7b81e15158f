"""Finds markers in soft bits: a known one by its likeness, and an unknown one because it recurs."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import Bits, Floats, Indices, SoftBits
from .budget import Budget

_MOST_MARKER_ERRORS = 1 / 10  # of its bits
_SUREST_BIT = 3.0  # so that one wrong bit cannot hide a marker
_LEAST_RECURRENCE_NATS = 7.0  # over the log of the periods and places that were tried
_WRAP_BITS = 320
_MOST_FIXED = 0.9
_NEAR_STARTS = (0, 1, -1, 2, -2, 3, -3, 4, -4, 5, 6)
_RIVAL_SHARE = 0.6
_EDGE_BITS = 16  # by which chance or an error can move the start of what recurs


class Marks(NamedTuple):
    starts: Indices
    signs: np.ndarray
    """-1 where it is inverted."""
    nats: float
    """Against random bits, less the log of the places that were tried."""

    @property
    def spacing(self) -> int | None:
        """The usual one, in bits."""
        gaps, counts = np.unique(np.diff(self.starts), return_counts=True)
        return int(gaps[counts.argmax()]) if len(gaps) else None


class Recurrence(NamedTuple):
    nats: float
    period: int
    first: int
    stop: int
    """The bits from `first` to here are the same in each period. Either end may be a few bits off."""
    ratios: Floats
    """For each place in a period, the log-likelihood ratio of a fixed bit against random ones."""

    def windows(self, length: int, most: int) -> list[int]:
        """The likeliest first bits of a marker of that length, which lies at the start of the run or fills it."""
        firsts = np.arange(self.first - _EDGE_BITS - max(length - (self.stop - self.first), 0), self.first + _EDGE_BITS)
        sums = self.ratios.take(firsts[:, None] + np.arange(length), mode="wrap").sum(axis=1)
        # A fixed header may follow the marker, and then only the run's start says where that is.
        starts = [self.first + each for each in _NEAR_STARTS] * (self.stop - self.first > length + 2)
        return list(
            dict.fromkeys(
                each % self.period for each in starts + firsts[np.argsort(-sums, kind="stable")[:most]].tolist()
            )
        )


def marks_of(marker: Bits, soft_bits: SoftBits) -> Marks:
    count = len(marker)
    if len(soft_bits) <= count:
        return Marks(np.zeros(0, np.intp), np.zeros(0), 0.0)
    sums = np.correlate(np.sign(soft_bits), 2 * marker.astype(np.float32) - 1)
    errors = np.ceil((count - np.abs(sums)) / 2).astype(np.intp)
    starts = np.flatnonzero(errors <= _MOST_MARKER_ERRORS * count)
    chances = [2 * sum(math.comb(count, each) for each in range(most + 1)) / 2**count for most in errors[starts]]
    nats = np.array([-math.log(each * len(sums)) for each in chances])
    # One that chance could give counts only if it is a whole number of frames from the others.
    if (is_sure := nats > 5).sum() > 1:
        is_sure |= (starts - starts[is_sure][0]) % int(np.diff(starts[is_sure]).min()) == 0
    elif len(starts) > 2 and len(set(np.diff(starts).tolist())) == 1:
        is_sure[:] = True
    return Marks(starts[is_sure], np.sign(sums[starts[is_sure]]), float(np.maximum(nats[is_sure], 1).sum()))


def recurrence(soft_bits: SoftBits, periods: Iterable[int], budget: Budget) -> Recurrence | None:
    """The likeliest run of fixed bits, by the likelihood ratio of fixed against random ones.

    Where most of a period is fixed, as in an idle pattern, no marker shows.
    """
    halves = np.clip(soft_bits, -_SUREST_BIT, _SUREST_BIT) / 2
    periods = [each for each in periods if each + _WRAP_BITS < len(halves)]
    both = np.pad(np.stack([halves, _log_cosh(halves)]), ((0, 0), (0, max(periods, default=0))))
    best = None
    for index, period in enumerate(periods):
        if index % 256 == 0:
            budget.check()
        sums, singles = both[:, : -(-len(halves) // period) * period].reshape(2, -1, period).sum(axis=1)
        ratios = _log_cosh(sums) - singles
        totals = np.concatenate([[0.0], ratios, ratios[:_WRAP_BITS]], dtype=np.float32).cumsum()
        gains = totals - np.minimum.accumulate(totals)
        stop = int(gains.argmax())
        if best is None or gains[stop] > best.nats:
            first = int(totals[: stop + 1].argmin())
            best = Recurrence(float(gains[stop]), period, first, stop, ratios)
    if best is None or best.stop - best.first > _MOST_FIXED * best.period:
        return None
    if (nats := best.nats - math.log(sum(periods))) < _LEAST_RECURRENCE_NATS:
        return None
    # Noise where one marker is due can make a multiple of the true period win.
    for period in sorted(each for each in periods if each < best.period and best.period % each == 0):
        shorter = recurrence(soft_bits, [period], budget)
        if shorter and shorter.nats > _RIVAL_SHARE * nats:
            return shorter._replace(nats=nats)
    return best._replace(nats=nats)


def folded(soft_bits: SoftBits, first: int, count: int, period: int) -> Floats:
    """The sum of each period's soft bits at those places."""
    starts = np.arange(first % period, len(soft_bits) - count + 1, period)
    return np.clip(soft_bits[starts[:, None] + np.arange(count)], -_SUREST_BIT, _SUREST_BIT).sum(axis=0)


def marker_text(bits: np.ndarray) -> str:
    bits = np.asarray(bits, np.uint8)
    return f"bits:{''.join(map(str, bits))}" if len(bits) % 8 else np.packbits(bits).tobytes().hex()


def _log_cosh(values: np.ndarray) -> np.ndarray:
    sizes = np.abs(values)
    return sizes + np.log(np.float32(0.5) + np.float32(0.5) * np.exp(-2 * sizes))
