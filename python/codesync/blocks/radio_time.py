"""The time of any sample, from the `rx_time` tags of a radio or a recording."""

import math
from collections.abc import Iterable
from typing import Any

import pmt

Stamp = tuple[int, float]
"""Whole seconds and their fraction. One float could not resolve a sample of today's date."""
DATES_S = range(10**9, 10**11)
"""A radio that counts from its power-up tells no date."""
_CLOCK_ROUNDING_S = 1e-6


def time_value(time_s: float | None) -> Any:
    """Unix time as the value of a tag. Zero says that the time is unknown."""
    whole_s, fraction_s = divmod(max(time_s or 0.0, 0.0), 1)
    return stamp_value((int(whole_s), fraction_s))


def stamp_value(stamp: Stamp) -> Any:
    return pmt.make_tuple(pmt.from_uint64(stamp[0]), pmt.from_double(stamp[1]))


def read_time(value: Any) -> Stamp | None:
    """None for a malformed tag, and for the zero that gr-uhd gives when the hardware keeps no time."""
    if not (pmt.is_tuple(value) and pmt.length(value) == 2):
        return None
    whole, fraction = pmt.tuple_ref(value, 0), pmt.tuple_ref(value, 1)
    is_count = pmt.is_uint64(whole) or (pmt.is_integer(whole) and pmt.to_long(whole) >= 0)
    if not (is_count and pmt.is_real(fraction) and abs(pmt.to_double(fraction)) < 2**32):
        return None
    stamp = pmt.to_uint64(whole), pmt.to_double(fraction)
    return stamp if sum(stamp) > 0 and stamp[0] < 2**63 else None


class LossMeter:
    """How much time overflows took, by the radio's clock. It stays 0 if there is none.

    Version 0.3.3 of the RTL-SDR's driver counts bytes, two to a sample, and does not tell its version. Its clock is
    taken to do so until it shows less than twice the time received, which such a clock never can.
    """

    def __init__(self, may_count_bytes: bool) -> None:
        self.lost_s = 0.0
        self._speed = 2 if may_count_bytes else 1
        self._first: tuple[float, float] | None = None

    def note(self, clock_s: float, received_s: float) -> None:
        self._first = self._first or (clock_s, received_s)
        clock_s, received_s = clock_s - self._first[0], received_s - self._first[1]
        if clock_s < self._speed * received_s - _CLOCK_ROUNDING_S:
            self._speed = 1
        self.lost_s = max(clock_s / self._speed - received_s, 0.0)


class SampleClock:
    """Follows the tags of overlapping slices. Positions are seconds of samples from the start of the stream."""

    def __init__(self) -> None:
        self._stamps: dict[float, Stamp | None] = {}

    def note(self, tags: Iterable[tuple[float, str, Any]], slice_start_s: float) -> None:
        """`rx_rate` with no time beside it marks a gap of unknown length, after which the time is unknown."""
        passed = sorted(position_s for position_s in self._stamps if position_s <= slice_start_s)
        for position_s in passed[:-1]:
            del self._stamps[position_s]
        for position_s, key, value in tags:
            if key == "rx_time":
                self._stamps[position_s] = read_time(value)
            elif key == "rx_rate":
                self._stamps.setdefault(position_s, None)

    def time_at(self, position_s: float) -> Any:
        """As a PMT in the form of the tag, or None."""
        tagged_s = max((each for each in self._stamps if each <= position_s), default=None)
        if tagged_s is None or (stamp := self._stamps[tagged_s]) is None:
            return None
        fraction_s = stamp[1] + (position_s - tagged_s)
        whole_s = stamp[0] + math.floor(fraction_s)
        return stamp_value((whole_s, fraction_s % 1)) if whole_s >= 0 else None
