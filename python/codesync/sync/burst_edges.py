"""Which of some lengths a burst has, and where it starts, from the rise and the fall of its power."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices
from .burst_starts import Powers, Starts

_MOST_NATS = 2.0  # from one symbol, since a strong burst has neighbours and tails that the model does not know
_INDEPENDENCE = 0.75  # of the powers of successive symbols
_RAYLEIGH_VARIANCE = 0.15  # of noise's amplitude at unit power, after the mean of two samples
_UNSEEN_NATS = 0.03  # a symbol; beyond the samples, a burst is a little likelier to go on than to end
_SHORT_GAP_NATS = 4.0
_LEAST_AFTER_SYMBOLS = 8
_EDGE_DOUBTS = ((3, 0.7), (9, 3.5))  # the width in symbols over which an edge may lie, for so many nats
_GAP_NATS, _MOST_GAP_PENALTY = 12.0, 5.0
_LEAST_SCORE, _START_MARGIN = -14.0, 8.0
_STEP_DEVIATIONS = 3.5  # a burst that doubles the power makes about 5
_POWER_VARIANCE = 0.5  # of a symbol's, over its mean squared, where several bursts add up
_STEP_MISMATCH = 2.0
_STEP_SLACK_SYMBOLS = 10
_GAP_SHARE, _GAP_DEVIATIONS = 0.35, 5.0  # of a burst's excess is left in a gap, which is so far under its own level
_LEAST_GAP_SYMBOLS = 24  # our transmitter leaves 32 between bursts


class Fit(NamedTuple):
    score: float
    """In nats under a burst that has both of its edges in the likeliest places."""
    symbol_count: int
    starts: Starts


def fitting_lengths(
    powers: Powers, floor: float, ceiling: float, inside: slice, lengths: Indices, scale_symbols: int
) -> list[Fit]:
    """Best first, for a burst that starts within four `scale_symbols` of `inside`. Power counts up to the `ceiling`.

    Amplitudes count as Gaussian. An edge is a turning point of their summed log-likelihood ratios (Page 1954).
    """
    is_seen, amplitudes = powers >= 0, np.sqrt(np.clip(powers, 0, ceiling))
    within = amplitudes[inside][is_seen[inside]]
    low = math.sqrt(floor * (1 - _RAYLEIGH_VARIANCE))
    if not len(within) or (high := float(within.mean())) <= low:
        return []
    slope = _INDEPENDENCE * (high - low) / max((float(within.var()) + _RAYLEIGH_VARIANCE * floor) / 2, 1e-30)
    ratios = np.clip(slope * (amplitudes - (high + low) / 2), -_MOST_NATS, _MOST_NATS)
    sums = np.append(0, np.where(is_seen, ratios, _UNSEEN_NATS).cumsum(dtype=np.float64))
    rises, falls = _troughs(sums, scale_symbols), _troughs(-sums, scale_symbols)
    falls[np.flatnonzero(is_seen)[-1] + 2 - _LEAST_AFTER_SYMBOLS :] = -np.inf

    starts = np.arange(max(inside.start - 4 * scale_symbols, 0), min(inside.start + 4 * scale_symbols, len(sums)))
    weights = rises[starts] + falls.take(starts + lengths[:, None], mode="clip")
    onward = sums[starts[rises[starts].argmax()] :]
    gaps = np.maximum.accumulate(np.maximum.accumulate(onward) - onward).take(lengths, mode="clip")
    scores = weights.max(axis=1) - np.clip((gaps - _GAP_NATS) / 2, 0, _MOST_GAP_PENALTY)
    fits = []
    for index in np.argsort(-scores, kind="stable")[: np.count_nonzero(scores > _LEAST_SCORE)]:
        row = np.maximum(weights[index], weights[index].max() - 2 * _START_MARGIN)
        first, last = np.flatnonzero(row > row.max() - _START_MARGIN)[[0, -1]]
        fits.append(Fit(float(scores[index]), int(lengths[index]), (int(starts[first]), row[first : last + 1])))
    return fits


def after_last_gap(powers: Powers, floor: float, level: float) -> int:
    """Where the last stretch ends that is too quiet for a burst of that level, or 0 if there is none."""
    excess = max(level / floor - 1, 1e-3)
    # A symbol's power has a variance of 1 + 2 excess, in units of the noise.
    width = max(round((_GAP_DEVIATIONS / (1 - _GAP_SHARE) / excess) ** 2 * (1 + 2 * excess)), _LEAST_GAP_SYMBOLS)
    sums = np.append(0, powers.cumsum(dtype=np.float64))
    gaps = np.flatnonzero(sums[width:] - sums[:-width] < width * floor * (1 + _GAP_SHARE * excess))
    if not len(gaps):
        return 0
    # The last window that is quiet enough reaches into any burst that follows.
    return len(powers) if gaps[-1] + width == len(powers) else int(gaps[-1]) + width // 4


def stepping_lengths(powers: Powers, lengths: Indices, scale_symbols: int) -> list[Fit]:
    """For bursts among others, tallest first: the power steps up, stays there for a length, and steps down as far.

    A score is the log of the step's height.
    """
    from scipy.signal import find_peaks

    width, sums = 4 * scale_symbols, np.append(0, np.maximum(powers, 0).cumsum(dtype=np.float64))
    means = (sums[width:] - sums[:-width]) / width
    before, after = means[:-width], means[width:]
    steps, least = after - before, _STEP_DEVIATIONS * np.sqrt(_POWER_VARIANCE * (before**2 + after**2) / width)
    rises, falls = (find_peaks(sign * steps, height=least + 1e-30, distance=width // 2)[0] for sign in (1, -1))
    fits = []
    for rise, fall in product(rises.tolist(), falls.tolist()):
        count, (low, high) = int(lengths[np.abs(lengths - fall + rise).argmin()]), sorted((steps[rise], -steps[fall]))
        if abs(count - fall + rise) > _STEP_SLACK_SYMBOLS or high > _STEP_MISMATCH * low:
            continue
        if after[rise : max(fall - width, rise) + 1].min() > low / _STEP_MISMATCH:
            first = width + min(rise, fall - count) - _STEP_SLACK_SYMBOLS
            weights = np.zeros(abs(count - fall + rise) + 2 * _STEP_SLACK_SYMBOLS)
            fits.append(Fit(math.log(low**2 / high), count, (first, weights)))
    return sorted(fits, key=lambda each: -each.score)


def _troughs(sums: Floats, scale_symbols: int) -> Floats:
    """About the log probability that each place is the lowest around it, with a long gap beside it or a short one."""
    from scipy.ndimage import maximum_filter1d, minimum_filter1d

    far, near = (minimum_filter1d(sums, width * scale_symbols + 1, mode="nearest") - sums for width in (8, 2))
    exact = np.maximum(far, near - _SHORT_GAP_NATS)
    return np.max([exact, *(maximum_filter1d(exact, width) - nats for width, nats in _EDGE_DOUBTS)], axis=0)
