"""Write a link's signal as I and Q, or send it by radio: clean, or after a simulated channel."""

import argparse
import json
import sys
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING

from ..errors import CodesyncError
from ..io.files import refuse_to_overwrite, write_whole
from ..io.formats import STANDARD_STREAM, choose_format
from ..io.frame_text import counted
from ..io.payloads import read_payloads
from ..sim.impairments.table import split_padding
from .arguments import (
    UsageError,
    add_link_arguments,
    add_recording_arguments,
    count,
    ebn0_db,
    link_files,
    link_from,
    seed,
)
from .channel_flags import add_channel_arguments, impairments_from
from .radio_arguments import add_radio_arguments, is_radio, open_radio, refuse_radio_flags
from .stopping import interruptibly

if TYPE_CHECKING:
    from ..arrays import PiecewiseSignal
    from ..link.description import Link
    from ..sim.redrawn import Redrawn

    Payloads = Redrawn[bytes]

SUMMARY = "write a link's signal to a file or a radio"
MAX_SAMPLES = 2**36
"""More would fill a disk, and take hours before the first sample."""

_DEFAULT_COUNT = 10
_HELD_FRAMES = 4096  # More are drawn anew for each pass over them.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_link_arguments(parser)
    parser.add_argument("output", metavar="OUTPUT", help="a recording, - for stdout, soapy:ARGS or uhd:ARGS")
    add_recording_arguments(parser, rate_default="4 samples a symbol or as a subcarrier needs, or a radio's")
    content = parser.add_mutually_exclusive_group()
    content.add_argument("--payloads", metavar="FILE", help="one payload a line: hex, or decode's JSON")
    content.add_argument("--count", type=count, metavar="N", help=f"send N random payloads (default: {_DEFAULT_COUNT})")
    parser.add_argument("--test-frames", action="store_true", help="number the payloads, for 'decode --test-frames'")
    parser.add_argument(
        "--ebn0", type=ebn0_db, metavar="DB", help="add noise, and offsets drawn from the link's ranges"
    )
    parser.add_argument("--seed", type=seed, default=0, metavar="N", help="for all that is random (default: 0)")
    parser.add_argument("--json", action="store_true", help="print one JSON object a payload")
    add_channel_arguments(parser)
    add_radio_arguments(parser, transmits=True)


def run(args: argparse.Namespace) -> None:
    link = link_from(args)
    if args.test_frames and args.payloads is not None:
        raise UsageError("--test-frames makes its own payloads; give --count, not --payloads")
    padding, impairments = split_padding(impairments_from(args))
    if padding and (args.test_frames or args.payloads is not None):
        raise UsageError("--used-bytes pads random payloads; leave out --test-frames and --payloads")
    if impairments and args.ebn0 is None:
        raise UsageError("the simulated channel needs a level; add --ebn0 DB, with 100 for next to no noise")
    payloads, summary = (_to_radio if is_radio(args.output) else _to_file)(link, args)
    if args.json:
        sys.stdout.writelines(json.dumps({"payload": payload.hex()}) + "\n" for payload in payloads)
        sys.stdout.flush()
    print(f"{counted(len(payloads), 'frame')} in {summary}", file=sys.stderr)


def _to_file(link: "Link", args: argparse.Namespace) -> tuple["Payloads", str]:
    from ..io.writer import recording_files
    from ..link.search_range import usual_sample_rate_hz

    refuse_radio_flags(args, args.output)
    format_name = choose_format(args.output, args.format)
    _check_output(link, args)
    rate_hz = args.sample_rate_hz or usual_sample_rate_hz(link)
    payloads, [signal] = interruptibly(lambda: _signals(link, args, rate_hz, in_bursts=False))
    for path, blocks in recording_files(args.output, signal, rate_hz, format_name).items():
        write_whole(path, iter(partial(interruptibly, partial(next, blocks, None)), None))
    return payloads, f"{signal.sample_count / rate_hz:.2f} s: --format {format_name} --samp-rate {rate_hz:.10g}"


def _to_radio(link: "Link", args: argparse.Namespace) -> tuple["Payloads", str]:
    radio = open_radio(args.output, args, link, transmits=True)

    from ..blocks.radio_bursts import burst_source
    from .flowgraph import new_flowgraph, run_flowgraph

    payloads, bursts = interruptibly(lambda: _signals(link, args, radio.sample_rate_hz, in_bursts=link.bursts))
    flowgraph = new_flowgraph("transmit")
    source = interruptibly(lambda: burst_source((each.pieces() for each in bursts), radio))
    flowgraph.connect(source, *radio.resamplers(), radio.block)
    run_flowgraph(flowgraph, [source])
    return payloads, f"{source.sample_count / radio.sample_rate_hz:.2f} s: radio {radio.describe()}"


def _signals(
    link: "Link", args: argparse.Namespace, rate_hz: float, in_bursts: bool
) -> tuple["Payloads", Iterable["PiecewiseSignal"]]:
    """The payloads, and their samples: a signal for each clean burst if `in_bursts`, otherwise one in all."""
    import numpy as np

    from ..link.numbered_frames import numbered_payloads
    from ..link.transmitter import random_payloads, transmit_in_pieces
    from ..sim.channel import sent_symbol_count, simulate_in_pieces
    from ..sim.redrawn import Redrawn
    from ..sim.trial import sent_link

    rng, (padding, impairments) = np.random.default_rng(args.seed), split_padding(impairments_from(args))
    given = None if args.payloads is None else _complete_payloads(link, args.payloads)
    frame_count = len(given) if given else args.count or _DEFAULT_COUNT
    longest = {"used_bytes": max(map(len, given))} if given else padding
    _check_size(
        sent_symbol_count(sent_link(link, longest), frame_count, rate_hz, impairments) * rate_hz / link.point_rate
    )

    def draw(rng: np.random.Generator) -> Iterable[bytes]:
        if args.test_frames:
            return numbered_payloads(link, frame_count, args.seed)
        return given or (random_payloads(link, 1, rng, **padding)[0] for _ in range(frame_count))

    payloads = Redrawn(draw, rng, is_held=frame_count <= _HELD_FRAMES)
    if args.ebn0 is not None:
        return payloads, [simulate_in_pieces(link, payloads, args.ebn0, rate_hz, rng, **impairments)]
    if in_bursts:
        return payloads, (transmit_in_pieces(link, [payload], rate_hz) for payload in payloads)
    return payloads, [transmit_in_pieces(link, payloads, rate_hz)]


def _check_output(link: "Link", args: argparse.Namespace) -> None:
    if args.output != STANDARD_STREAM:
        refuse_to_overwrite(args.output, filter(None, [args.payloads, *link_files(args, link)]))
    elif args.json:
        raise CodesyncError("samples and JSON cannot share stdout; name an output file or drop --json")
    elif sys.stdout.isatty():
        raise CodesyncError("stdout is a terminal; pipe the samples to a program or name an output file")


def _check_size(sample_count: float) -> None:
    if sample_count > MAX_SAMPLES:
        raise CodesyncError(
            f"the signal would pass the limit of {MAX_SAMPLES:,} samples; send fewer frames or lower --samp-rate"
        )


def _complete_payloads(link: "Link", path: str) -> list[bytes]:
    from ..link.transmitter import complete_payload

    payloads = []
    for line_number, payload in read_payloads(path):
        try:
            payloads.append(complete_payload(link, payload))
        except CodesyncError as error:
            raise CodesyncError(f"line {line_number} of {path!r}: {error}") from None
    return payloads
