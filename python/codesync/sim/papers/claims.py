"""What a paper says, how it is measured, and how close the measurement must come."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .curves import Curves, Quantity

Measure = Callable[[Curves], Quantity]
Tolerance = tuple[float, float]

HELD, FAILED, UNDECIDED = "held", "failed", "undecided"

_SLACK = 1.5
_NO_ERRORS = "Neither curve has an error, so this run cannot tell."
_OUT_OF_RANGE = "A curve does not cross that rate within the levels, so this run cannot tell."


@dataclass(frozen=True)
class Claim:
    text: str
    published: float | str
    """The paper's figure, or its words where it gives none."""
    unit: str
    tolerance: Tolerance
    """The claim holds if the measured value lies in this range."""
    measure: Measure
    reason: str | None = None
    """What is known about why it fails."""

    def judge(self, curves: Curves) -> dict[str, Any]:
        """A row for JSON. The verdict is undecided unless the whole interval lies on one side of the tolerance.

        A value that this run cannot give is None, and does not hold.
        """
        found = self.measure(curves)
        (least, most), (low, high) = self.tolerance, found.interval
        holds = least < found.value < most
        one_sided = least <= low and high <= most if holds else high <= least or low >= most
        settled = one_sided and math.isfinite(found.value)
        return {
            "claim": self.text,
            "published": self.published,
            "measured": _rounded(found.value),
            "holds": holds,
            "unit": self.unit,
            "interval": [_rounded(low), _rounded(high)],
            "tolerance": [_rounded(least), _rounded(most)],
            "settled": settled,
            "verdict": UNDECIDED if not settled else HELD if holds else FAILED,
            "counts": [count._asdict() for count in found.counts],
            "reason": None if holds else self._reason(found),
        }

    def _reason(self, found: Quantity) -> str | None:
        if math.isfinite(found.value):
            return self.reason
        return _NO_ERRORS if all(count.errors == 0 for count in found.counts) else _OUT_OF_RANGE


def below(limit: float) -> Tolerance:
    return -math.inf, limit


def above(limit: float) -> Tolerance:
    return limit, math.inf


def achieved(figure: float) -> Tolerance:
    """For "about" an error or a loss of the paper's own method. Doing better is no failure."""
    return below(_SLACK * figure)


def about(figure: float) -> Tolerance:
    """For "about" a loss that the paper says cannot be avoided, or that a rival suffers."""
    return (2 - _SLACK) * figure, _SLACK * figure


def mean(panel: str, label: str, *levels: float) -> Measure:
    return lambda curves: curves[panel, label].at(*levels)


def ratio(panel: str, label: str, reference: str, *levels: float) -> Measure:
    return lambda curves: curves[panel, label].at(*levels) / curves[panel, reference].at(*levels)


def loss_db(panel: str, label: str, reference: str, rate: float) -> Measure:
    """How much more signal than the reference a curve needs for the error rate."""
    return lambda curves: curves[panel, label].reaches(rate) - curves[panel, reference].reaches(rate)


def _rounded(value: float) -> float | None:
    return float(f"{value:.4g}") if math.isfinite(value) else None
