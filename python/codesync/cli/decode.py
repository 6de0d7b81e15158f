"""Decode a recording or a radio, and print each frame that passes verification as it comes."""

import argparse
import os
from typing import TYPE_CHECKING

from ..io.formats import STANDARD_STREAM
from .arguments import UsageError, add_link_arguments, add_worker_arguments, link_files, link_from
from .input_flags import add_input_arguments, check_input_flags
from .output_flags import add_output_arguments, check_output_flags

if TYPE_CHECKING:
    from ..link.description import Link

SUMMARY = "print the frames in a recording, or from a radio"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_link_arguments(parser)
    parser.add_argument(
        "--also",
        action="append",
        default=[],
        metavar="PROFILE",
        help="decode this link too, as its profile has it; may be repeated",
    )
    add_input_arguments(parser)
    add_output_arguments(parser)
    add_worker_arguments(parser)


def run(args: argparse.Namespace) -> None:
    link = link_from(args)
    is_folder = args.input != STANDARD_STREAM and os.path.isdir(args.input)
    others = _other_links(args, link, is_folder)
    if is_folder:
        from .decode_folder import decode_folder

        return decode_folder(link, args)
    if args.jobs > 1 or args.scheduler is not None:
        raise UsageError("--jobs and --scheduler share out the files of a folder; give a folder, or leave them out")
    check_output_flags(args, link, [args.input])
    check_input_flags(args, link_files(args, link))

    from .decode_stream import decode_stream

    decode_stream(link, others, args)


def _other_links(args: argparse.Namespace, link: "Link", is_folder: bool) -> list["Link"]:
    from ..link.profiles import load_profile

    if args.also and (is_folder or args.cadu_out is not None or args.inner_kiss):
        raise UsageError("a folder, --cadu-out and --inner-kiss each go with one link; leave out --also")
    others = [load_profile(profile) for profile in args.also]
    if len({each.name for each in (link, *others)}) <= len(others):
        raise UsageError("two of the profiles have one name, so their frames could not be told apart; rename one")
    return others
