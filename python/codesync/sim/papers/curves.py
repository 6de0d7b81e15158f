"""Measured curves, and the quantities that claims read from them.

Every quantity carries redraws of itself (the Bayesian bootstrap of Rubin 1981). The curves of one experiment are
redrawn with the same weights, so the interval of a ratio or a difference gains from their common noise.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Floats

_DRAWS = 2000
_TAIL_DRAWS = 50  # 2.5%
_MOST_GROUPS = 250
_UNSEEN_ERRORS = 0.5  # Jeffreys' prior

Key = tuple[str, str]
"""A panel, and a curve's label in it."""


class Count(NamedTuple):
    curve: str
    frames: int
    errors: int | None
    """The frames with an error, where the curve is an error rate."""


@dataclass(frozen=True)
class Quantity:
    value: float
    draws: Floats
    counts: tuple[Count, ...]
    floor: float = 0.0
    """What stands in a ratio for a rate with no errors."""

    @property
    def interval(self) -> tuple[float, float]:
        """At 95%. A draw with no value counts against both ends."""
        missing = np.isnan(self.draws)
        low = np.sort(np.where(missing, -np.inf, self.draws))[_TAIL_DRAWS]
        high = np.sort(np.where(missing, np.inf, self.draws))[-1 - _TAIL_DRAWS]
        return float(np.fmin(low, self.value)), float(np.fmax(high, self.value))

    def __sub__(self, other: "Quantity") -> "Quantity":
        with np.errstate(invalid="ignore"):
            return Quantity(self.value - other.value, self.draws - other.draws, self.counts + other.counts)

    def __truediv__(self, other: "Quantity | float") -> "Quantity":
        if not isinstance(other, Quantity):
            return Quantity(self.value / other, self.draws / other, self.counts)
        value = 1.0 if self.value == other.value else (self.value or self.floor) / (other.value or other.floor)
        return Quantity(value, self.draws / other.draws, self.counts + other.counts)

    def root(self) -> "Quantity":
        return Quantity(math.sqrt(self.value), np.sqrt(self.draws), self.counts)


@dataclass(frozen=True)
class Curve:
    name: str
    points: dict[float, Quantity]
    """By rising level."""

    def at(self, *levels: float) -> Quantity:
        """The mean over all frames at these levels, or at every level if none is given."""
        points = [self.points[level] for level in levels or self.points]
        count = self._total(points)
        shares = np.array([point.counts[0].frames for point in points]) / count.frames
        values, floors = np.array([(point.value, point.floor) for point in points]).T
        draws = shares @ np.stack([point.draws for point in points])
        return Quantity(float(shares @ values), draws, (count,), float((shares * floors).min()))

    def reaches(self, rate: float) -> Quantity:
        """The level at which the curve falls through the rate for the last time. Infinite if it never does."""
        return self._crossing(np.log(self._rows() / rate))

    def turns_positive(self) -> Quantity:
        """The level at which the curve rises through zero for the last time."""
        return self._crossing(-self._rows())

    def _rows(self) -> Floats:
        """The curve, and below it each redraw."""
        return np.stack([np.append(point.value or point.floor, point.draws) for point in self.points.values()], axis=1)

    def _crossing(self, heights: Floats) -> Quantity:
        levels, rows, above = np.array(list(self.points)), np.arange(len(heights)), heights > 0
        last = len(levels) - 1 - above[:, ::-1].argmax(axis=1)
        following = np.minimum(last + 1, len(levels) - 1)
        share = heights[rows, last] / np.maximum(heights[rows, last] - heights[rows, following], 1e-12)
        inside = levels[last] + share * (levels[following] - levels[last])
        found = np.select([above[:, -1], ~above.any(axis=1)], [np.inf, -np.inf], inside)
        return Quantity(float(found[0]), found[1:], (self._total(list(self.points.values())),))

    def _total(self, points: Sequence[Quantity]) -> Count:
        counts = [point.counts[0] for point in points]
        errors = None if counts[0].errors is None else sum(count.errors or 0 for count in counts)
        return Count(self.name, sum(count.frames for count in counts), errors)


Curves = Mapping[Key, Curve]


def summarize(key: Key, values: Mapping[float, Floats], is_rate: bool, seed: Sequence[int]) -> Curve:
    """A curve from each level's values, one a frame. NaN marks a frame that does not count.

    Curves with the same `seed` must come from the same frames.
    """
    name, points, cluster = ": ".join(key), {}, 1.0
    for index, level in enumerate(sorted(values)):
        counted, each = ~np.isnan(values[level]), np.nan_to_num(values[level]).astype(np.float64)
        if not (frames := int(counted.sum())):
            continue
        starts = np.linspace(0, len(each), min(len(each), _MOST_GROUPS), endpoint=False).astype(np.intp)
        weights = np.random.default_rng([*seed, index]).standard_exponential((_DRAWS, len(starts)))
        draws = weights @ np.add.reduceat(each, starts) / (weights @ np.add.reduceat(counted.astype(float), starts))
        floor = 0.0
        if is_rate:
            # Errors come in clusters. A level with none takes the size of the last that had some.
            cluster = float(each @ each / each.sum()) if each.any() else cluster
            unseen = np.random.default_rng([*seed, index, *name.encode()]).gamma(_UNSEEN_ERRORS, size=_DRAWS)
            floor, draws = _UNSEEN_ERRORS * cluster / frames, draws + unseen * cluster / frames
            draws *= frames / (frames + 1)
        count = Count(name, frames, int(np.count_nonzero(each)) if is_rate else None)
        points[level] = Quantity(float(each.sum()) / frames, draws, (count,), floor)
    return Curve(name, points)
