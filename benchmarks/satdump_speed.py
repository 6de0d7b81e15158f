"""Our CPU time beside SatDump's on the same file, from samples to checked frames.

    python benchmarks/satdump_speed.py 'COMMAND THAT RUNS SATDUMP' [PROFILE ...] [--rounds N]

Neither start-up is counted: SatDump's is what it takes on the file's first few frames, in the same round. The frames
are marked as idle, so it makes no pictures of them. The channel and the command are as for satdump.py.
"""

import argparse
import math
import resource
import shlex
import tempfile
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from gnuradio import codesync
from gnuradio.codesync.link.description import framer_of
from peers import our_seconds, race, require
from satdump import CHANNEL, PIPELINES, run_satdump, write_recording

IDLE_HEADER = bytes([0x40, 0x3F])  # virtual channel 63 of CCSDS
START_UP_SHARE = 0.01  # of the file
SATDUMP_SHARE, OUR_SHARE = 0.9, 0.995  # of the frames; SatDump loses some while it locks


class Job(NamedTuple):
    sample_rate_hz: int
    esn0_db: float
    frames: int


# Each rate is one at which SatDump does not resample.
JOBS = {
    "meteor-m2x": Job(144_000, 6.0, 600),
    "goes-hrit": Job(1_854_000, 4.0, 400),
    "metop-ahrpt": Job(6_000_000, 9.0, 800),
    "orion": Job(4_000_000, 6.0, 2000),
}


def children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def write_job(name: str, whole: Path, opening: Path, seed: int) -> list[bytes]:
    link, job, rng = codesync.load_profile(name), JOBS[name], np.random.default_rng(seed)
    sent = [IDLE_HEADER + each[len(IDLE_HEADER) :] for each in codesync.random_payloads(link, job.frames, rng)]
    ebn0_db = job.esn0_db - 10 * math.log10(framer_of(link).payload_bits_per_symbol)
    samples = codesync.simulate(link, sent, ebn0_db, job.sample_rate_hz, rng, **CHANNEL).samples
    write_recording(samples, whole)
    write_recording(samples[: int(START_UP_SHARE * len(samples))], opening)
    return sent


def compare(command: list[str], name: str, folder: Path, rounds: int, seed: int) -> None:
    job, whole, opening = JOBS[name], folder / "whole.cf32", folder / "opening.cf32"
    sent = write_job(name, whole, opening, seed)

    def timed(recording: Path) -> tuple[float, bytes]:
        started = children_cpu_s()
        saved = run_satdump(command, PIPELINES[name], recording, job.sample_rate_hz)
        return children_cpu_s() - started, saved

    def theirs() -> float:
        seconds, saved = timed(whole)
        require("SatDump", sum(payload in saved for payload in sent), len(sent), SATDUMP_SHARE)
        return (seconds - timed(opening)[0]) / (1 - START_UP_SHARE)

    ours = partial(our_seconds, codesync.load_profile(name), whole, job.sample_rate_hz, sent, OUR_SHARE)
    race(f"{name} at Es/N0 {job.esn0_db:g} dB, {job.frames} frames", "SatDump", ours, theirs, rounds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("command", type=shlex.split)
    parser.add_argument("profiles", nargs="*", metavar="PROFILE", help=f"of {', '.join(JOBS)} (default: all)")
    parser.add_argument("--rounds", type=int, default=9)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    if unknown := set(args.profiles) - set(JOBS):
        parser.error(f"there is no job {min(unknown)!r}; use {', '.join(JOBS)}")
    for name in args.profiles or JOBS:
        with tempfile.TemporaryDirectory() as folder:
            compare(args.command, name, Path(folder), args.rounds, args.seed)


if __name__ == "__main__":
    main()
