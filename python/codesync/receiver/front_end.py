"""The front end on an array. A flowgraph has a block for it."""

import numpy as np

from .. import _blocks
from ..arrays import Samples
from .plan import Plan


def run_front_end(plan: Plan, samples: np.ndarray) -> Samples:
    front_end = _blocks.FrontEnd(real_input=plan.is_audio, **plan.front_end_settings)
    converted = np.ascontiguousarray(samples, np.float32 if plan.is_audio else np.complex64)
    return np.concatenate([front_end.process(converted), front_end.flush()])
