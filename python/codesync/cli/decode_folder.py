"""`codesync decode` on every recording in a folder."""

import argparse
import json
import os
import sys
from dataclasses import asdict, dataclass
from typing import Any

from ..blocks.receiver import receiver_chain
from ..blocks.recording_source import recording_source
from ..errors import CodesyncError
from ..io.files import explained, refuse_to_overwrite
from ..io.formats import is_recording_in_folder
from ..io.frame_text import describe_frame
from ..io.kiss import KissWriter
from ..link.description import Link
from ..sim.workers import open_workers
from .flowgraph_receiver import collect_records


@dataclass(frozen=True)
class _Task:
    link_fields: dict[str, Any]
    shown_path: str
    path: str
    """Absolute, since a worker may have started anywhere."""
    sample_format: str | None
    sample_rate_hz: float | None


def decode_folder(link: Link, args: argparse.Namespace) -> None:
    """In the order of the files' names, whichever worker ends first."""
    paths, skipped = _recordings(args.input, args.format)
    if args.kiss_out:
        refuse_to_overwrite(args.kiss_out, paths)
    tasks = [_Task(asdict(link), path, os.path.abspath(path), args.format, args.sample_rate_hz) for path in paths]
    frame_count = failures = 0
    with open_workers(args.jobs, args.scheduler) as workers:
        kiss = KissWriter(args.kiss_out) if args.kiss_out else None
        for task, (records, failure) in workers.map(_decode_file, tasks):
            _print_frames(task.shown_path, records, args.json)
            if kiss:
                for record in records:
                    kiss.write(bytes.fromhex(record["payload"]))
            if failure:
                print(f"codesync: {task.shown_path!r}: {failure}", file=sys.stderr, flush=True)
            frame_count, failures = frame_count + len(records), failures + bool(failure)
    summary = f"{_counted(frame_count, 'frame')} in {_counted(len(paths), 'recording')}"
    summary += f", with {_counted(skipped, 'other file')} skipped" if skipped else ""
    if failures:
        raise CodesyncError(f"{summary}; {failures} could not be read to the end, for the causes above")
    print(summary, file=sys.stderr)


def _recordings(folder: str, sample_format: str | None) -> tuple[list[str], int]:
    """Their paths, and how many other files there are. Hidden files and inner folders are left alone."""
    with explained("read", folder):
        paths = [os.path.join(folder, name) for name in sorted(os.listdir(folder)) if not name.startswith(".")]
    # A broken link is a bad file, but a pipe would block the run.
    paths = [path for path in paths if os.path.isfile(path) or not os.path.exists(path)]
    recordings = [path for path in paths if is_recording_in_folder(path, sample_format)]
    if not recordings:
        raise CodesyncError(f"{folder!r} holds no file named like a recording; check the folder, or give --format")
    return recordings, len(paths) - len(recordings)


def _decode_file(task: _Task) -> tuple[list[dict[str, Any]], str | None]:
    """The frames, and what kept the file from being read to its end."""
    records: list[dict[str, Any]] = []
    try:
        source = recording_source(task.path, task.sample_format, task.sample_rate_hz)
        decoder = receiver_chain(Link(**task.link_fields), source.sample_rate_hz, real_input=source.real_output)
        collect_records(source, decoder, records)
    except Exception as error:
        cause = str(error) if isinstance(error, CodesyncError) else f"{type(error).__name__}: {error}"
        return records, " ".join(cause.splitlines())
    return records, None if source.reached_end else "a block stopped before the end; decode it alone to see why"


def _print_frames(path: str, records: list[dict[str, Any]], as_json: bool) -> None:
    if not as_json:
        print(f"{path!r}: {_counted(len(records), 'frame')}")
    for number, record in enumerate(records, 1):
        print(json.dumps({"file": path, **record}) if as_json else describe_frame(number, record))
    sys.stdout.flush()


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
