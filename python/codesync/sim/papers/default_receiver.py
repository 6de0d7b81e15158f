"""`receive` on a paper's code: bursts at 4 samples a symbol, with start, timing, carrier and level all unknown."""

import math
from collections.abc import Mapping
from functools import cache, partial
from typing import Any

import numpy as np

from ...link.description import Link, framer_of
from ..methods import CODE_AIDED, find_method
from ..tally import ESTIMATES, judge
from ..trial import Trial
from .paper import FALSE_FRAMES, Experiment, Values

LABEL = "receive, all unknown"
LOST = "lost"
_SAMPLES_PER_SYMBOL = 4


def default_receiver(
    panels: Mapping[str, str], frames: Mapping[float, int], bits_per_symbol: float, **link_fields: Any
) -> Experiment:
    """`panels` says where `LOST` and any of `ESTIMATES` are drawn. An estimate counts only if its frame came out.

    `bits_per_symbol` is Es/N0 over the paper's level.
    """
    run = partial(_run, dict(panels), bits_per_symbol, link_fields)
    return Experiment(f"receive {link_fields['modulation']}", run, frames, batch_frames=25, only_drawn=True)


def _run(
    panels: dict[str, str],
    bits_per_symbol: float,
    link_fields: dict[str, Any],
    level_db: float,
    count: int,
    rng: np.random.Generator,
) -> Values:
    link = _burst_link(**link_fields)
    ebn0_db = level_db + 10 * math.log10(bits_per_symbol / framer_of(link).payload_bits_per_symbol)
    trial = Trial.draw(link, count, ebn0_db, _SAMPLES_PER_SYMBOL * link.sym_rate, rng.integers(2**32, size=2).tolist())
    tallies = judge(trial, find_method(CODE_AIDED, link).decide(trial), ESTIMATES)
    values = {name: np.array([each.squared_errors.get(name, np.nan) for each in tallies]) for name in ESTIMATES}
    values[LOST] = np.array([each.frame_errors for each in tallies])
    false_frames = np.array([each.false_frames for each in tallies])
    drawn = {(panel, LABEL): values[name] for name, panel in panels.items()}
    return drawn | {(FALSE_FRAMES, str(link.modulation)): false_frames}


@cache
def _burst_link(marker: str = "none", **fields: Any) -> Link:
    return Link(bursts=True, marker=marker, randomizer="none", **fields)
