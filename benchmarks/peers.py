"""Our CPU time beside a peer's on the same input. Each peer has its fastest setting that decodes the same frames.

    python benchmarks/peers.py [JOB ...]

Start-up is not counted. A side that decodes wrongly ends the run.
It needs a C++ compiler, libitpp-dev, gr-satellites and the recordings (CODESYNC_TEST_DATA).
"""

import argparse
import itertools
import json
import os
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import stock_peers
import turbo_kernel
from decoder_curves import awgn_soft_bits, random_frames
from gnuradio import codesync
from gnuradio.codesync import _kernels
from real_time import decode_file
from recording_folder import RECORDINGS
from rounds import take_turns, timed_targets

ROUNDS = 25
METEOR_RATE_HZ, METEOR_FRAMES = 288e3, 400
METEOR_EBN0_DB = 5.6  # Es/N0 5 dB
BURST_RATE_HZ, BURSTS = 38400, 192
BY70_OPTIONS = "--f_offset 11500 --clk_bw 0.005 --costas_bw 60 --disable_fll --syncword_threshold 6"


def require(side: str, right: int, total: int, share: float) -> None:
    if right < share * total:
        raise SystemExit(f"{side} got only {right} of {total} right, so its time means nothing")


def race(job: str, peer: str, ours: Callable[[str], float], theirs: Callable[[], float], rounds: int = ROUNDS) -> None:
    """Each callable runs its side once, and gives the seconds. Ours is told the kernels' instruction set."""
    results = take_turns({peer: theirs} | {target: partial(ours, target) for target in timed_targets()}, rounds)
    print(f"{job}: {peer} takes {results.pop(peer).seconds:.3f} s")
    for target, (seconds, ratio, (low, high)) in results.items():
        print(f"  with {target}, {seconds:.3f} s: {ratio:.2f} times as fast (quartiles {low:.2f} and {high:.2f})")


def our_seconds(
    link: codesync.Link,
    path: Path,
    rate_hz: float,
    sent: list[bytes],
    share: float,
    target: str,
    by_clock: bool = False,
) -> float:
    _kernels.force_simd_target(target)
    run = decode_file(link, path, rate_hz)
    require("codesync", len(set(run.payloads) & set(sent)), len(set(sent)), share)
    return run.clock_s if by_clock else run.cpu_s


def simulated_file(
    link: codesync.Link, count: int, ebn0_db: float, rate_hz: float, path: Path, **fixed: float
) -> list[bytes]:
    rng = np.random.default_rng(1)
    sent = codesync.random_payloads(link, count, rng)
    codesync.simulate(link, sent, ebn0_db, rate_hz, rng, **fixed).samples.tofile(path)
    return sent


def meteor_file(folder: Path, count: int = METEOR_FRAMES) -> tuple[codesync.Link, Path, list[bytes]]:
    """The carrier is near enough for the stock loops to lock at once. We still search the whole range."""
    link, path = codesync.load_profile("meteor-lrpt"), folder / "meteor.cf32"
    fixed = {"freq_offset_hz": 100, "drift_hz_per_s": 5, "inverted_spectrum": False}
    return link, path, simulated_file(link, count, METEOR_EBN0_DB, METEOR_RATE_HZ, path, **fixed)


def meteor(folder: Path) -> None:
    link, path, sent = meteor_file(folder)
    # The stock chain cannot resolve the Costas loop's quarter turn, so it is told the one that works.
    outputs = [stock_peers.stock_chain(link, path, METEOR_RATE_HZ, rotation)[1] for rotation in (0, 1)]
    counts = [len(set(stock_peers.payloads_in(link, bits)) & set(sent)) for bits in outputs]
    require("the stock chain", max(counts), len(sent), 0.9)

    def theirs() -> float:
        return stock_peers.stock_chain(link, path, METEOR_RATE_HZ, int(np.argmax(counts)))[0]

    ours = partial(our_seconds, link, path, METEOR_RATE_HZ, sent, 1.0)
    race("Locked Meteor, file to frames", "the stock chain", ours, theirs)


def turbo(folder: Path) -> None:
    """IT++ cannot synchronize, so it gets as many frames at the same Eb/N0, as soft bits."""
    code, polynomials, _ = turbo_kernel.JOBS["turbo:37/21:236"]
    rng = np.random.default_rng(0)
    bits, words = random_frames(code, BURSTS, rng)
    soft = awgn_soft_bits(code, words, turbo_kernel.EBN0_DB, rng)
    turbo_kernel.build_peer(folder)

    def theirs() -> float:
        seconds, decided = turbo_kernel.run_peer(folder, code, polynomials, soft, early_stop=True)
        require("IT++", np.count_nonzero((decided == bits).all(axis=1)), BURSTS, 0.97)
        return seconds

    link, path = codesync.load_profile("turbo-360"), folder / "bursts.cf32"
    sent = simulated_file(link, BURSTS, turbo_kernel.EBN0_DB, BURST_RATE_HZ, path)
    ours = partial(our_seconds, link, path, BURST_RATE_HZ, sent, 0.95)
    race("turbo-360 at 2 dB, file to frames", "IT++, only decoding,", ours, theirs)


def by70(folder: Path) -> None:
    """gr-satellites is told the carrier, and has the loop settings that suit this file best."""
    path = RECORDINGS / "by70-1.wav"
    truth = json.loads(path.with_name("expected.json").read_text())[path.name]
    sent = [bytes.fromhex(payload) for payload in truth["payloads"]]

    def theirs() -> float:
        seconds, payloads = stock_peers.gr_satellites("BY70-1", path, BY70_OPTIONS)
        # Its count varies from run to run, and a run that lost many frames may have skipped work.
        return seconds if len(set(payloads) & set(sent)) >= 0.85 * len(sent) else np.nan

    ours = partial(our_seconds, codesync.load_profile("by70-1"), path, 48000, sent, 1.0)
    race("by70-1.wav", "gr-satellites", ours, theirs)


def cores(folder: Path) -> None:
    allowed = sorted(os.sched_getaffinity(0))
    if len(allowed) < 2:
        raise SystemExit("only one core is available; leave out the job `cores`")
    link, path, sent = meteor_file(folder, 3 * METEOR_FRAMES)  # Nothing can overlap until the first slice is full.

    def seconds(cores: list[int], target: str) -> float:
        os.sched_setaffinity(0, cores)  # The blocks' threads inherit it.
        try:
            return our_seconds(link, path, METEOR_RATE_HZ, sent, 1.0, target, by_clock=True)
        finally:
            os.sched_setaffinity(0, allowed)

    # A host can slow either core by a third for seconds at a time, so they take turns at being the one.
    turns = itertools.cycle(allowed[:2])

    def one_core() -> float:
        return seconds([next(turns)], _kernels.simd_targets()[0])

    race("Meteor on two cores, by the clock", "one core", partial(seconds, allowed[:2]), one_core)


def main() -> None:
    jobs = {job.__name__: job for job in (meteor, turbo, by70, cores)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("job", nargs="*", help=f"of {', '.join(jobs)}; all by default")
    names = parser.parse_args().job or list(jobs)
    if unknown := set(names) - set(jobs):
        parser.error(f"there is no job {min(unknown)!r}; use {', '.join(jobs)}")
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            jobs[name](Path(folder))


if __name__ == "__main__":
    main()
