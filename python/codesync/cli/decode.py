"""Decode a recording or a radio, and print each frame that passes verification as it comes."""

import argparse
import os

from ..io.formats import STANDARD_STREAM
from .arguments import UsageError, add_link_arguments, add_worker_arguments, link_files, link_from
from .input_flags import add_input_arguments, check_input_flags
from .output_flags import add_output_arguments, check_output_flags

SUMMARY = "print the frames in a recording, or from a radio"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_link_arguments(parser)
    add_input_arguments(parser)
    add_output_arguments(parser)
    add_worker_arguments(parser)


def run(args: argparse.Namespace) -> None:
    link = link_from(args)
    if args.input != STANDARD_STREAM and os.path.isdir(args.input):
        from .decode_folder import decode_folder

        return decode_folder(link, args)
    if args.jobs > 1 or args.scheduler is not None:
        raise UsageError("--jobs and --scheduler share out the files of a folder; give a folder, or leave them out")
    check_output_flags(args, link, [args.input])
    check_input_flags(args, link_files(args, link))

    from .decode_stream import decode_stream

    decode_stream(link, args)
