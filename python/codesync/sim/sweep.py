"""Error rates against Eb/N0, for several synchronizers on the same noise."""

import math
import os
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import CodesyncError
from ..link.description import Link, framer_of
from ..link.search_range import usual_sample_rate_hz
from ..link.transmitter import random_payloads
from ..receiver.carrier.own_estimator import OwnEstimator
from ..receiver.pipeline import receive
from ..receiver.planning import make_plan
from ..receiver.scores.table import ScoreChoice
from .channel import OwnChannel, sent_symbol_count
from .experiment import Batch, Experiment, run_batch
from .impairments.table import resolve, split_padding
from .methods import CODE_AIDED, PERFECT, Receiver, find_method, spelled
from .result import MAX_LEVEL_DB, Point, SweepResult
from .tally import Tally, total
from .workers import open_workers

MAX_POINTS = 1000
MAX_BATCH_SAMPLES = 2**26
DEFAULT_FRAMES = 1000
DEFAULT_FRAMES_WITH_ERRORS = 100_000
_SAVING_SHARE = 0.02  # of the run's time may go on saving


def sweep(
    link: Link,
    ebn0_db: ArrayLike,
    sync: str | Iterable[str] = (PERFECT, CODE_AIDED),
    *,
    frames: int | None = None,
    errors: int | None = None,
    seed: int = 0,
    sample_rate_hz: float | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    score: ScoreChoice | None = None,
    carrier_estimator: OwnEstimator | None = None,
    channel: OwnChannel | None = None,
    **impairments: Any,
) -> SweepResult:
    """Measure the methods named in `sync` at each Eb/N0, as `codesync sweep` does. docs/sweep.md has the details.

    A point ends after `frames`, or once every method has made `errors` frame errors. The counts depend on the seed,
    never on `jobs` or the Dask `scheduler`. `out` is a JSON file that keeps them, and from which a later call resumes.
    `score` and `carrier_estimator` go to `receive` for the method `code-aided`, and `channel` goes to `simulate`.
    Other keywords are the impairments of docs/channels.md, such as `fading_hz=4` or `preset="cheap-radios"`.

    >>> from gnuradio.codesync import load_profile
    >>> [row] = sweep(load_profile("turbo-360"), 4.0, "perfect", frames=20).rows()
    >>> row["frames"], row["frame_errors"]
    (20, 0)
    """
    parts = {"score": score, "carrier_estimator": carrier_estimator, "channel": channel}
    parts = {key: part for key, part in parts.items() if part is not None}
    experiment = design(link, sync, seed, sample_rate_hz, impairments, **parts)
    result = prepare(experiment, ebn0_db, frames, errors, out)
    result.command = (
        f"sweep({link!r}, {[point.ebn0_db for point in result.points]}, {experiment.sync}, frames={result.max_frames}, "
        f"errors={errors}, seed={seed}, sample_rate_hz={experiment.sample_rate_hz}"
        + "".join(f", {key}={part!r}" for key, part in (parts | impairments).items())
        + ")"
    )
    complete(result, jobs, scheduler, out)
    return result


def design(
    link: Link,
    sync: str | Iterable[str],
    seed: int,
    sample_rate_hz: float | None,
    impairments: dict[str, Any] | None = None,
    **own_parts: Any,
) -> Experiment:
    """Refuses at once what a worker would refuse later."""
    if not isinstance(link, Link):
        raise CodesyncError(f"the link is {link!r}; give a Link, as load_profile returns")
    names = list(dict.fromkeys(filter(None, map(spelled, sync.split(",") if isinstance(sync, str) else sync))))
    if not names:
        raise CodesyncError("no method is named; give some, such as perfect,code-aided")
    for name in names:
        find_method(name, link)
    sample_rate_hz = float(usual_sample_rate_hz(link) if sample_rate_hz is None else sample_rate_hz)
    impairments = resolve(impairments or {})
    experiment = Experiment.of(link, names, _whole("seed", seed, 0), sample_rate_hz, impairments, **own_parts)
    make_plan(link, sample_rate_hz, **experiment.receiver_options)
    random_payloads(link, 0, np.random.default_rng(0), **split_padding(impairments)[0])
    gap_symbols = experiment.batch_frames * framer_of(experiment.sent_link).frame_symbols * link.bursts
    batch_symbols = (
        sent_symbol_count(experiment.sent_link, experiment.batch_frames, sample_rate_hz, impairments) + gap_symbols
    )
    if batch_symbols * sample_rate_hz / link.point_rate > MAX_BATCH_SAMPLES:
        raise CodesyncError(
            f"a batch would pass the limit of {MAX_BATCH_SAMPLES} samples; lower --samp-rate or any filler"
        )
    return experiment


