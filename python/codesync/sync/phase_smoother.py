"""Follows a wandering phase with a bandwidth that the data choose."""

import numpy as np

from .. import _blocks
from ..arrays import Floats, Samples

_MIN_WANDER_NATS = 2.0


def phasors(phases_rad: Floats) -> Samples:
    """exp(j phase), many times faster than numpy's."""
    return _blocks.phasors(phases_rad)


def turned_back(values: Samples, phases_rad: Floats) -> Samples:
    """Each row of values times exp(-j phase), with no array between."""
    return _blocks.turned_back(values, phases_rad)


def smooth_phase(carrier: Samples) -> Floats:
    """The unwrapped phase of a noisy carrier, one value a symbol. lib/dsp/phase_smoother.h gives method and range."""
    return _blocks.PhaseSmoother(carrier).phases()


def phase_wander(carrier: Samples, esn0: float) -> Floats | None:
    """As `smooth_phase`, but None unless a moving phase is clearly likelier than a steady one.

    `carrier` has unit signal amplitude, and its frequency and drift are removed already.
    """
    smoother = _blocks.PhaseSmoother(carrier)
    gain = smoother.held_out_score - abs(carrier.sum(dtype=np.complex128))
    return smoother.phases() if 2 * esn0 * gain > _MIN_WANDER_NATS else None
