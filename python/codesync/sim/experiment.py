"""A sweep's work, cut into batches that come out the same wherever and whenever they run."""

from dataclasses import asdict, dataclass
from functools import lru_cache
from typing import Any

from ..link.description import Link, framing_of
from .methods import Receiver, find_method
from .tally import Tally, judge, total
from .trial import Trial

_BATCH_SYMBOLS = 2**17
_BATCH_SIZES = (50, 25, 20, 10, 5)
_SEED_ORIGIN_DB = 1000


@dataclass(frozen=True)
class Experiment:
    """All that the counts depend on. It holds plain values only, so that it can travel to any worker."""

    link_fields: dict[str, Any]
    sync: list[str]
    seed: int
    sample_rate_hz: float
    batch_frames: int

    @classmethod
    def of(cls, link: Link, sync: list[str], seed: int, sample_rate_hz: float) -> "Experiment":
        fitting = _BATCH_SYMBOLS / framing_of(link).frame_symbols
        batch_frames = next((size for size in _BATCH_SIZES if size <= fitting), _BATCH_SIZES[-1])
        return cls(asdict(link), sync, seed, sample_rate_hz, batch_frames)

    @property
    def link(self) -> Link:
        return _build_link(**self.link_fields)

    def trial(self, ebn0_db: float, frame: int) -> Trial:
        """The batch that holds the frame. A point is named by its level, so other points do not change it."""
        seed = (self.seed, round(1000 * (_SEED_ORIGIN_DB + ebn0_db)), frame // self.batch_frames)
        return Trial.draw(self.link, self.batch_frames, ebn0_db, self.sample_rate_hz, seed)


@dataclass(frozen=True)
class Batch:
    """Frames `first` up to `stop` of one point. The whole batch is always sent, however few of them count."""

    experiment: Experiment
    receiver: Receiver
    ebn0_db: float
    first: int
    stop: int


def run_batch(batch: Batch) -> dict[str, Tally]:
    experiment = batch.experiment
    common = experiment.trial(batch.ebn0_db, batch.first)
    tallies = {}
    for name in experiment.sync:
        method = find_method(name, experiment.link, batch.receiver)
        trial = method.adapt(common)
        frames = judge(trial, method.decide(trial), method.estimates)
        tallies[name] = total(frames[batch.first % experiment.batch_frames :][: batch.stop - batch.first])
    return tallies


_build_link = lru_cache(maxsize=8)(Link)
