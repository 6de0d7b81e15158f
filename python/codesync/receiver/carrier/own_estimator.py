"""A user's carrier estimator."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ...arrays import Samples
from ...errors import CodesyncError
from ..engine.model import CarrierEstimator

OwnEstimator = Callable[[Samples], Any]
"""From one frame's symbols to the phase at their middle, or to that and their frequency in cycles a symbol."""


def checked_estimator(function: OwnEstimator) -> CarrierEstimator:
    if not callable(function):
        raise CodesyncError(f"the carrier estimator is a {type(function).__name__}; give a function of the symbols")
    return partial(_estimate, function)


def _estimate(function: OwnEstimator, symbols: Samples) -> tuple[float, float]:
    values = np.ravel(function(symbols.copy()))
    if len(values) not in (1, 2) or values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        raise CodesyncError(
            f"the carrier estimator gave {len(values)} values of type {values.dtype}; "
            "give a finite phase in radians, or that and a frequency in cycles a symbol"
        )
    return float(values[0]), float(values[1:].sum())