def prepare(
    experiment: Experiment,
    ebn0_db: ArrayLike,
    frames: int | None,
    errors: int | None,
    out: str | os.PathLike[str] | None,
) -> SweepResult:
    """An empty result, or one that holds what `out` has counted already."""
    if frames is None:
        frames = DEFAULT_FRAMES if errors is None else DEFAULT_FRAMES_WITH_ERRORS
    points = {level: Point(level, {name: Tally() for name in experiment.sync}) for level in _levels(ebn0_db)}
    min_errors = None if errors is None else _whole("errors", errors, 1)
    result = SweepResult("", experiment, _whole("frames", frames, 1), min_errors, [])
    if out is not None:
        experiment.check_storable()
    if out is not None and os.path.exists(out):
        stored = SweepResult.load(out)
        if difference := _conflict(stored, result, points):
            raise CodesyncError(f"{out} holds a sweep with {difference}; repeat its command, or name another file")
        points |= {point.ebn0_db: point for point in stored.points}
    result.points = list(points.values())
    return result


def complete(
    result: SweepResult,
    jobs: int,
    scheduler: str | None,
    out: str | os.PathLike[str] | None,
    receiver: Receiver = receive,
    on_progress: Callable[[], None] = lambda: None,
) -> None:
    """Count what is missing. Batches are taken in order, and those that ran past a point's end are dropped."""
    points = {point.ebn0_db: point for point in result.points}
    next_save = _save(result, out)
    try:
        with open_workers(jobs, scheduler) as workers:
            for batch, tallies in workers.map(run_batch, _batches(result, receiver)):
                if not result.is_finished(point := points[batch.ebn0_db]):
                    # One assignment, so that an interruption cannot leave the methods at different counts.
                    point.tallies = {name: total([point.tallies[name], later]) for name, later in tallies.items()}
                if time.monotonic() >= next_save:
                    next_save = _save(result, out)
                on_progress()
                if all(map(result.is_finished, result.points)):
                    break
    finally:
        _save(result, out)


def _batches(result: SweepResult, receiver: Receiver) -> Iterator[Batch]:
    """The points take turns, so that the whole curve takes shape early."""
    size = result.experiment.batch_frames
    cursors = [(point, point.frames) for point in result.points]
    while cursors:
        point, first = cursors.pop(0)
        if first < result.max_frames and not result.is_finished(point):
            stop = min(first - first % size + size, result.max_frames)
            cursors.append((point, stop))
            yield Batch(result.experiment, receiver, point.ebn0_db, first, stop)


def _save(result: SweepResult, out: str | os.PathLike[str] | None) -> float:
    """Returns when to save next."""
    if out is None:
        return math.inf
    began = time.monotonic()
    result.save(out)
    return began + min((time.monotonic() - began) / _SAVING_SHARE, 5.0)


def _conflict(stored: SweepResult, wanted: SweepResult, points: dict[float, Point]) -> str | None:
    """A stored sweep can grow by levels, frames and errors. Any other change would lose or mix counts."""
    old, new = ({**asdict(each.experiment.link), **asdict(each.experiment)} for each in (stored, wanted))
    if old["impairments"] != new["impairments"]:
        return ", ".join(f"{key} {value}" for key, value in old["impairments"].items()) or "no impairments"
    for key in new:
        if key not in ("link_fields", "name", "description") and old[key] != new[key]:
            return f"{key} {old[key]}"
    if stored.max_frames > wanted.max_frames:
        return f"up to {stored.max_frames} frames"
    if (stored.min_errors or math.inf) > (wanted.min_errors or math.inf):
        return f"a stop at {stored.min_errors} errors" if stored.min_errors else "no stop on errors"
    return next((f"a point at {each.ebn0_db:g} dB" for each in stored.points if each.ebn0_db not in points), None)


def _levels(ebn0_db: ArrayLike) -> list[float]:
    levels = np.ravel(ebn0_db)
    if (
        levels.dtype.kind not in "iuf"
        or not 1 <= len(levels) <= MAX_POINTS
        or not (np.abs(levels) <= MAX_LEVEL_DB).all()
    ):
        raise CodesyncError(
            f"give 1 to {MAX_POINTS} levels of Eb/N0, each between -{MAX_LEVEL_DB} and {MAX_LEVEL_DB} dB"
        )
    return sorted({round(float(level), 3) + 0.0 for level in levels})


def _whole(name: str, value: int, least: int) -> int:
    if not isinstance(value, Integral) or value < least:
        raise CodesyncError(f"{name} is {value!r}; give a whole number from {least}")
    return int(value)
