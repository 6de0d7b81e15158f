"""Follows a wandering phase with a bandwidth that the data choose."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .. import _blocks
from ..arrays import Floats, Samples

_MIN_WANDER_NATS = 2.0


def smooth_phase(carrier: Samples, multiple: int = 1) -> Floats:
    """The unwrapped phase of a noisy carrier, one value a symbol, from that `multiple` of it.

    lib/dsp/phase_smoother.h gives method and range.
    """
    return _blocks.PhaseSmoother(carrier).phases(1 / multiple)


def phase_wander(carrier: Samples, esn0: float) -> Floats | None:
    """As `smooth_phase`, but None unless a moving phase is clearly likelier than a steady one.

    `carrier` has unit signal amplitude, and its frequency and drift are removed already.
    """
    smoother = _blocks.PhaseSmoother(carrier)
    gain = smoother.held_out_score - abs(carrier.sum(dtype=np.complex128))
    return smoother.phases() if 2 * esn0 * gain > _MIN_WANDER_NATS else None


def running_median(values: Floats, width: int) -> Floats:
    """It keeps steps and ramps and drops excursions shorter than half the odd `width`."""
    return np.median(sliding_window_view(np.pad(values, width // 2, mode="reflect"), width), axis=1)
