"""The flags that say where `codesync decode` gets its samples."""

import argparse
import os
from collections.abc import Iterable

from ..io.files import refuse_to_overwrite
from ..io.formats import STANDARD_STREAM, format_from_name, sigmf_paths
from .arguments import UsageError, add_recording_arguments, seed
from .radio_arguments import add_radio_arguments, is_radio, refuse_radio_flags


def is_sound_card(address: str) -> bool:
    return address.lower().startswith("audio:") and not os.path.exists(address)


def raw_format_name(args: argparse.Namespace) -> str:
    """As the flag or the file's name gives it."""
    return args.format or format_from_name(args.input) or ""


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    """Add INPUT and the flags that describe it."""
    add_source_arguments(parser, "a recording, a folder of them", "from the link")
    parser.add_argument("--record", metavar="NAME", help="save the samples as SigMF, with the frames marked")
    parser.add_argument("--test-frames", action="store_true", help="count the frames of 'transmit --test-frames'")
    parser.add_argument("--seed", type=seed, metavar="N", help="of the test frames (default: 0)")


def add_source_arguments(parser: argparse.ArgumentParser, files: str, radio_rate: str) -> None:
    streams = "- for stdin, zmq:ADDRESS, udp:HOST:PORT, audio:DEVICE, or a radio"
    parser.add_argument("input", metavar="INPUT", help=f"{files}, {streams}")
    add_recording_arguments(parser, rate_default=f"from the recording, or for a radio {radio_rate}")
    add_radio_arguments(parser, transmits=False)
    group = parser.add_argument_group("a sound card (audio: or audio:DEVICE)", "It takes --samp-rate and --duration.")
    group.add_argument("--iq", action="store_true", help="I is on the left and Q on the right (default: mono audio)")


def refuse_single_input_flags(args: argparse.Namespace) -> None:
    """For a folder, where they would be ignored."""
    _refuse_hardware_flags(args)
    if args.record is not None or args.test_frames or args.seed is not None:
        raise UsageError("--record, --test-frames and --seed work on one input; give a file, not a folder")


def check_input_flags(args: argparse.Namespace, link_files: Iterable[str]) -> None:
    """For one input, before it is opened."""
    if args.seed is not None and not args.test_frames:
        raise UsageError("--seed is that of test frames; add --test-frames, or leave it out")
    _refuse_hardware_flags(args)
    if args.record is None:
        return
    if args.record == STANDARD_STREAM or not os.path.basename(args.record):
        raise UsageError("--record writes a pair of files; give it a name, such as --record pass")
    inputs = [args.input, *link_files, *(sigmf_paths(args.input) if ".sigmf" in args.input.lower() else ())]
    for path in sigmf_paths(args.record):
        refuse_to_overwrite(path, inputs)


def _refuse_hardware_flags(args: argparse.Namespace) -> None:
    if is_sound_card(args.input):
        refuse_radio_flags(args, args.input, but=["--duration"])
        if args.format is not None:
            raise UsageError("--format is for a file; leave it out with a sound card, and give --iq for I and Q")
    elif args.iq:
        raise UsageError(f"--iq is for a sound card, and {args.input!r} is none; leave it out, or give audio:DEVICE")
    elif not is_radio(args.input):
        refuse_radio_flags(args, args.input)
