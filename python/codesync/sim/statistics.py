"""Intervals at 95% for error rates, and for the loss between two curves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .tally import Tally

LOSS_FRAME_ERROR_RATE = 1e-2
_TAIL = 0.025
_DRAWS = 4000


class Loss(NamedTuple):
    """An end is None where the sweep's points do not reach far enough to give it."""

    db: float
    low_db: float | None
    high_db: float | None


def rate_interval(errors: float, trials: float) -> tuple[float, float]:
    """The exact interval of Clopper and Pearson, for independent trials."""
    from scipy.special import betaincinv

    low = betaincinv(errors, trials - errors + 1, _TAIL) if errors > 0 else 0.0
    high = betaincinv(errors + 1, trials - errors, 1 - _TAIL) if errors < trials else 1.0
    return float(low), float(high)


def bit_rate_interval(tally: Tally, payload_bits: int) -> tuple[float, float]:
    """Counts clusters of errors as the independent trials. With no error seen, a cluster may be a whole frame."""
    cluster = tally.squared_bit_errors / tally.bit_errors if tally.bit_errors else payload_bits
    return rate_interval(tally.bit_errors / cluster, tally.frames * payload_bits / cluster)


def loss(
    levels_db: Sequence[float], method: Sequence[Tally], reference: Sequence[Tally], rate: float = LOSS_FRAME_ERROR_RATE
) -> Loss | None:
    """How much more Eb/N0 the method needs for that frame error rate, or None unless both curves cross it.

    The interval redraws each point from the frames that both, either or neither lost, and so gains from the
    common noise.
    """
    levels = np.array(levels_db)
    measured = [
        np.array([[(each.frame_errors or 0.5) / each.frames for each in curve]]) for curve in (method, reference)
    ]
    ours, theirs = (_crossings_db(levels, rates / rate).item() for rates in measured)
    if not np.isfinite([ours, theirs]).all():
        return None
    rng = np.random.default_rng(0)
    shares = np.stack(
        [rng.dirichlet(_joint_counts(*pair) + 0.25, _DRAWS) for pair in zip(method, reference, strict=True)], 1
    )
    both = shares[..., 0]
    with np.errstate(invalid="ignore"):
        losses = np.subtract(*(_crossings_db(levels, (both + shares[..., alone]) / rate) for alone in (1, 2)))
    rank = round(_TAIL * _DRAWS)
    low = np.sort(np.where(np.isnan(losses), -np.inf, losses))[rank]
    high = np.sort(np.where(np.isnan(losses), np.inf, losses))[-1 - rank]
    return Loss(ours - theirs, *(float(end) if np.isfinite(end) else None for end in (low, high)))


def _joint_counts(method: Tally, reference: Tally) -> Floats:
    both = len(set(method.failed_frames) & set(reference.failed_frames))
    alone = [method.frame_errors - both, reference.frame_errors - both]
    return np.array([both, *alone, method.frames - both - sum(alone)], float)


def _crossings_db(levels_db: Floats, ratios: Floats) -> Floats:
    """Where each row falls through 1 for the last time, on a log scale; infinite if outside the levels."""
    heights = np.log(np.maximum(ratios, 1e-300))
    last = len(levels_db) - 1 - (heights > 0)[:, ::-1].argmax(axis=1)
    following, rows = np.minimum(last + 1, len(levels_db) - 1), np.arange(len(ratios))
    share = heights[rows, last] / np.maximum(heights[rows, last] - heights[rows, following], 1e-12)
    crossings = levels_db[last] + share * (levels_db[following] - levels_db[last])
    return np.select([heights[:, -1] > 0, (heights <= 0).all(axis=1)], [np.inf, -np.inf], crossings)
