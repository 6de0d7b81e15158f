"""Measure error rates against Eb/N0, for several synchronizers on the same noise."""

import argparse
import json
import math
import os
import shlex
import sys
import tempfile
from typing import TYPE_CHECKING

from ..io.files import write_whole
from ..io.formats import choose_format
from .arguments import (
    UsageError,
    add_link_arguments,
    add_worker_arguments,
    count,
    ebn0_db,
    link_files,
    link_from,
    number,
    positive_number,
    seed,
)
from .channel_flags import add_channel_arguments, impairments_from
from .outputs import check_outputs, picture_format, write_picture

if TYPE_CHECKING:
    from ..sim.experiment import Experiment
    from ..sim.methods import Receiver
    from ..sim.result import SweepResult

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
        help="perfect, classical, loops, code-aided, preamble:SYMBOLS, pilots:SPACING or a paper's method "
        "(default: %(default)s)",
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
    parser.add_argument("--csv", metavar="FILE", help="save the rows for a spreadsheet")
    parser.add_argument("--plot", metavar="FILE", help="save the curves as .png, .svg or .pdf")
    parser.add_argument("--replay", type=seed, metavar="FRAME", help="run just this frame of one level, and show it")
    parser.add_argument("--save-signal", metavar="FILE", help="with --replay, save the samples around that frame")
    add_channel_arguments(parser)


def run(args: argparse.Namespace) -> None:
    from ..sim.sweep import design

    link = link_from(args)
    check_outputs([args.out, args.csv, args.plot, args.save_signal], link_files(args, link))
    experiment = design(link, args.sync, args.seed, args.sample_rate_hz, impairments_from(args))
    if args.replay is not None:
        _replay(experiment, args)
    elif args.save_signal:
        raise UsageError("--save-signal needs a frame; add --replay FRAME")
    else:
        _sweep(experiment, args)


def _sweep(experiment: "Experiment", args: argparse.Namespace) -> None:
    from ..sim.report import csv_text, curves_figure
    from ..sim.sweep import complete, prepare
    from .sweep_screen import live_table, print_result

    if args.plot:
        picture_format(args.plot)
    result = prepare(experiment, args.ebn0, args.frames, args.errors, args.out)
    result.command = shlex.join(["codesync", *args.words])
    try:
        with live_table(result) as on_progress:
            complete(result, args.jobs, args.scheduler, args.out, _receiver(args), on_progress)
    except KeyboardInterrupt as stop:
        if result.share_done:
            stop.__notes__ = [_keep(result, args.out)]
        raise
    if args.json:
        print("\n".join(map(json.dumps, result.rows())), flush=True)
    else:
        print_result(result)
    if args.csv:
        write_whole(args.csv, csv_text(result).encode(errors="replace"))
    if args.plot:
        write_picture(args.plot, curves_figure(result))


def _keep(result: "SweepResult", out: str | None) -> str:
    """Saves an interrupted sweep that has no file yet, and says how to go on."""
    if out:
        return "the same command resumes it"
    path = os.path.join(tempfile.mkdtemp(prefix="codesync-"), "sweep.json")
    result.save(path)
    return f"to resume, add --out {shlex.quote(path)}"


def _replay(experiment: "Experiment", args: argparse.Namespace) -> None:
    from ..io.writer import write_recording
    from ..sim.replay import replay

    if len(args.ebn0) > 1 or args.out or args.csv or args.plot:
        raise UsageError("--replay shows one frame; give one level, and leave out --out, --csv and --plot")
    level_db = round(args.ebn0[0], 3)
    if args.save_signal:
        format_name, rate_hz = choose_format(args.save_signal, None), experiment.sample_rate_hz
        write_recording(
            args.save_signal, experiment.trial(level_db, args.replay).simulation.samples, rate_hz, format_name
        )
        print(f"its batch of {experiment.batch_frames} frames: --samp-rate {rate_hz:.10g}", file=sys.stderr)
    for record in replay(experiment, level_db, args.replay, _receiver(args)):
        print(json.dumps(record, indent=None if args.json else 2))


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
