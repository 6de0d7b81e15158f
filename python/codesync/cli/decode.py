"""Decode a recording or a radio, and print each frame that passes verification as it comes."""

import argparse
import os
from typing import TYPE_CHECKING

from ..io.formats import STANDARD_STREAM
from .arguments import UsageError, add_link_arguments, add_worker_arguments, downlinks_from, is_auto, link_files
from .input_flags import add_input_arguments, check_input_flags
from .output_flags import add_output_arguments, check_output_flags
from .outputs import report_skipped

if TYPE_CHECKING:
    from ..io.satellite_packets import ParserPackets
    from ..link.profiles import Downlinks

SUMMARY = "print the frames in a recording, or from a radio"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_link_arguments(parser, "auto to identify the link, ")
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
    from ..link.profiles import load_downlinks

    if is_auto(args):
        from .decode_auto import decode_auto

        return decode_auto(args)
    own = downlinks_from(args, args.for_gr_satellites)
    also = [load_downlinks(profile, {}, args.for_gr_satellites) for profile in args.also]
    is_folder = args.input != STANDARD_STREAM and os.path.isdir(args.input)
    _check_links(args, own, also, is_folder)
    parsers = _parsers([own, *also]) if args.for_gr_satellites else {}
    for downlinks in (own, *also):
        report_skipped(downlinks.refusals)
    if is_folder:
        from .decode_folder import decode_folder

        return decode_folder(own.links, parsers, args)
    check_output_flags(args, own.links[0], [args.input])
    check_input_flags(args, link_files(args, own.links[0]))

    from .decode_stream import decode_stream

    decode_stream(own.links, [each.links for each in also], parsers, args)


def _check_links(args: argparse.Namespace, own: "Downlinks", also: list["Downlinks"], is_folder: bool) -> None:
    if also and (is_folder or args.cadu_out is not None or args.inner_kiss):
        raise UsageError("a folder, --cadu-out and --inner-kiss each go with one link; leave out --also")
    if args.cadu_out is not None or args.inner_kiss or args.test_frames:
        own.only()
    names = [link.name for each in (own, *also) for link in each.links]
    if len(set(names)) < len(names):
        raise UsageError("two of the profiles have one name, so their frames could not be told apart; rename one")


def _parsers(satellites: list["Downlinks"]) -> dict[str, "ParserPackets"]:
    from ..io.satellite_packets import ParserPackets

    return {link.name: ParserPackets(link, each.transmitters[link.name]) for each in satellites for link in each.links}
