"""The maximization steps of code-aided EM. lib/dsp/em_steps.h gives their source, assumptions and range.

A *carrier* is the received symbols times the conjugates of their means, as `wipe_off` gives it, one hypothesis a row.
"""

import numpy as np

from .._blocks import TIMING_PROBE_SYMBOLS, carrier_step, level_step, timing_step

__all__ = ["PROBE_DELAYS_SYMBOLS", "carrier_step", "level_step", "timing_step"]

PROBE_DELAYS_SYMBOLS = TIMING_PROBE_SYMBOLS * np.array([-1.0, 0.0, 1.0])
"""Where the three carriers of `timing_step` are sampled."""
