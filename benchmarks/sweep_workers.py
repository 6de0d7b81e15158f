"""One sweep by the clock, in one process and on two workers. Start-up counts. Needs two idle cores."""

import argparse
import subprocess
import sys
import time

TARGET_RATIO = 1.7


def timed_sweep(frames: int, jobs: int) -> tuple[float, str]:
    options = ["--ebn0", "1.5,2", "--frames", str(frames), "--jobs", str(jobs), "--json"]
    command = [sys.executable, "-m", "gnuradio.codesync", "sweep", "turbo-360", *options]
    started = time.perf_counter()
    rows = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    return time.perf_counter() - started, rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=5000, help="at each of two levels (default: %(default)s)")
    frames = parser.parse_args().frames
    (alone_s, alone_rows), (shared_s, shared_rows) = timed_sweep(frames, 1), timed_sweep(frames, 2)
    print(f"one process {alone_s:6.1f} s\ntwo workers {shared_s:6.1f} s")
    print(f"{alone_s / shared_s:.2f} times as fast; the target is {TARGET_RATIO}")
    if alone_rows != shared_rows:
        sys.exit("the two runs gave different rows")


if __name__ == "__main__":
    main()
