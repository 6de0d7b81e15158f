"""What a sweep has counted so far, as rows for people and as a file that a later run can take up."""

import json
import math
import os
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from ..errors import CodesyncError
from ..link.description import Link, framer_of
from ..sim.bounds import freq_bound, phase_bound_rad2, timing_bound_symbols2
from ..text import read_text
from .experiment import Experiment
from .impairments.table import resolve
from .methods import PERFECT
from .statistics import Loss, bit_rate_interval, loss, rate_interval
from .stored_values import restored
from .tally import FREQ, PHASE, TIMING, Tally

MAX_LEVEL_DB = 100

_STEADY_FORMAT, _IMPAIRED_FORMAT = 1, 2  # A reader of the first would overlook the impairments.
_KIND = "codesync sweep"
_MAX_BYTES = 2**28


@dataclass
class Point:
    ebn0_db: float
    tallies: dict[str, Tally]

    @property
    def frames(self) -> int:
        return next(iter(self.tallies.values())).frames

    @property
    def fewest_errors(self) -> int:
        return min(tally.frame_errors for tally in self.tallies.values())


@dataclass
class SweepResult:
    """`rows()` gives the figures. docs/sweep.md defines them."""

    command: str
    experiment: Experiment
    max_frames: int
    min_errors: int | None
    points: list[Point]

    @property
    def format_version(self) -> int:
        """The earliest that holds it."""
        return _IMPAIRED_FORMAT if self.experiment.impairments else _STEADY_FORMAT

    def is_finished(self, point: Point) -> bool:
        between_batches = point.frames % self.experiment.batch_frames == 0
        has_errors = self.min_errors is not None and point.fewest_errors >= self.min_errors
        return point.frames >= self.max_frames or (between_batches and has_errors)

    @property
    def share_done(self) -> float:
        by_errors = [point.fewest_errors / (self.min_errors or math.inf) for point in self.points]
        by_frames = [point.frames / self.max_frames for point in self.points]
        return sum(min(max(pair), 1.0) for pair in zip(by_errors, by_frames, strict=True)) / len(self.points)

    def rows(self) -> list[dict[str, Any]]:
        """One for each level and method that has been started."""
        losses = self.losses()
        return [
            {**self._row(point, name), **_loss_columns(losses.get(name))}
            for point in self.points
            for name in self.experiment.sync
            if point.frames
        ]

    def losses(self) -> dict[str, Loss | None]:
        """Each other method against perfect sync, if that was run."""
        points = [point for point in self.points if point.frames]
        if PERFECT not in self.experiment.sync or not points:
            return {}
        curves = {name: [point.tallies[name] for point in points] for name in self.experiment.sync}
        levels_db, reference = [point.ebn0_db for point in points], curves.pop(PERFECT)
        return {name: loss(levels_db, curve, reference) for name, curve in curves.items()}

    def save(self, path: str | os.PathLike[str]) -> None:
        """Replaces the file in one step, so that an interruption leaves the old one or the new one."""
        self.experiment.check_storable()
        head = {"kind": _KIND, "format": self.format_version, "complete": all(map(self.is_finished, self.points))}
        entries = {**head, **asdict(self), "rows": self.rows()}
        lines = [f" {json.dumps(key)}: {_one_item_a_line(value)}" for key, value in entries.items()]
        target = Path(os.path.realpath(path))
        scratch = target.with_name(f".{target.name}.{os.getpid()}")
        try:
            scratch.write_text("{\n" + ",\n".join(lines) + "\n}\n")
            scratch.replace(target)
        except OSError as error:
            raise CodesyncError(
                f"cannot write {os.fspath(path)!r}: {error.strerror}; check the path and disk"
            ) from None
        finally:
            if os.path.exists(scratch):
                scratch.unlink()

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "SweepResult":
        text = read_text(Path(path), "result", _MAX_BYTES)
        try:
            stored = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise CodesyncError(f"{path} is not the result of a sweep ({error}); name another file") from None
        if not isinstance(stored, dict) or stored.get("kind") != _KIND:
            raise CodesyncError(f"{path} is not the result of a sweep; name another file")
        try:
            if (version := restored(int, stored.get("format"), "format")) in (_STEADY_FORMAT, _IMPAIRED_FORMAT):
                return cls._from_stored(stored)
        except CodesyncError as error:
            raise CodesyncError(f"{path} is damaged: {error}; correct it, or name another file") from None
        raise CodesyncError(f"{path} has format {version}, and this release reads up to {_IMPAIRED_FORMAT}; upgrade")

    @classmethod
    def _from_stored(cls, stored: dict[str, Any]) -> "SweepResult":
        result: SweepResult = restored(cls, stored, "the result")
        link = restored(Link, result.experiment.link_fields, "link_fields")
        impairments = resolve(result.experiment.impairments)
        result.experiment = replace(result.experiment, link_fields=asdict(link), impairments=impairments)
        for point in result.points:
            if not abs(point.ebn0_db) <= MAX_LEVEL_DB:
                raise CodesyncError(f"a point is at {point.ebn0_db:g} dB, outside +-{MAX_LEVEL_DB}")
            if set(point.tallies) != set(result.experiment.sync):
                raise CodesyncError(f"the point at {point.ebn0_db:g} dB has other methods than the experiment")
            if not all(each.is_possible and each.frames == point.frames for each in point.tallies.values()):
                raise CodesyncError(f"the counts at {point.ebn0_db:g} dB contradict each other")
        return result

    def _row(self, point: Point, name: str) -> dict[str, Any]:
        tally, framer = point.tallies[name], framer_of(self.experiment.sent_link)
        esn0_db = point.ebn0_db + 10 * math.log10(framer.payload_bits_per_symbol)
        shown_db = esn0_db - 10 * math.log10(self.experiment.link.symbols_per_point)
        row: dict[str, Any] = {"ebn0_db": point.ebn0_db, "esn0_db": shown_db, "sync": name, "frames": tally.frames}
        for key, rate, count in (
            ("frame_errors", "frame_error_rate", tally.frame_errors),
            ("false_frames", "false_frame_rate", tally.false_frames),
            ("wrong_hypotheses", "wrong_hypothesis_rate", tally.wrong_hypotheses),
        ):
            row |= {
                key: count,
                **_rate_columns(rate, count / tally.frames, rate_interval(count, max(tally.frames, count))),
            }
        bit_rate = tally.bit_errors / (tally.frames * framer.payload_bits)
        row["bit_errors"] = tally.bit_errors
        row |= _rate_columns("bit_error_rate", bit_rate, bit_rate_interval(tally, framer.payload_bits))
        for estimate, bound in _bounds(self.experiment.sent_link, 10 ** (esn0_db / 10)).items():
            squares = tally.squared_errors.get(estimate)
            row[f"rms_{estimate}"] = None if squares is None else math.sqrt(squares / tally.estimated_frames)
            row[f"bound_{estimate}"] = None if squares is None else math.sqrt(bound)
        return row


def _bounds(link: Link, esn0: float) -> dict[str, float]:
    count = round(framer_of(link).frame_symbols)
    return {
        PHASE: phase_bound_rad2(count, esn0),
        FREQ: freq_bound(max(count, 2), esn0),
        TIMING: timing_bound_symbols2(count, esn0, framer_of(link).waveform.pulse.curvature),
    }


def _rate_columns(name: str, rate: float, interval: tuple[float, float]) -> dict[str, float]:
    return {name: rate, f"{name}_low": interval[0], f"{name}_high": interval[1]}


def _loss_columns(found: Loss | None) -> dict[str, float | None]:
    return dict(zip(("loss_db", "loss_low_db", "loss_high_db"), found or (None, None, None), strict=True))


def _one_item_a_line(value: Any) -> str:
    if isinstance(value, list) and value:
        return "[\n  " + ",\n  ".join(map(json.dumps, value)) + "\n ]"
    return json.dumps(value)
