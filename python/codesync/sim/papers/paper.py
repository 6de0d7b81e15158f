"""A paper as experiments, panels and claims, and how it is run."""

import zlib
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats
from ..workers import Workers
from .claims import Claim
from .curves import Curve, Curves, Key, summarize

Values = dict[Key, np.ndarray]
"""For each curve, one value a frame."""

QUICK_SHARE = 1 / 8
FALSE_FRAMES = "false frames"
EBN0, ESN0 = "Eb/N0 (dB)", "Es/N0 (dB)"
BIT_ERRORS, FRAME_ERRORS = "Bit error rate", "Frame error rate"


@dataclass(frozen=True)
class Experiment:
    name: str
    """It seeds the frames."""
    run: Callable[[float, int, np.random.Generator], Values]
    """Takes a level and a number of frames."""
    frames: Mapping[float, int]
    """At each level of a full run."""
    batch_frames: int = 100
    fewest_frames: int = 1
    """At each level of a shortened run."""
    only_drawn: bool = False
    """No claim needs it."""


@dataclass(frozen=True)
class Panel:
    title: str
    x_label: str
    y_label: str
    is_rate: bool = True
    is_drawn: bool = True
    y_scale: str = "log"
    bound: Callable[[float], float] | None = None


@dataclass(frozen=True)
class Paper:
    name: str
    title: str
    experiments: Sequence[Experiment]
    panels: Sequence[Panel]
    claims: Sequence[Claim]

    def judge(self, curves: Curves) -> list[dict[str, Any]]:
        return [{"paper": self.name} | claim.judge(curves) for claim in self.claims]


class Batch(NamedTuple):
    experiment: Experiment
    level: float
    frames: int
    seed: tuple[int, ...]


def plan(paper: Paper, seed: int = 0, share: float = 1.0, for_drawing: bool = False) -> list[Batch]:
    """The work for this share of the frames, cut so that its result does not depend on where it runs."""
    batches = []
    for experiment in paper.experiments:
        if experiment.only_drawn and not for_drawing:
            continue
        for index, (level, full_count) in enumerate(experiment.frames.items()):
            count, size = max(round(full_count * share), experiment.fewest_frames), experiment.batch_frames
            for first in range(0, count, size):
                origin = (seed, zlib.crc32(f"{paper.name} {experiment.name}".encode()), index, first)
                batches.append(Batch(experiment, level, min(size, count - first), origin))
    return batches


def measure(
    paper: Paper, batches: Sequence[Batch], workers: Workers, on_batch: Callable[[], None] = lambda: None
) -> dict[Key, Curve]:
    parts: dict[Key, dict[float, list[Floats]]] = defaultdict(lambda: defaultdict(list))
    seeds = {}
    for batch, values in workers.map(_run_batch, batches):
        for key, each in values.items():
            parts[key][batch.level].append(each)
            seeds[key] = batch.seed[:2]
        on_batch()
    is_rate = {panel.title: panel.is_rate for panel in paper.panels} | {FALSE_FRAMES: True}
    return {
        key: summarize(key, {level: np.concatenate(each) for level, each in part.items()}, is_rate[key[0]], seeds[key])
        for key, part in parts.items()
    }


def _run_batch(batch: Batch) -> Values:
    values = batch.experiment.run(batch.level, batch.frames, np.random.default_rng(batch.seed))
    return {key: np.asarray(each, np.float64) for key, each in values.items()}
