"""Decode a recording, and print each frame that passes verification as it comes."""

import argparse
import os
import sys

from ..errors import CodesyncError
from ..io.files import refuse_to_overwrite
from ..io.formats import STANDARD_STREAM
from .arguments import UsageError, add_link_arguments, add_recording_arguments, add_worker_arguments, link_from

SUMMARY = "print the frames in a recording"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_link_arguments(parser)
    parser.add_argument("input", metavar="INPUT", help="a WAV or raw file, a folder of them, or - for stdin")
    add_recording_arguments(parser, rate_default="from the WAV header")
    parser.add_argument("--kiss-out", metavar="FILE", help="also save the payloads as KISS")
    parser.add_argument("--json", action="store_true", help="print one JSON object a frame")
    add_worker_arguments(parser)


def run(args: argparse.Namespace) -> None:
    link = link_from(args)
    if args.kiss_out == STANDARD_STREAM:
        raise CodesyncError("stdout already carries the frames; give --kiss-out a file or a named pipe")
    if args.kiss_out:
        refuse_to_overwrite(args.kiss_out, [args.input, args.profile])
    if args.input != STANDARD_STREAM and os.path.isdir(args.input):
        from .decode_folder import decode_folder

        return decode_folder(link, args)
    if args.jobs > 1 or args.scheduler is not None:
        raise UsageError("--jobs and --scheduler share out the files of a folder; give a folder, or leave them out")

    from ..blocks.frame_sink import frame_sink
    from ..blocks.receiver import receiver_chain
    from ..blocks.recording_source import recording_source
    from .flowgraph import new_flowgraph, run_flowgraph

    source = recording_source(args.input, args.format, args.sample_rate_hz)
    decoder = receiver_chain(link, source.sample_rate_hz, real_input=source.real_output)
    # Last, so that a mistake in anything else leaves an existing KISS file as it was.
    sink = frame_sink(args.json, args.kiss_out)
    flowgraph = new_flowgraph("decode")
    flowgraph.connect(source, decoder)
    flowgraph.msg_connect(decoder, "out", sink, "in")
    run_flowgraph(flowgraph, [source, decoder, sink])
    if not source.reached_end:
        raise CodesyncError("a block stopped before the end of the input; CODESYNC_DEBUG=1 shows its log")
    print(_summary(sink.frame_count, source.samples_read / source.sample_rate_hz), file=sys.stderr)


def _summary(frame_count: int, duration_s: float) -> str:
    summary = f"{frame_count} frame{'' if frame_count == 1 else 's'} in {duration_s:.2f} s of input"
    if frame_count == 0 and duration_s > 0:
        summary += "; check the profile, the sample rate and --freq-offset"
    return summary
