"""The whole receiver on an array, with the same stages as the flowgraph."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Samples
from ..errors import CodesyncError
from ..link.description import Link
from .acquirers.acquirer import Slice, blind_hints
from .carrier.own_estimator import OwnEstimator
from .frame import Detection, Frame
from .front_end import run_front_end
from .plan import Plan
from .planning import make_plan
from .scores.table import DEFAULT_SCORE, ScoreChoice
from .slices import Memory, SliceSearch, frame_of


def receive(
    link: Link,
    samples: ArrayLike,
    sample_rate_hz: float,
    *,
    score: ScoreChoice = DEFAULT_SCORE,
    carrier_estimator: OwnEstimator | None = None,
    unverified: bool = False,
) -> list[Frame]:
    """Every verified frame in the samples, in time order. Real samples are audio; complex ones are I and Q.

    With a block code, `score` ranks the hypotheses, and a `carrier_estimator` takes the place of the search over
    phase and frequency. docs/extending.md explains both. With `unverified`, frames that were found but failed their
    checks come too, each with `verified` false.

    >>> from gnuradio.codesync import load_profile, simulate
    >>> link, payload = load_profile("ccsds"), bytes(range(223))
    >>> samples = simulate(link, [payload], 4.0, 48000, np.random.default_rng(1)).samples
    >>> [frame.payload for frame in receive(link, samples, 48000)] == [payload]
    True
    """
    samples = as_sample_row(samples)
    plan = make_plan(link, sample_rate_hz, samples.dtype.kind != "c", score, carrier_estimator, unverified)
    frames = (frame_of(plan, detection) for detection in detect(plan, run_front_end(plan, samples)))
    return sorted(frames, key=lambda frame: frame.time_s)


def as_sample_row(samples: ArrayLike) -> np.ndarray:
    samples = np.asarray(samples)
    if samples.ndim != 1 or samples.dtype.kind not in "iufc":
        raise CodesyncError(
            f"samples have shape {samples.shape} and type {samples.dtype}; give one row of numbers, I + 1j * Q"
        )
    return samples


def detect(plan: Plan, baseband: Samples) -> Iterator[Detection]:
    """Searches each slice of the front end's samples."""
    search, memory = SliceSearch(plan), Memory()
    for piece in slices_of(plan, baseband):
        detections, memory = search.search(piece, memory)
        yield from detections


def slices_of(plan: Plan, baseband: Samples) -> Iterator[Slice]:
    hints = blind_hints(plan, baseband) if plan.follows_hints else []
    for start in plan.slice_starts(len(baseband)):
        stop = start + plan.window_samples
        inside = [hint._replace(sample=hint.sample - start) for hint in hints if start <= hint.sample < stop]
        yield Slice(baseband[start:stop], start, inside)


def frame_symbols(link: Link, samples: np.ndarray, rate_hz: float, payload: bytes) -> Samples | None:
    """The corrected symbols of a frame that has been decoded from these samples before."""
    plan = make_plan(link, rate_hz, samples.dtype.kind != "c")
    found = (each for each in detect(plan, run_front_end(plan, samples)) if each.payload == payload)
    return next((each.symbols() for each in found), None)
