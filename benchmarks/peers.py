"""Our CPU time beside a peer's on the same input, with the ratio and its target.

    python benchmarks/peers.py [JOB ...]

Start-up is not counted. The sides take turns, so that they meet the same load, and each time is the best of the
rounds. The median of the rounds' own ratios stands beside that ratio. A side that decodes wrongly ends the run.
It needs a C++ compiler, libitpp-dev, gr-satellites and the recordings (CODESYNC_TEST_DATA).
"""

import argparse
import itertools
import json
import os
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import ldpc_kernel
import numpy as np
import stock_peers
import trellis_kernel
import turbo_kernel
from decoder_curves import awgn_soft_bits, random_frames
from gnuradio import codesync
from gnuradio.codesync import _kernels
from gnuradio.codesync.arrays import Bits
from gnuradio.codesync.codes.ldpc_spec import parse_ldpc
from real_time import decode_file

ROUNDS = 25  # A shared host seldom leaves a core undisturbed, and both at once more seldom still.
METEOR_RATE_HZ, METEOR_FRAMES = 288e3, 400
METEOR_EBN0_DB = 5.6  # Es/N0 5 dB
BURST_RATE_HZ, BURSTS = 38400, 192
BY70_OPTIONS = "--f_offset 11500 --clk_bw 0.005 --costas_bw 60 --disable_fll --syncword_threshold 6"


@dataclass(frozen=True)
class Row:
    job: str
    peer: str
    ours_s: float
    peer_s: float
    median_ratio: float
    """Of the rounds, each of which ran both sides."""
    target: float
    """The least wanted ratio of the peer's time to ours."""
    avx2_s: float | None = None


def require(side: str, right: int, total: int, share: float) -> None:
    if right < share * total:
        raise SystemExit(f"{side} got only {right} of {total} right, so its time means nothing")


def checked(side: str, timed: tuple[float, Bits], bits: Bits, share: float) -> float:
    """The seconds of a decoder that got enough whole rows right."""
    require(side, np.count_nonzero((timed[1] == bits).all(axis=1)), len(bits), share)
    return timed[0]


def race(job: str, peer: str, target: float, ours: Callable[[str], float], theirs: Callable[[], float]) -> Row:
    """Each callable runs its side once, and gives the seconds. Ours is told the kernels' instruction set."""
    available = _kernels.simd_targets()
    sides = [partial(ours, available[0]), theirs] + [partial(ours, "AVX2")] * ("AVX2" in available[1:])
    seconds = np.array([[side() for side in sides] for _ in range(ROUNDS)])
    ours_s, peer_s, *avx2_s = seconds.min(axis=0)
    if not np.isfinite(peer_s):
        raise SystemExit(f"{peer} never decoded enough, so its time means nothing")
    ratios = seconds[:, 1] / seconds[:, 0]
    return Row(job, peer, ours_s, peer_s, np.median(ratios[np.isfinite(ratios)]), target, *avx2_s)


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


def meteor(folder: Path) -> Iterator[Row]:
    link, path, sent = meteor_file(folder)
    # The stock chain cannot resolve the Costas loop's quarter turn, so it is told the one that works.
    outputs = [stock_peers.stock_chain(link, path, METEOR_RATE_HZ, rotation)[1] for rotation in (0, 1)]
    counts = [len(set(stock_peers.payloads_in(link, bits)) & set(sent)) for bits in outputs]
    require("the stock chain", max(counts), len(sent), 0.9)

    def theirs() -> float:
        return stock_peers.stock_chain(link, path, METEOR_RATE_HZ, int(np.argmax(counts)))[0]

    ours = partial(our_seconds, link, path, METEOR_RATE_HZ, sent, 1.0)
    yield race("Locked Meteor, file to frames", "stock chain", 4, ours, theirs)


def turbo(folder: Path) -> Iterator[Row]:
    """IT++ cannot synchronize, so it gets as many frames at the same Eb/N0, as soft bits."""
    code, polynomials, _ = turbo_kernel.JOBS["turbo:37/21:236"]
    rng = np.random.default_rng(0)
    bits, words = random_frames(code, BURSTS, rng)
    soft = awgn_soft_bits(code, words, turbo_kernel.EBN0_DB, rng)
    turbo_kernel.build_peer(folder)

    def theirs() -> float:
        return checked("IT++", turbo_kernel.run_peer(folder, code, polynomials, soft), bits, 0.97)

    def kernel(target: str) -> float:
        return checked("codesync", turbo_kernel.run_ours(target, code, soft), bits, 0.97)

    link, path = codesync.load_profile("turbo-360"), folder / "bursts.cf32"
    sent = simulated_file(link, BURSTS, turbo_kernel.EBN0_DB, BURST_RATE_HZ, path)
    ours = partial(our_seconds, link, path, BURST_RATE_HZ, sent, 0.95)
    yield race("turbo-360 at 2 dB, file to frames", "IT++ log-MAP", 2, ours, theirs)
    yield race("16-state turbo, exact", "IT++ log-MAP", 200, kernel, theirs)


