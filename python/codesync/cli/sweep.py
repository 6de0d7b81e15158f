"""Measure error rates against Eb/N0, for several synchronizers on the same noise."""

import argparse
import json
import math
import shlex
from typing import TYPE_CHECKING

from .arguments import (
    add_link_arguments,
    add_worker_arguments,
    count,
    ebn0_db,
    link_from,
    number,
    positive_number,
    seed,
)

if TYPE_CHECKING:
    from ..sim.methods import Receiver

SUMMARY = "measure a link's error rates"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_link_arguments(parser)
    parser.add_argument(
        "--ebn0", type=_levels_db, required=True, metavar="DB|FROM:TO:STEP", help="one, or several with commas between"
    )
    parser.add_argument(
        "--sync",
        default="perfect,code-aided",
        metavar="NAMES",
        help="perfect, classical, code-aided, preamble:SYMBOLS or a paper's method (default: %(default)s)",
    )
    parser.add_argument("--frames", type=count, metavar="N", help="at each level (default: 1000; 100k with --errors)")
    parser.add_argument("--errors", type=count, metavar="N", help="end a level once every method has lost N frames")
    parser.add_argument("--seed", type=seed, default=0, metavar="N", help="for all that is random (default: 0)")
    parser.add_argument(
        "--samp-rate", dest="sample_rate_hz", type=positive_number, metavar="HZ", help="(default: 4 samples a symbol)"
    )
    parser.add_argument("--flowgraph", action="store_true", help="run code-aided through the GNU Radio flowgraph")
    add_worker_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object for each level and method")
    parser.add_argument("--out", metavar="FILE", help="keep the result as JSON, and resume from it")


def run(args: argparse.Namespace) -> None:
    from ..sim.sweep import complete, design, prepare

    experiment = design(link_from(args), args.sync, args.seed, args.sample_rate_hz)
    result = prepare(experiment, args.ebn0, args.frames, args.errors, args.out)
    result.command = shlex.join(["codesync", *args.words])
    complete(result, args.jobs, args.scheduler, args.out, _receiver(args))
    print("\n".join(map(json.dumps, result.rows())))


def _receiver(args: argparse.Namespace) -> "Receiver":
    if args.flowgraph:
        from .flowgraph_receiver import receive_by_flowgraph

        return receive_by_flowgraph
    from ..receiver.pipeline import receive

    return receive


def _levels_db(text: str) -> list[float]:
    return [level for part in text.split(",") for level in _range_db(part.strip())]


def _range_db(text: str) -> list[float]:
    parts = text.split(":")
    if len(parts) == 1:
        return [ebn0_db(text)]
    if len(parts) != 3:
        raise argparse.ArgumentTypeError(f"{text!r} must be one level, or FROM:TO:STEP")
    first, last, step = ebn0_db(parts[0]), ebn0_db(parts[1]), number(parts[2])
    if abs(step) < 0.001 or (last - first) * step < 0:
        raise argparse.ArgumentTypeError(f"{text!r} needs a step of at least 0.001 dB that leads from FROM to TO")
    return [first + index * step for index in range(math.floor((last - first) / step + 1e-9) + 1)]
