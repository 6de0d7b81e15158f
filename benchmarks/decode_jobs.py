"""One long recording by the clock, in one process and with `--jobs`. Start-up counts. Needs that many idle cores.

A stretch of signal is repeated until one job needs some seconds for it. Both runs must print the same frames. Even one
job has its front end in other threads, so the gain on N cores is at most N divided by the cores that it uses.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

CODESYNC = [sys.executable, "-m", "gnuradio.codesync"]
# The profile, frames in a stretch, Eb/N0 in dB, the sample rate, and seconds for one job. Orion's Es/N0 is its Eb/N0.
CASES = {
    "bursts": ("turbo-360", 300, 2, "38400", 13),
    "weak-ldpc": ("orion", 1000, 1.5, "6M", 13),
    "strong-ldpc": ("orion", 2000, 6, "6M", 4),
}


class Timed(NamedTuple):
    clock_s: float
    cpu_s: float
    frames: bytes


def timed(*words: object) -> Timed:
    before, started_s = os.times(), time.perf_counter()
    frames = subprocess.run([*CODESYNC, *map(str, words)], capture_output=True, check=True).stdout
    clock_s, after = time.perf_counter() - started_s, os.times()
    return Timed(clock_s, sum(after[2:4]) - sum(before[2:4]), frames)


def measure(name: str, jobs: int, scale: float, path: Path) -> None:
    profile, count, ebn0_db, rate, seconds = CASES[name]
    decode = ["decode", profile, path, "--samp-rate", rate, "--json"]
    timed("transmit", profile, path, "--samp-rate", rate, "--count", count, "--ebn0", ebn0_db, "--seed", 1)
    stretch = path.read_bytes()
    path.write_bytes(stretch[:4096])
    start_up_s = timed(*decode).clock_s
    path.write_bytes(stretch)
    repeats = round(scale * seconds / max(timed(*decode).clock_s - start_up_s, 0.1))
    path.write_bytes(stretch * max(repeats, 1))
    alone, shared = timed(*decode), timed(*decode, "--jobs", jobs)
    print(f"{name}: {profile}, {len(alone.frames.splitlines())} of {count * max(repeats, 1)} frames")
    for title, run in (("1 job", alone), (f"{jobs} jobs", shared)):
        print(f"  {title:7} {run.clock_s:5.1f} s by the clock, {run.cpu_s / run.clock_s:.2f} cores busy")
    print(f"  {alone.clock_s / shared.clock_s:.2f} times as fast", flush=True)
    if shared.frames != alone.frames:
        sys.exit("the two runs printed different frames")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", choices=CASES)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--scale", type=float, default=1, help="makes the recordings so many times as long")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in [arguments.only] if arguments.only else CASES:
            measure(name, arguments.jobs, arguments.scale, Path(folder, "long.cs8"))


if __name__ == "__main__":
    main()
