"""LDPC decoding at rate 1/2, beside IT++ on the same input. It needs a C++ compiler and libitpp-dev."""

import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from gnuradio.codesync import _kernels
from gnuradio.codesync.arrays import Bits, SoftBits
from gnuradio.codesync.codes.ldpc import LdpcCode
from gnuradio.codesync.codes.ldpc_spec import parse_ldpc
from gnuradio.codesync.codes.parity_matrix import ParityMatrix
from rounds import ITPP_ENVIRONMENT, take_turns_with_outputs, timed_targets

NAMES = ("80211n:1944:1/2", "ar4ja:1024:1/2")
ROWS, ITERATIONS = 128, 20
EBN0_DB = 2.5
ROUNDS = 9
MAX_FRAME_ERRORS = 2

Timed = tuple[float, Bits]
"""CPU seconds, and the decided message bits."""


def make_input(code: LdpcCode) -> tuple[Bits, SoftBits]:
    rng = np.random.default_rng(0)
    bits = rng.integers(0, 2, (ROWS, code.message_bits), np.uint8)
    variance = 10 ** (-EBN0_DB / 10)
    received = rng.normal([2.0 * code.encode(row) - 1 for row in bits], np.sqrt(variance))
    return bits, (2 * received / variance).astype(np.float32)


def alist_text(matrix: ParityMatrix) -> str:
    rows = matrix.rows
    by_column = [rows[matrix.columns == column] + 1 for column in range(matrix.column_count)]
    by_row = np.split(matrix.columns + 1, matrix.starts[1:-1])
    weights = [list(map(len, by_column)), list(map(len, by_row))]
    lines = [[len(by_column), len(by_row)], list(map(max, weights)), *weights, *by_column, *by_row]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def build_peer(folder: Path) -> None:
    source = Path(__file__).with_name("ldpc_itpp.cc")
    try:
        subprocess.run(["c++", "-O2", source, "-o", folder / "peer", "-litpp"], check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        raise SystemExit("cannot build the IT++ peer; install g++ and libitpp-dev") from error


def run_peer(folder: Path, code: LdpcCode, soft: SoftBits) -> Timed:
    (folder / "alist").write_text(alist_text(code.matrix))
    np.pad(soft, ((0, 0), (0, code.matrix.column_count - code.coded_bits))).tofile(folder / "soft")
    seconds = subprocess.check_output(
        ["./peer", "alist", "soft", "decisions", str(ITERATIONS)], cwd=folder, env=ITPP_ENVIRONMENT
    )
    return float(seconds), np.fromfile(folder / "decisions", np.uint8).reshape(ROWS, -1)[:, code.message_columns]


def run_ours(target: str, code: LdpcCode, soft: SoftBits) -> Timed:
    _kernels.force_simd_target(target)
    started = time.process_time()
    message = code.decode(soft, iterations=ITERATIONS, early_stop=False).message
    return time.process_time() - started, (message > 0).astype(np.uint8)


def compare(name: str, folder: Path, targets: list[str]) -> None:
    code = parse_ldpc(name)
    bits, soft = make_input(code)
    decoders: dict[str, Callable[[], Timed]] = {"IT++ sum-product": partial(run_peer, folder, code, soft)}
    for target in targets:
        decoders[f"sum-product {target}"] = partial(run_ours, target, code, soft)
        decoders[f"min-sum {target}"] = partial(run_ours, target, parse_ldpc(f"{name}:min-sum"), soft)

    print(f"ldpc:{name}, {ROWS} rows at Eb/N0 {EBN0_DB} dB, {ITERATIONS} iterations, median of {ROUNDS}")
    print(f"{'decoder':<22}{'CPU s':>9}{'Mbit/s':>9}{'frame errors':>14}{'ratio':>8}")
    for label, ((seconds, ratio, _), decided) in take_turns_with_outputs(decoders, ROUNDS).items():
        errors = np.count_nonzero((decided != bits).any(axis=1))
        if errors > MAX_FRAME_ERRORS:
            raise SystemExit(f"{label} got {errors} of {ROWS} frames wrong, so its time means nothing")
        print(f"{label:<22}{seconds:>9.4f}{bits.size / seconds / 1e6:>9.2f}{errors:>14}{ratio:>8.1f}")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        build_peer(Path(folder))
        for name in NAMES:
            compare(name, Path(folder), timed_targets())


if __name__ == "__main__":
    main()
