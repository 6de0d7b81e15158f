"""The whole receiver on an array, with the same stages as the flowgraph."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _blocks
from ..arrays import Samples
from ..errors import CodesyncError
from ..link.description import Link
from .frame import Frame
from .plan import Plan, make_plan
from .slices import SliceReceiver, blind_hints, slice_starts


def receive(link: Link, samples: ArrayLike, sample_rate_hz: float) -> list[Frame]:
    """Every verified frame in the samples, in time order. Real samples are audio; complex ones are I and Q.

    >>> from gnuradio.codesync import load_profile, simulate
    >>> link, payload = load_profile("ccsds"), bytes(range(223))
    >>> samples = simulate(link, [payload], 4.0, 48000, np.random.default_rng(1)).samples
    >>> [frame.payload for frame in receive(link, samples, 48000)] == [payload]
    True
    """
    samples = np.asarray(samples)
    if samples.ndim != 1 or samples.dtype.kind not in "iufc":
        raise CodesyncError(
            f"samples have shape {samples.shape} and type {samples.dtype}; give one row of numbers, I + 1j * Q"
        )
    plan = make_plan(link, sample_rate_hz, real_input=samples.dtype.kind != "c")
    baseband = run_front_end(plan, samples)
    hints = blind_hints(plan, baseband) if plan.follows_hints else []
    receiver = SliceReceiver(plan)
    frames = []
    for start in slice_starts(len(baseband), plan.window_samples, plan.overlap_samples):
        stop = start + plan.window_samples
        inside = [hint._replace(sample=hint.sample - start) for hint in hints if start <= hint.sample < stop]
        frames += receiver.process(baseband[start:stop], start, inside)
    return frames


def run_front_end(plan: Plan, samples: np.ndarray) -> Samples:
    front_end = _blocks.FrontEnd(real_input=plan.is_audio, **plan.front_end_settings)
    converted = np.ascontiguousarray(samples, np.float32 if plan.is_audio else np.complex64)
    return np.concatenate([front_end.process(converted), front_end.flush()])
