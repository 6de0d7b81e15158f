"""One sweep by the clock, in one process and on two workers. Start-up counts. Needs two idle cores.

The two take turns, so that they meet the same load, and each time is the best of the rounds.
"""

import argparse
import subprocess
import sys
import time

ROUNDS = 3


def timed_sweep(frames: int, jobs: int) -> tuple[float, str]:
    options = ["--ebn0", "1.5,2", "--frames", str(frames), "--jobs", str(jobs), "--json"]
    command = [sys.executable, "-m", "gnuradio.codesync", "sweep", "turbo-360", *options]
    started = time.perf_counter()
    rows = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    return time.perf_counter() - started, rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--frames", type=int, default=8000, help="at each of two levels (default: %(default)s)")
    frames = parser.parse_args().frames
    runs = [timed_sweep(frames, jobs) for _ in range(ROUNDS) for jobs in (1, 2)]
    alone_s, shared_s = ([seconds for seconds, _ in runs[first::2]] for first in (0, 1))
    for name, times_s in (("one process", alone_s), ("two workers", shared_s)):
        print(name, *(f"{seconds:6.1f} s" for seconds in times_s))
    print(f"{min(alone_s) / min(shared_s):.2f} times as fast")
    if len({rows for _, rows in runs}) > 1:
        sys.exit("the runs gave different rows")


if __name__ == "__main__":
    main()
