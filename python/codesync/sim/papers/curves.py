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
_UNSEEN_FRAMES = 0.5  # with errors, and as many without: Jeffreys' prior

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
    """What stands in a ratio for a rate with no errors. If neither rate has any, the ratio is NaN."""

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
        if self.value == other.value == 0:
            return Quantity(math.nan, np.full(_DRAWS, np.nan), self.counts + other.counts)
        value = (self.value or self.floor) / (other.value or other.floor)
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
        """The level at which the curve first falls through the rate, on a log scale. Infinite if it never does."""
        return self._crossing(np.log(self._rows(rate) / rate))

    def turns_positive(self) -> Quantity:
        """The level at which the curve first rises through zero."""
        return self._crossing(-self._rows(0.0))

    def _rows(self, highest_floor: float) -> Floats:
        """The curve, and below it each redraw."""
        points = self.points.values()
        return np.stack(
            [np.append(each.value or min(each.floor, highest_floor), each.draws) for each in points], axis=1
        )

    def _crossing(self, heights: Floats) -> Quantity:
        levels, rows, above = np.array(list(self.points)), np.arange(len(heights)), heights > 0
        after = above.argmin(axis=1)
        before = np.maximum(after - 1, 0)
        share = heights[rows, before] / np.maximum(heights[rows, before] - heights[rows, after], 1e-12)
        inside = levels[before] + share * (levels[after] - levels[before])
        found = np.select([above.all(axis=1), ~above[:, 0]], [np.inf, -np.inf], inside)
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
            bad, good = np.random.default_rng([*seed, index, *name.encode()]).gamma(_UNSEEN_FRAMES, size=(2, _DRAWS))
            floor, draws = _UNSEEN_FRAMES * cluster / frames, (draws * frames + bad * cluster) / (frames + bad + good)
        count = Count(name, frames, int(np.count_nonzero(each)) if is_rate else None)
        points[level] = Quantity(float(each.sum()) / frames, draws, (count,), floor)
    return Curve(name, points)
