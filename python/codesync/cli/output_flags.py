"""The flags that say where `codesync decode` sends its frames."""

import argparse
import os
import stat
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING

from ..errors import CodesyncError
from ..io.files import refuse_to_overwrite
from ..io.formats import STANDARD_STREAM, sigmf_paths
from ..io.frame_file import refuse_shared_files
from ..io.kiss import INNER_LAYOUTS
from .arguments import UsageError, link_files
from .outputs import check_outputs, picture_format

if TYPE_CHECKING:
    from ..link.description import Link

_STDOUT = 1


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("outputs (a FILE of frames may be - for stdout, in place of the text)")
    group.add_argument("--json", action="store_true", help="print one JSON object a frame")
    group.add_argument("--unverified", action="store_true", help="also give frames that fail their checks, marked so")
    group.add_argument("--kiss-out", metavar="FILE", help="save the payloads as KISS")
    group.add_argument("--raw-out", metavar="FILE", help="save the payloads with nothing between them")
    group.add_argument("--cadu-out", metavar="FILE", help="save CADUs, as SatDump reads them")
    group.add_argument("--kiss-server", metavar="[HOST:]PORT", help="serve KISS over TCP (default host: 127.0.0.1)")
    group.add_argument(
        "--inner-kiss",
        type=str.lower,
        choices=INNER_LAYOUTS,
        metavar="LAYOUT",
        help="give the KISS outputs the packets inside the payloads: plain (as on BY70-1) or lilacsat-1",
    )
    group.add_argument(
        "--for-gr-satellites",
        action="store_true",
        help="give the KISS outputs the packets that the satellite's parsers in gr-satellites expect",
    )
    group.add_argument("--kiss-timestamps", action="store_true", help="date each KISS frame, as gr-satellites does")
    group.add_argument("--zmq-pub", metavar="[HOST:]PORT", help="publish PDUs for GNU Radio's ZMQ SUB Message Source")
    group.add_argument("--wait-for-client", action="store_true", help="start once each server has a client")
    group.add_argument("--plot", metavar="FILE", help="draw the pass, as .png, .svg or .pdf")


def prints_text(args: argparse.Namespace) -> bool:
    return STANDARD_STREAM not in _frame_paths(args)


def check_output_flags(args: argparse.Namespace, link: "Link", recordings: Iterable[str]) -> None:
    """Refuse, before anything is opened, whatever would fail at the end or cost the user a file."""
    if args.wait_for_client and not (args.kiss_server or args.zmq_pub):
        raise UsageError("--wait-for-client needs a server; add --kiss-server or --zmq-pub")
    for flag in ("inner_kiss", "for_gr_satellites", "kiss_timestamps"):
        if getattr(args, flag) and args.kiss_out is None and args.kiss_server is None:
            raise UsageError(f"--{flag.replace('_', '-')} needs a KISS output; add --kiss-out or --kiss-server")
    if args.inner_kiss and args.for_gr_satellites:
        raise UsageError("--for-gr-satellites takes out the inner packets by itself; leave out --inner-kiss")
    if "" in (args.kiss_server, args.zmq_pub):
        raise UsageError("a server's address is empty; write PORT or HOST:PORT")
    if not prints_text(args) and (args.json or sys.stdout.isatty()):
        raise UsageError(f"stdout {'carries the JSON' if args.json else 'is a terminal'}; name a file in place of -")
    if args.plot is not None:
        picture_format(args.plot)
    inputs = [*recordings, *link_files(args, link)]
    named = [path for path in (*_frame_paths(args), args.plot) if path not in (None, STANDARD_STREAM)]
    for path in named:
        check_outputs([path], inputs)
    recorded = [*{record, *sigmf_paths(record)}] if (record := args.record) else []
    refuse_shared_files([*[STANDARD_STREAM] * max(1, _frame_paths(args).count(STANDARD_STREAM)), *named, *recorded])
    if stat.S_ISREG(os.fstat(_STDOUT).st_mode):
        try:
            refuse_to_overwrite("/dev/stdout", inputs)
        except CodesyncError:
            raise CodesyncError(
                "stdout is redirected into an input, which would be spoilt; name another file"
            ) from None


def _frame_paths(args: argparse.Namespace) -> list[str]:
    return [path for path in (args.kiss_out, args.raw_out, args.cadu_out) if path is not None]
