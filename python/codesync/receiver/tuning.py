"""Where the front end was tuned at each moment, in a run whose frequency or range is changed."""

import math
from bisect import bisect_right
from typing import NamedTuple

from ..link.search_range import SearchRange


class Tuning(NamedTuple):
    """It holds from `time_s`, counted from the start of the input, until the next one."""

    time_s: float
    center_hz: float
    phase_rad: float
    """By which the front end turns the input back at `time_s`."""
    max_error_hz: float


class Tunings:
    def __init__(self, search: SearchRange) -> None:
        self._drift_hz_per_s = search.max_drift_hz_per_s
        self._tunings = [Tuning(0.0, search.center_hz, 0.0, search.max_error_hz)]

    def add(self, tuning: Tuning) -> None:
        """They come in order, and each may come again."""
        if tuning.time_s == self._tunings[-1].time_s:
            self._tunings[-1] = tuning
        elif tuning.time_s > self._tunings[-1].time_s:
            self._tunings.append(tuning)

    def forget_before(self, time_s: float) -> None:
        del self._tunings[: self._index_at(time_s)]

    def search_over(self, first_s: float, last_s: float) -> SearchRange:
        """The last centre of that stretch, and its widest range."""
        tunings = self._tunings[self._index_at(first_s) : self._index_at(last_s) + 1]
        return SearchRange(tunings[-1].center_hz, max(each.max_error_hz for each in tunings), self._drift_hz_per_s)

    def phase_rad(self, time_s: float) -> float:
        tuning = self._tunings[self._index_at(time_s)]
        return tuning.phase_rad + 2 * math.pi * math.fmod(tuning.center_hz * (time_s - tuning.time_s), 1.0)

    def mean_center_hz(self, first_s: float, last_s: float) -> float:
        first, *later = self._tunings[self._index_at(first_s) : self._index_at(last_s) + 1]
        mean_hz = before_hz = first.center_hz
        for tuning in later:
            mean_hz += (tuning.center_hz - before_hz) * (last_s - tuning.time_s) / (last_s - first_s)
            before_hz = tuning.center_hz
        return mean_hz

    def _index_at(self, time_s: float) -> int:
        return max(bisect_right(self._tunings, time_s, key=lambda each: each.time_s) - 1, 0)
