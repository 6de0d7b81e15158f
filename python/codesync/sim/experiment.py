"""A sweep's work, cut into batches that come out the same wherever and whenever they run."""

from collections.abc import Hashable
from dataclasses import dataclass, field, fields
from functools import lru_cache, partial
from typing import Any

from ..errors import CodesyncError
from ..link.description import Link, framer_of
from .methods import Receiver, find_method
from .tally import Tally, judge, total
from .trial import Trial, sent_link

_BATCH_SYMBOLS = 2**17
_BATCH_SIZES = (50, 25, 20, 10, 5)
_SEED_ORIGIN_DB = 1000


@dataclass(frozen=True)
class Experiment:
    """All that the counts depend on. But for a user's own objects it is plain values, which any worker can take."""

    link_fields: dict[str, Any]
    sync: list[str]
    seed: int
    sample_rate_hz: float
    batch_frames: int
    own_parts: dict[str, Any] = field(default_factory=dict)
    """A user's `score`, `carrier_estimator` and `channel`. Only a name can be stored."""
    impairments: dict[str, Any] = field(default_factory=dict)
    """As `resolve` gives them."""

    @classmethod
    def of(
        cls,
        link: Link,
        sync: list[str],
        seed: int,
        sample_rate_hz: float,
        impairments: dict[str, Any],
        **own_parts: Any,
    ) -> "Experiment":
        fitting = _BATCH_SYMBOLS / framer_of(sent_link(link, impairments)).frame_symbols
        batch_frames = next((size for size in _BATCH_SIZES if size <= fitting), _BATCH_SIZES[-1])
        return cls(
            {each.name: getattr(link, each.name) for each in fields(link)},
            sync,
            seed,
            sample_rate_hz,
            batch_frames,
            own_parts,
            impairments,
        )

    @property
    def link(self) -> Link:
        is_hashable = all(isinstance(value, Hashable) for value in self.link_fields.values())
        return (_build_link if is_hashable else Link)(**self.link_fields)

    @property
    def sent_link(self) -> Link:
        return sent_link(self.link, self.impairments)

    @property
    def receiver_options(self) -> dict[str, Any]:
        return {key: value for key, value in self.own_parts.items() if key != "channel"}

    def check_storable(self) -> None:
        for key, value in (self.link_fields | self.own_parts).items():
            if not isinstance(value, str | int | float | None):
                raise CodesyncError(f"a file cannot hold a {key} of your own; leave out the file, and keep the rows()")

    def trial(self, ebn0_db: float, frame: int) -> Trial:
        """The batch that holds the frame. A point is named by its level, so other points do not change it."""
        seed = (self.seed, round(1000 * (_SEED_ORIGIN_DB + ebn0_db)), frame // self.batch_frames)
        channel = self.own_parts.get("channel")
        return Trial.draw(self.link, self.batch_frames, ebn0_db, self.sample_rate_hz, seed, channel, **self.impairments)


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
        method = find_method(name, common.link, partial(batch.receiver, **experiment.receiver_options))
        trial = method.adapt(common)
        frames = judge(trial, method.decide(trial), method.estimates)
        tallies[name] = total(frames[batch.first % experiment.batch_frames :][: batch.stop - batch.first])
    return tallies


_build_link = lru_cache(maxsize=8)(Link)
