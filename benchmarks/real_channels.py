"""Every code family on every simulated channel, from the threshold to 30 dB, beside stock loops and a told decoder.

It measures what its file lacks, so the same command resumes. docs/channels.md describes it.
"""

import argparse
import sys
import time
from collections.abc import Collection
from functools import partial
from pathlib import Path

from gnuradio.codesync import CodesyncError
from gnuradio.codesync.sim.workers import open_workers
from real_channel_counts import CHANNELS, LINKS, METHODS, STORED, Batch, Counts, all_batches, load, measure, save
from real_channel_report import draw, print_curves, print_findings

_SAVING_S = 10.0


def main() -> None:
    args, began = parse_arguments(), time.monotonic()
    counts = load(args.file)
    shown = [batch for batch in all_batches() if batch.link in args.links and batch.channel in args.channels]
    chosen = [batch for batch in shown if batch.method in args.methods]
    if args.again:
        counts = {batch: counts[batch] for batch in counts.keys() - set(chosen)}
    if not args.report and (missing := [batch for batch in chosen if batch not in counts]):
        complete(counts, missing, args.file, args.jobs)
        print(f"Measured {len(missing)} batches in {time.monotonic() - began:.0f} s.\n")
    selection = {batch: counts[batch] for batch in shown if batch in counts}
    print_curves(selection)
    print_findings(selection)
    if args.plot:
        draw(counts, args.plot)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    for flag, names in (("--links", LINKS), ("--channels", CHANNELS), ("--methods", METHODS)):
        kind = partial(names_among, names)
        parser.add_argument(flag, type=kind, default=list(names), metavar="NAMES", help=f"of {', '.join(names)}")
    what = parser.add_mutually_exclusive_group()
    what.add_argument("--again", action="store_true", help="drop the chosen counts first; resume without this flag")
    what.add_argument("--report", action="store_true", help="measure nothing")
    parser.add_argument("--file", type=Path, default=STORED, help="where the counts are kept")
    parser.add_argument("--plot", type=Path, metavar="FILE")
    parser.add_argument("--jobs", type=int, default=1, metavar="N")
    return parser.parse_args()


def names_among(known: Collection[str], text: str) -> list[str]:
    names = [name.strip() for name in text.split(",")]
    if unknown := set(names) - set(known):
        raise argparse.ArgumentTypeError(f"{min(unknown)!r} is none of {', '.join(known)}")
    return names


def complete(counts: Counts, missing: list[Batch], path: Path, jobs: int) -> None:
    saved = 0.0
    try:
        with open_workers(jobs, None) as workers:
            for done, (batch, count) in enumerate(workers.map(measure, iter(missing)), 1):
                counts[batch] = count
                if time.monotonic() > saved + _SAVING_S:
                    save(counts, path)
                    saved = time.monotonic()
                    print(f"{done} of {len(missing)}: {', '.join(batch[:3])}", file=sys.stderr)
    finally:
        save(counts, path)


if __name__ == "__main__":
    try:
        main()
    except CodesyncError as error:
        sys.exit(str(error))
