"""Exact 16-state turbo decoding, beside IT++ on the same input. It needs a C++ compiler and libitpp-dev."""

import statistics
import subprocess
import tempfile
import time
import timeit
from functools import partial
from pathlib import Path

import numpy as np
from decoder_curves import awgn_soft_bits, random_frames
from gnuradio.codesync import _kernels
from gnuradio.codesync.arrays import Bits, SoftBits
from gnuradio.codesync.codes.block_code import SlidingRead
from gnuradio.codesync.codes.turbo import TurboCode
from gnuradio.codesync.codes.turbo_families import ccsds_turbo, random_turbo
from rounds import ITPP_ENVIRONMENT, take_turns_with_outputs, timed_targets

ITERATIONS = 10
EBN0_DB = 2.0
ROUNDS = 15
MAX_FRAME_ERRORS = 3
SHORT_CODE = random_turbo(0o37, 0o21, 236)
# The code, each encoder's octal polynomials, and the rows of its batch.
JOBS = {
    "turbo:37/21:236": (SHORT_CODE, ("037 021", "037 021"), 192),
    "turbo:ccsds:1784:1/3": (ccsds_turbo(1784, "1/3"), ("023 033", "023 033"), 32),
}


def build_peer(folder: Path) -> None:
    source = Path(__file__).with_name("turbo_itpp.cc")
    try:
        subprocess.run(["c++", "-O2", source, "-o", folder / "peer", "-litpp"], check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        raise SystemExit("cannot build the IT++ peer; install g++ and libitpp-dev") from error


def run_peer(
    folder: Path, code: TurboCode, polynomials: tuple[str, str], soft: SoftBits, early_stop: bool = False
) -> tuple[float, Bits]:
    """CPU seconds and decisions. IT++ wants each tail after the body, and gets 0 for the bits that are not sent."""
    first, second = (constituent.sources for constituent in code.constituents)
    size = code.message_bits
    order = np.concatenate([np.hstack([first[:size], second[:size, 1:]]), first[size:], second[size:]], axis=None)
    np.pad(soft, ((0, 0), (0, 1)))[:, order].tofile(folder / "soft")
    np.savetxt(folder / "interleaver", code.interleaver, "%d")
    command = ["./peer", *polynomials, "interleaver", "soft", "decisions", str(ITERATIONS), str(int(early_stop))]
    seconds = float(subprocess.check_output(command, cwd=folder, env=ITPP_ENVIRONMENT))
    return seconds, np.fromfile(folder / "decisions", np.uint8).reshape(len(soft), size)


def run_ours(target: str, code: TurboCode, soft: SoftBits) -> tuple[float, Bits]:
    _kernels.force_simd_target(target)
    started = time.process_time()
    message = code.decode(soft, iterations=ITERATIONS, early_stop=False).message
    return time.process_time() - started, (message > 0).astype(np.uint8)


def typical_seconds(call: partial) -> float:
    return statistics.median(timeit.repeat(call, timer=time.process_time, number=1, repeat=ROUNDS))


def compare(name: str, folder: Path, targets: list[str]) -> None:
    code, polynomials, rows = JOBS[name]
    rng = np.random.default_rng(0)
    bits, words = random_frames(code, rows, rng)
    soft = awgn_soft_bits(code, words, EBN0_DB, rng)
    sides = {"IT++ MAP": partial(run_peer, folder, code, polynomials, soft)}
    sides |= {f"codesync {target}": partial(run_ours, target, code, soft) for target in targets}

    print(f"{name}, {rows} rows at Eb/N0 {EBN0_DB} dB, {ITERATIONS} iterations; median of {ROUNDS}")
    print(f"{'decoder':<20}{'CPU s':>9}{'Mbit/s':>9}{'frame errors':>14}{'ratio':>8}")
    for label, ((seconds, ratio, _), decided) in take_turns_with_outputs(sides, ROUNDS).items():
        errors = np.count_nonzero((decided != bits).any(axis=1))
        if errors > MAX_FRAME_ERRORS:
            raise SystemExit(f"{label} got {errors} of {rows} frames wrong, so its time means nothing")
        print(f"{label:<20}{seconds:>9.4f}{bits.size / seconds / 1e6:>9.3f}{errors:>14}{ratio:>8.0f}")


def compare_failures(folder: Path) -> None:
    """No outside curve pins rate 1/4 down, so see whether IT++ decodes the frames that we lose."""
    code, rows, ebn0_db, rng = ccsds_turbo(1784, "1/4"), 1024, 0.2, np.random.default_rng(0)
    bits, words = random_frames(code, rows, rng)
    soft = awgn_soft_bits(code, words, ebn0_db, rng)
    lost = ((code.decode(soft).message > 0) != bits).any(axis=1)
    _, decided = run_peer(folder, code, ("023 025 037", "023 033"), soft[lost])
    also_lost = np.count_nonzero((decided != bits[lost]).any(axis=1))
    wrong_bits = np.count_nonzero(decided != bits[lost])
    print(f"turbo:ccsds:1784:1/4 at Eb/N0 {ebn0_db} dB: we lose {lost.sum()} of {rows} frames; ", end="")
    print(f"IT++ loses {also_lost} of those, with {wrong_bits / decided.size:.1%} of their bits wrong")


def time_search_calls(target: str) -> None:
    """What a search asks of the code: screens over many delays, then single iterations on the survivors."""
    _kernels.force_simd_target(target)
    code, rows = SHORT_CODE, 64
    soft = np.random.default_rng(0).normal(0, 2, (rows, code.coded_bits + 512)).astype(np.float32)
    read = partial(SlidingRead, np.arange(code.coded_bits), np.zeros(code.coded_bits, np.uint8), 2)
    few, many = (1e6 * typical_seconds(partial(code.screen, soft, read(delays))) / rows for delays in (16, 256))
    once = 1e6 * typical_seconds(partial(code.decode, soft[:16, : code.coded_bits], iterations=1))
    print(f"{target}: a row's screen takes {few:.1f} us at 16 delays and {many:.0f} us at 256; ", end="")
    print(f"one iteration on 16 rows takes {once:.0f} us")


def main() -> None:
    targets = timed_targets()
    with tempfile.TemporaryDirectory() as folder:
        build_peer(Path(folder))
        for name in JOBS:
            compare(name, Path(folder), targets)
        compare_failures(Path(folder))
    print("turbo:37/21:236 in a search")
    for target in targets:
        time_search_calls(target)


if __name__ == "__main__":
    main()
