"""`codesync decode` on every recording in a folder."""

import argparse
import os
import sys
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import pmt

from ..blocks.pdu import add_metadata, payload_pdu
from ..blocks.radio_time import stamp_value
from ..blocks.receiver import receiver_chain
from ..blocks.recording_source import recording_source
from ..errors import CodesyncError
from ..io.files import explained
from ..io.formats import is_recording_in_folder
from ..io.frame_text import counted
from ..io.satellite_packets import ParserPackets
from ..link.description import Link
from ..receiver.planning import links_that_fit
from ..sim.workers import open_workers
from .arguments import UsageError
from .flowgraph_receiver import collect_records
from .frame_delivery import open_delivery
from .input_flags import refuse_single_input_flags
from .output_flags import check_output_flags
from .outputs import report_skipped


@dataclass(frozen=True)
class _Task:
    links_fields: list[dict[str, Any]]
    shown_path: str
    path: str
    """Absolute, since a worker may have started anywhere."""
    sample_format: str | None
    sample_rate_hz: float | None
    unverified: bool


def decode_folder(links: list[Link], parsers: Mapping[str, ParserPackets], args: argparse.Namespace) -> None:
    """In the order of the files' names, whichever worker ends first."""
    refuse_single_input_flags(args)
    if args.plot is not None:
        raise UsageError("--plot draws one pass; give a file, not a folder")
    paths, skipped = _recordings(args.input, args.format)
    check_output_flags(args, links[0], paths)
    tasks = [
        _Task(list(map(asdict, links)), path, os.path.abspath(path), args.format, args.sample_rate_hz, args.unverified)
        for path in paths
    ]
    frame_count = failures = 0
    with open_workers(args.jobs, args.scheduler) as workers, open_delivery(args, links[0], parsers) as delivery:
        delivery.wait_for_clients()
        delivery.begin()
        for task, (records, misfits, failure) in workers.map(_decode_file, tasks):
            report_skipped(f"in {task.shown_path!r}, {reason}" for reason in misfits)
            if not args.json:
                delivery.print(f"{task.shown_path!r}: {counted(len(records), 'frame')}")
            for number, record in enumerate(records, 1):
                record = {"file": task.shown_path, **record}
                delivery.write(number, record, _pdu(record) if args.zmq_pub else None)
            if failure:
                print(f"codesync: {task.shown_path!r}: {failure}", file=sys.stderr, flush=True)
            frame_count, failures = frame_count + len(records), failures + bool(failure)
    summary = f"{counted(frame_count, 'frame')} in {counted(len(paths), 'recording')}"
    summary += f", with {counted(skipped, 'other file')} skipped" if skipped else ""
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


def _decode_file(task: _Task) -> tuple[list[dict[str, Any]], list[str], str | None]:
    """The frames, why any link was skipped, and what kept the file from being read to its end."""
    records: list[dict[str, Any]] = []
    misfits: list[str] = []
    try:
        links = [Link(**fields) for fields in task.links_fields]
        source = recording_source(task.path, task.sample_format, task.sample_rate_hz, link=links[0])
        fitting, misfits = links_that_fit(links, source.sample_rate_hz, source.real_output)
        for index, link in enumerate(fitting):
            if index:
                source = recording_source(task.path, task.sample_format, task.sample_rate_hz, link=links[0])
            decoder = receiver_chain(link, source.sample_rate_hz, source.real_output, unverified=task.unverified)
            earlier_count = len(records)
            try:
                collect_records(source, decoder, records)
            finally:
                for record in records[earlier_count:] if len(links) > 1 else ():
                    record["profile"] = link.name
            if not source.reached_end:
                return records, misfits, "a block stopped before the end; decode it alone to see why"
    except Exception as error:
        cause = str(error) if isinstance(error, CodesyncError) else f"{type(error).__name__}: {error}"
        return records, misfits, " ".join(cause.splitlines())
    return sorted(records, key=lambda record: record["time_s"]) if len(fitting) > 1 else records, misfits, None


def _pdu(record: dict[str, Any]) -> Any:
    """The PDU that a worker's record came from, with the file's name added."""
    values: dict[str, Any] = {key: value for key, value in record.items() if isinstance(value, int | float)}
    values |= {"profile": record["profile"]} if "profile" in record else {}
    values["file"] = os.fsencode(record["file"]).decode(errors="replace")
    if (stamp := record.get("rx_time")) is not None:
        values["rx_time"] = stamp_value(stamp)
    return payload_pdu(bytes.fromhex(record["payload"]), add_metadata(pmt.make_dict(), values))
