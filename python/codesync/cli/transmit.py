"""Write a link's signal as I and Q: clean, or after a simulated channel."""

import argparse
import json
import sys
from typing import TYPE_CHECKING

from ..errors import CodesyncError
from ..io.files import refuse_to_overwrite
from ..io.formats import STANDARD_STREAM, choose_format
from ..io.payloads import read_payloads
from .arguments import add_link_arguments, add_recording_arguments, count, ebn0_db, link_from, seed

if TYPE_CHECKING:
    from ..link.description import Link

SUMMARY = "write a link's signal to a file"
MAX_SAMPLES = 2**26
"""The signal is made in memory."""

_SAMPLES_PER_SYMBOL = 4
_DEFAULT_COUNT = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_link_arguments(parser)
    parser.add_argument("output", metavar="OUTPUT", help="a WAV, SigMF or raw file, or - for stdout")
    add_recording_arguments(parser, rate_default=f"{_SAMPLES_PER_SYMBOL} samples a symbol")
    content = parser.add_mutually_exclusive_group()
    content.add_argument("--payloads", metavar="FILE", help="one payload a line: hex, or decode's JSON")
    content.add_argument("--count", type=count, metavar="N", help=f"send N random payloads (default: {_DEFAULT_COUNT})")
    parser.add_argument(
        "--ebn0", type=ebn0_db, metavar="DB", help="add noise, and offsets drawn from the link's ranges"
    )
    parser.add_argument("--seed", type=seed, default=0, metavar="N", help="for all that is random (default: 0)")
    parser.add_argument("--json", action="store_true", help="print one JSON object a payload")


def run(args: argparse.Namespace) -> None:
    import numpy as np

    from ..io.writer import write_recording
    from ..link.transmitter import random_payloads, transmit
    from ..sim.channel import simulate

    link = link_from(args)
    format_name = choose_format(args.output, args.format)
    _check_output(args)
    sample_rate_hz = args.sample_rate_hz or _SAMPLES_PER_SYMBOL * link.sym_rate
    rng = np.random.default_rng(args.seed)
    given = None if args.payloads is None else _complete_payloads(link, args.payloads)
    frame_count = len(given) if given else args.count or _DEFAULT_COUNT
    _check_size(link, frame_count, sample_rate_hz)
    payloads = given or random_payloads(link, frame_count, rng)
    if args.ebn0 is None:
        samples = transmit(link, payloads, sample_rate_hz)
    else:
        samples = simulate(link, payloads, args.ebn0, sample_rate_hz, rng).samples
    write_recording(args.output, samples, sample_rate_hz, format_name)
    if args.json:
        print("\n".join(json.dumps({"payload": payload.hex()}) for payload in payloads), flush=True)
    print(
        f"{frame_count} frame{'' if frame_count == 1 else 's'} in {len(samples) / sample_rate_hz:.2f} s: "
        f"--format {format_name} --samp-rate {sample_rate_hz:.10g}",
        file=sys.stderr,
    )


def _check_output(args: argparse.Namespace) -> None:
    if args.output != STANDARD_STREAM:
        refuse_to_overwrite(args.output, filter(None, [args.payloads, args.profile]))
    elif args.json:
        raise CodesyncError("samples and JSON cannot share stdout; name an output file or drop --json")
    elif sys.stdout.isatty():
        raise CodesyncError("stdout is a terminal; pipe the samples to a program or name an output file")


def _check_size(link: "Link", frame_count: int, sample_rate_hz: float) -> None:
    from ..link.description import framing_of

    if frame_count * framing_of(link).frame_symbols * sample_rate_hz / link.sym_rate > MAX_SAMPLES:
        raise CodesyncError(
            f"the signal would pass the limit of {MAX_SAMPLES:,} samples; send fewer frames or lower --samp-rate"
        )


def _complete_payloads(link: "Link", path: str) -> list[bytes]:
    from ..link.transmitter import complete_payload

    payloads = []
    for line_number, payload in read_payloads(path).items():
        try:
            payloads.append(complete_payload(link, payload))
        except CodesyncError as error:
            raise CodesyncError(f"line {line_number} of {path!r}: {error}") from None
    return payloads
