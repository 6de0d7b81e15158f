"""Times several sides in turn, so that they meet the same load, and takes the typical round."""

import os
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np
from gnuradio.codesync import _kernels

Output = TypeVar("Output")

ITPP_ENVIRONMENT = os.environ | {"OPENBLAS_NUM_THREADS": "1", "MALLOC_TRIM_THRESHOLD_": str(2**30)}
"""Otherwise IT++'s time includes an idle BLAS thread that spins, and fresh pages for each frame."""


class Typical(NamedTuple):
    seconds: float
    ratio: float
    """The median over the rounds of the peer's time over this side's."""
    quartiles: tuple[float, float]
    """Of that ratio."""


def take_turns(sides: Mapping[str, Callable[[], float]], rounds: int) -> dict[str, Typical]:
    """Each side runs once a round and gives its seconds. The first is the peer; NaN from it voids the round."""
    seconds = np.array([[run() for run in sides.values()] for _ in range(rounds)])
    seconds = seconds[~np.isnan(seconds[:, 0])]
    if not len(seconds):
        raise SystemExit(f"{next(iter(sides))} never decoded enough, so its time means nothing")
    low, middle, high = np.percentile(seconds[:, :1] / seconds, [25, 50, 75], axis=0)
    return {
        name: Typical(float(np.median(seconds[:, side])), middle[side], (low[side], high[side]))
        for side, name in enumerate(sides)
    }


def take_turns_with_outputs(
    sides: Mapping[str, Callable[[], tuple[float, Output]]], rounds: int
) -> dict[str, tuple[Typical, Output]]:
    """For sides that also give what they decoded, which is the same in every round."""
    outputs: dict[str, Output] = {}

    def seconds_of(name: str) -> float:
        seconds, outputs[name] = sides[name]()
        return seconds

    typical = take_turns({name: partial(seconds_of, name) for name in sides}, rounds)
    return {name: (typical[name], outputs[name]) for name in sides}


def timed_targets() -> list[str]:
    """The best instruction set here, and AVX2 if that is another, since most processors stop there."""
    available = _kernels.simd_targets()
    return [target for target in available if target in (available[0], "AVX2")]