def ldpc(folder: Path) -> Iterator[Row]:
    name = ldpc_kernel.NAMES[0]
    code = parse_ldpc(name)
    bits, soft = ldpc_kernel.make_input(code)
    ldpc_kernel.build_peer(folder)

    def theirs() -> float:
        return checked("IT++", ldpc_kernel.run_peer(folder, code, soft), bits, 0.98)

    def ours(spec: str, target: str) -> float:
        return checked("codesync", ldpc_kernel.run_ours(target, parse_ldpc(spec), soft), bits, 0.98)

    yield race("LDPC 1/2, sum-product", "IT++", 30, partial(ours, name), theirs)
    yield race("LDPC 1/2, min-sum", "IT++", 150, partial(ours, f"{name}:min-sum"), theirs)


def k7(folder: Path) -> Iterator[Row]:
    bits, soft = trellis_kernel.make_input()

    def seconds(side: str, timed: trellis_kernel.Timed) -> float:
        require(side, np.count_nonzero(timed[1] == bits), bits.size, 1 - trellis_kernel.MAX_BIT_ERROR_RATE)
        return timed[0]

    def ours(target: str) -> float:
        return seconds("codesync", trellis_kernel.run_ours(target, soft))

    yield race(
        "K=7, soft output", "gr-trellis siso", 25, ours, lambda: seconds("gr-trellis", trellis_kernel.run_peer(soft))
    )


def by70(folder: Path) -> Iterator[Row]:
    """gr-satellites is told the carrier, and has the loop settings that suit this file best."""
    path = Path(os.environ.get("CODESYNC_TEST_DATA", "../shared")) / "recordings" / "by70-1.wav"
    truth = json.loads(path.with_name("expected.json").read_text())[path.name]
    sent = [bytes.fromhex(payload) for payload in truth["payloads"]]

    def theirs() -> float:
        seconds, payloads = stock_peers.gr_satellites("BY70-1", path, BY70_OPTIONS)
        # Its count varies from run to run, and a run that lost many frames may have skipped work.
        return seconds if len(set(payloads) & set(sent)) >= 0.85 * len(sent) else np.inf

    ours = partial(our_seconds, codesync.load_profile("by70-1"), path, 48000, sent, 1.0)
    yield race("by70-1.wav", "gr-satellites", 2, ours, theirs)


def cores(folder: Path) -> Iterator[Row]:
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

    yield race("Meteor on two cores, by the clock", "one core", 1.6, partial(seconds, allowed[:2]), one_core)


def describe(row: Row) -> str:
    ratio = row.peer_s / row.ours_s
    avx2 = f"{row.peer_s / row.avx2_s:.2f}" if row.avx2_s else "-"
    return (
        f"{row.job:<35}{row.peer:<16}{row.ours_s:>8.4f}{row.peer_s:>8.3f}{ratio:>8.2f}"
        f"{row.median_ratio:>8.2f}{avx2:>8}{row.target:>8g}  {'met' if ratio >= row.target else 'MISSED'}"
    )


def main() -> None:
    jobs = {job.__name__: job for job in (meteor, turbo, ldpc, k7, by70, cores)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("job", nargs="*", help=f"of {', '.join(jobs)}; all by default")
    names = parser.parse_args().job or list(jobs)
    if unknown := set(names) - set(jobs):
        parser.error(f"there is no job {min(unknown)!r}; use {', '.join(jobs)}")
    print(f"Kernels run on {_kernels.simd_targets()[0]}. If that is above AVX2, a column holds them to AVX2.")
    print(f"{'job':<35}{'peer':<16}{'ours s':>8}{'peer s':>8}{'ratio':>8}{'median':>8}{'AVX2':>8}{'target':>8}")
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            for row in jobs[name](Path(folder)):
                print(describe(row), flush=True)


if __name__ == "__main__":
    main()
