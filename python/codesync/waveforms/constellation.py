"""Labelled sets of points."""

import cmath
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Bits, Samples
from ..errors import CodesyncError

_MAX_BITS = 8  # of the demapper's kernel
_SYMMETRIES = (16, 8, 4, 2)  # the powers in which the blind estimator can look for a carrier
_SAME_POINT = 1e-3
_ON_A_LINE = 1e-5  # well above the rounding of float32
_MAX_KURTOSIS = 1.9  # noise has 2, and levels are told from it by the difference


class Constellation:
    """Any 2, 4, 8 and so on up to 256 points, which are scaled to a mean power of 1.

    Point i carries the bits of `labels[i]`, most significant first. A label is a number, or a text such as "0110".
    Without labels, point i carries the bits of i.

    >>> Constellation([1, 1j, -1, -1j], ["00", "01", "11", "10"]).points.tolist()
    [(1+0j), 1j, (-0-1j), (-1+0j)]
    """

    points: Samples
    """In the order of their labels."""

    def __init__(self, points: ArrayLike, labels: Sequence[int | str] | None = None, name: str = "own") -> None:
        given = _checked_points(points)
        self.indices = np.argsort(_checked_labels(labels, len(given)))
        """Where each label's point stood in the list."""
        given = given[self.indices]
        self.name = name
        self.points = (given / np.sqrt(np.mean(np.abs(given) ** 2))).astype(np.complex64)
        self.bits_per_symbol = width = len(given).bit_length() - 1
        self.bits: Bits = (np.arange(len(given))[:, None] >> np.arange(width)[::-1] & 1).astype(np.uint8)
        """Of each point, one row a point."""
        self.symmetry = next((order for order in _SYMMETRIES if self._survives_turn(1 / order)), 1)
        """How many rotations leave the points unchanged."""
        line = complex(np.round((self.points**self.symmetry).mean(), 3))
        self.mirror_rad = math.remainder(2 * cmath.phase(line), math.tau) / self.symmetry
        """The turn that takes the points' conjugates back onto them, as nearly as any can."""
        self.dimensions = 1 if abs((self.points**2).mean()) > 1 - _ON_A_LINE else 2
        """1 for points on a line through 0."""
        self.kurtosis = float(np.mean(np.abs(self.points) ** 4))
        if self.kurtosis > _MAX_KURTOSIS:
            raise CodesyncError(
                f"the points' kurtosis is {self.kurtosis:.2f}, too like that of noise to find their level; "
                f"give points with one under {_MAX_KURTOSIS}"
            )

    def nearest_labels(self, symbols: Samples) -> np.ndarray:
        return np.abs(symbols[..., None] - self.points).argmin(axis=-1)

    def _survives_turn(self, cycles: float) -> bool:
        turned = self.points * cmath.exp(2j * cmath.pi * cycles)
        return bool(np.abs(self.points[self.nearest_labels(turned)] - turned).max() < _SAME_POINT)

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"Constellation({self.points.tolist()}, name={self.name!r})"


def psk(order: int) -> Constellation:
    """Gray labels, counterclockwise from all zeros at +1."""
    return Constellation(np.exp(2j * np.pi * _gray_order(order) / order))


def square_qam(side: int) -> Constellation:
    """The first half of a label gives I and the second half Q. Each begins with its sign."""
    levels = 2.0 * _gray_order(side) - (side - 1)
    return Constellation((levels[:, None] + 1j * levels).ravel())


def _gray_order(count: int) -> np.ndarray:
    """Where each Gray label stands in the sequence."""
    positions = np.arange(count)
    return np.argsort(positions ^ (positions >> 1))


def _checked_points(points: ArrayLike) -> np.ndarray:
    array = np.asarray(points)
    if array.ndim != 1 or array.dtype.kind not in "iufc" or not np.isfinite(array).all():
        raise CodesyncError(
            f"the points have shape {array.shape} and type {array.dtype}; give one row of finite numbers"
        )
    if len(array) not in 2 ** np.arange(1, _MAX_BITS + 1):
        raise CodesyncError(f"there are {len(array)} points; give 2, 4, 8 and so on up to {2**_MAX_BITS}")
    if len(np.unique(array)) < len(array):
        raise CodesyncError("two points are the same, so their labels cannot be told apart; move one")
    return array.astype(np.complex128)


def _checked_labels(labels: Sequence[int | str] | None, count: int) -> list[int]:
    try:
        numbers = [
            int(each, 2) if isinstance(each, str) else each for each in (range(count) if labels is None else labels)
        ]
        if sorted(numbers) == list(range(count)):
            return numbers
    except (TypeError, ValueError):
        pass
    raise CodesyncError(
        f"the labels do not fit {count} points; give each of 0 to {count - 1} once, or its bits as text"
    )


BPSK, QPSK = Constellation([-1, 1]), square_qam(2)
