"""The symbol clock of a long frame on one rail, whose carrier is near 0 Hz."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .. import _blocks
from ..arrays import Floats, Samples
from .phase_smoother import phase_wander, smooth_phase

_RIVAL_CLOCK_SHARE = 0.5  # of the best line's power
_MIN_WANDER_RAD = 0.3  # a twentieth of a symbol, which a steady clock can bear


class Clock(NamedTuple):
    """Symbol k peaks at k periods plus the delay. All is in nominal symbols."""

    period: float
    delays: Floats
    """One for each nominal symbol, or one for all."""


def symbol_clocks(quarters: Samples, max_clock_error: float) -> Iterator[Clock]:
    """The likeliest steady clock; then one that wanders, and a second steady one, if there is cause for them.

    `quarters` is the matched filter's output, shaped (nominal symbol, 4). The line is that of Oerder and Meyr (1988),
    but of the in-phase part alone. That has half the noise, and lasts when a filter cuts off one side of the spectrum.
    """
    squares = quarters**2
    in_phase = np.abs(squares) + (squares * _blocks.phasors(-smooth_phase(squares.sum(axis=1)))[:, None]).real
    line = in_phase @ np.array([1, -1j, -1, 1j])
    size = 1 << (16 * len(line)).bit_length()
    bins = np.arange(-int(max_clock_error * size) - 1, int(max_clock_error * size) + 2)
    spectrum = np.fft.fft(line, size)[bins]
    powers = np.abs(spectrum) ** 2

    def clock(index: int, phases_rad: Floats) -> Clock:
        period = 1 / (1 + bins[index] / size)
        return Clock(period, -period * phases_rad / (2 * np.pi))

    best = int(powers.argmax())
    yield clock(best, np.angle(spectrum[[best]]))

    amplitude = math.sqrt(powers[best]) / len(line) + 1e-30
    turned = _blocks.turned_back(line, 2 * np.pi * bins[best] / size * np.arange(len(line))) / amplitude
    wander_rad = phase_wander(turned, 1 / (float(turned.var()) + 1e-30))
    if wander_rad is not None and wander_rad.std() > _MIN_WANDER_RAD:
        yield clock(best, wander_rad)

    others = powers * (np.abs(bins - bins[best]) > size / len(line))
    if others[rival := int(others.argmax())] > _RIVAL_CLOCK_SHARE * powers[best]:
        yield clock(rival, np.angle(spectrum[[rival]]))
