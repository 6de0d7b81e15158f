"""Say what each signal in a recording is, and print a profile that decodes it.

The report is in comments, so the output is itself a profile: codesync identify pass.wav > link.yml
"""

import argparse
import os
import sys

from ..io.formats import STANDARD_STREAM
from .arguments import UsageError, positive_number
from .input_flags import add_source_arguments, check_input_flags
from .outputs import check_outputs, picture_format

SUMMARY = "name the signals in a recording, and print their profiles"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source_arguments(parser, "a recording", "about 1M")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--plot", metavar="FILE", help="draw the signals and the evidence, as .png, .svg or .pdf")
    parser.add_argument(
        "--time-limit", dest="time_limit_s", type=positive_number, metavar="S", help="of processor time (default: 25)"
    )
    parser.set_defaults(record=None, test_frames=False, seed=None)


def run(args: argparse.Namespace) -> None:
    if args.input != STANDARD_STREAM and os.path.isdir(args.input):
        raise UsageError(f"{args.input!r} is a folder; give one of its recordings")
    check_input_flags(args, [])
    if args.plot is not None:
        picture_format(args.plot)
        check_outputs([args.plot], [args.input])

    from ..identification.identifier import DEFAULT_TIME_LIMIT_S
    from ..identification.result import as_json
    from .identify_input import identified
    from .identify_screen import report

    limit_s = args.time_limit_s or DEFAULT_TIME_LIMIT_S
    with identified(args, limit_s, limit_s) as (found, _):
        sys.stdout.write(as_json(found) + "\n" if args.json else report(found))
    if args.plot is not None:
        from .identify_picture import draw

        draw(found, args.input, args.plot)
