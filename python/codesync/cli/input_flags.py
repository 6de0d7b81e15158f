"""The flags that say where `codesync decode` gets its samples."""

import argparse
import os
from collections.abc import Iterable

from ..io.files import refuse_to_overwrite
from ..io.formats import STANDARD_STREAM, sigmf_paths
from .arguments import UsageError, add_recording_arguments, seed
from .radio_arguments import add_radio_arguments, is_radio, refuse_radio_flags


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    """Add INPUT and the flags that describe it."""
    parser.add_argument(
        "input",
        metavar="INPUT",
        help="a recording, a folder of them, - for stdin, zmq:ADDRESS, udp:HOST:PORT, soapy:ARGS or uhd:ARGS",
    )
    add_recording_arguments(parser, rate_default="from the recording, or for a radio from the link")
    parser.add_argument("--record", metavar="NAME", help="save the samples as SigMF, with the frames marked")
    parser.add_argument("--test-frames", action="store_true", help="count the frames of 'transmit --test-frames'")
    parser.add_argument("--seed", type=seed, metavar="N", help="of the test frames (default: 0)")
    add_radio_arguments(parser, transmits=False)


def refuse_single_input_flags(args: argparse.Namespace) -> None:
    """For a folder, where they would be ignored."""
    refuse_radio_flags(args, args.input)
    if args.record is not None or args.test_frames or args.seed is not None:
        raise UsageError("--record, --test-frames and --seed work on one input; give a file, not a folder")


def check_input_flags(args: argparse.Namespace, link_files: Iterable[str]) -> None:
    """For one input, before it is opened."""
    if args.seed is not None and not args.test_frames:
        raise UsageError("--seed is that of test frames; add --test-frames, or leave it out")
    if not is_radio(args.input):
        refuse_radio_flags(args, args.input)
    if args.record is None:
        return
    if args.record == STANDARD_STREAM or not os.path.basename(args.record):
        raise UsageError("--record writes a pair of files; give it a name, such as --record pass")
    inputs = [args.input, *link_files, *(sigmf_paths(args.input) if ".sigmf" in args.input.lower() else ())]
    for path in sigmf_paths(args.record):
        refuse_to_overwrite(path, inputs)
