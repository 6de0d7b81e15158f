"""Soft bits from an FM discriminator's output. Its level, polarity and offset are unknown, and its noise has clicks."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Bits, Floats, Indices, SoftBits

_LEVEL_BITS = 64
_CLICK = 1.6  # times a bit's level; nothing says more than that
_MOST_SOFT_BIT, _LEAST_NOISE = 10.0, 0.1
_TAP_REACH = 4  # half bits


class ClockedBits:
    """The clock is that of the line in the squared slope (Oerder and Meyr 1988), over so many bits around each."""

    def __init__(self, values: Floats, nominal: int, clock_bits: int) -> None:
        from scipy.ndimage import uniform_filter1d

        if nominal == 1:
            self.positions, self.values = np.arange(len(values), dtype=np.float64), values
            self._halves = np.column_stack([values, np.zeros(len(values))]).ravel()
            return
        filtered = np.convolve(values, np.append(np.append(0.5, np.ones(nominal - 1)), 0.5) / nominal, "same")
        slopes = (np.roll(filtered, -nominal // 2) - np.roll(filtered, nominal // 2)) ** 2
        # Between bursts the noise is louder than they are.
        slopes = np.minimum(slopes / (uniform_filter1d(slopes, _LEVEL_BITS * nominal) + 1e-30), 4)
        count = len(values) // nominal
        lines = np.einsum(
            "bs,s->b",
            slopes[: count * nominal].reshape(count, nominal),
            np.exp(-2j * np.pi * np.arange(nominal) / nominal),
        )
        lines = uniform_filter1d(uniform_filter1d(lines, clock_bits), clock_bits)
        cycles = np.arange(count) + np.unwrap(np.angle(-lines)) / (2 * np.pi)
        cycles, samples = np.maximum.accumulate(cycles), np.arange(count) * float(nominal)
        halves = np.interp(np.arange(2 * np.ceil(cycles[0]), 2 * np.floor(cycles[-1])) / 2, cycles, samples)
        self._halves = np.interp(halves, np.arange(len(values)), filtered)
        self.positions, self.values = halves[::2], self._halves[::2]

    def soft_bits(
        self, first: int, stop: int, inside: slice, baseline_bits: int, equalizes: bool
    ) -> tuple[SoftBits, float]:
        """And their Es/N0. Levels come from the bits `inside`, and the baseline from decisions over so many bits."""
        from scipy.ndimage import uniform_filter1d

        around = self._halves.take(np.arange(2 * first - _TAP_REACH, 2 * stop + _TAP_REACH), mode="clip")
        rows = sliding_window_view(around, 2 * _TAP_REACH + 1)[::2][: stop - first]
        values = rows[:, _TAP_REACH]
        baseline = np.full(len(values), np.quantile(values[inside], [0.15, 0.85]).mean())
        for _ in range(2):
            level, signs = np.median(np.abs(values - baseline)[inside]) + 1e-30, np.sign(values - baseline)
            errors = np.clip(values - baseline - level * signs, -level, level)
            baseline += uniform_filter1d(
                np.pad(errors[inside], (inside.start, len(values) - inside.stop), "reflect"), baseline_bits
            )
        rows = np.clip((rows - baseline[:, None]) / level, -2 * _CLICK, 2 * _CLICK)
        values = rows[:, _TAP_REACH]
        if equalizes:
            taps = np.linalg.lstsq(rows[inside], np.sign(values[inside]), rcond=1e-3)[0]
            values = np.einsum("bt,t->b", rows, taps)
            values /= np.median(np.abs(values[inside])) + 1e-30
        values = np.clip(values, -_CLICK, _CLICK)
        noise = float(np.mean((np.abs(values[inside]) - 1) ** 2)) + 1e-4
        soft_bits = np.clip(2 * values / (1.3 * noise + _LEAST_NOISE), -_MOST_SOFT_BIT, _MOST_SOFT_BIT)
        return soft_bits.astype(np.float32), 1 / (2 * noise)


def likeness(values: Floats, places: Indices, bits: Bits) -> Floats:
    """For each start: the correlation coefficient of the values at those places with the bits, in standard errors."""
    count, pattern = len(values) - int(places[-1]), 2.0 * bits - 2.0 * bits.mean()
    sums, squares = np.zeros((3, max(count, 0))), values**2
    for place, weight in zip(places.tolist(), pattern.tolist(), strict=True) if count > 0 else ():
        sums[0] += weight * values[place : place + count]
        sums[1] += values[place : place + count]
        sums[2] += squares[place : place + count]
    variances = np.maximum(sums[2] - sums[1] ** 2 / len(bits), 1e-6 * sums[2]) + 1e-30
    return sums[0] * np.sqrt(len(bits) / (variances * (pattern @ pattern)))
