"""Run a paper's experiments again, and judge each claim that it makes."""

import argparse
import json
import os

from ..io.files import explained
from ..sim.papers.catalog import NAMES, choose, load
from .arguments import add_worker_arguments, seed
from .outputs import check_outputs, write_picture

SUMMARY = "check the methods against their papers"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help=f"all, or one of {', '.join(NAMES)}; a unique prefix will do")
    parser.add_argument("--quick", action="store_true", help="use an eighth of the frames")
    parser.add_argument("--json", action="store_true", help="print one JSON object for each claim")
    parser.add_argument("--plot", metavar="FOLDER", help="save each paper's curves there as NAME.png")
    parser.add_argument("--seed", type=seed, default=0, metavar="N", help="for all that is random (default: 0)")
    add_worker_arguments(parser)


def run(args: argparse.Namespace) -> None:
    names = choose(args.name)
    pictures = {} if args.plot is None else _picture_paths(args.plot, names)

    from ..sim.papers.figures import paper_figure
    from ..sim.papers.paper import QUICK_SHARE, measure, plan
    from ..sim.workers import open_workers
    from .reproduce_screen import print_claims, progress_bar

    with open_workers(args.jobs, args.scheduler) as workers:
        for paper in map(load, names):
            batches = plan(paper, args.seed, QUICK_SHARE if args.quick else 1.0, for_drawing=bool(pictures))
            with progress_bar(paper.name, len(batches)) as on_batch:
                curves = measure(paper, batches, workers, on_batch)
            rows = [row | {"seed": args.seed, "quick": args.quick} for row in paper.judge(curves)]
            if args.json:
                print("\n".join(json.dumps(row, allow_nan=False) for row in rows), flush=True)
            else:
                print_claims(paper.title, rows)
            if pictures:
                write_picture(pictures[paper.name], paper_figure(paper, curves))


def _picture_paths(folder: str, names: list[str]) -> dict[str, str]:
    """Makes the folder, so that a bad one is refused before the long run."""
    with explained("make the folder", folder):
        os.makedirs(folder, exist_ok=True)
    paths = {name: os.path.join(folder, f"{name}.png") for name in names}
    check_outputs(paths.values(), [])
    return paths
