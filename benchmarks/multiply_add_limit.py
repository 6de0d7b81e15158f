"""How close the trellis kernels come to the processor's multiply-add limit. It needs a C++ compiler.

Only the products that the algorithm needs are counted: for each state and step, two going forward, two going back and
two for the posterior, of which the K=7 code needs only one in six steps. Branch metrics, rescaling, recomputed
states and moving data into lanes count as loss.
"""

import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from gnuradio import codesync
from gnuradio.codesync import _kernels
from gnuradio.codesync.codes.block_code import SlidingRead

ROUNDS = 15
ROWS, DELAYS, ITERATIONS, STREAM_STEPS = 256, 64, 10, 1 << 18


def jobs() -> dict[str, tuple[Callable[[], object], int]]:
    """Each with its count of multiply-adds."""
    rng, turbo, k7 = np.random.default_rng(0), codesync.parse_code("turbo:37/21:236"), codesync.parse_code("conv:ccsds")
    rows = rng.standard_normal((ROWS, turbo.coded_bits + DELAYS), np.float32)
    words, stream = rows[:, DELAYS:].copy(), rng.standard_normal(2 * STREAM_STEPS, np.float32)
    read = SlidingRead(np.arange(turbo.coded_bits), np.zeros(turbo.coded_bits, np.uint8), 1, DELAYS)
    turbo_states = 2 * turbo.steps * turbo.trellis.states
    k7_states = STREAM_STEPS * k7.trellis.states
    return {
        "screen, 16 states": (lambda: turbo.screen(rows, read), 2 * turbo_states * ROWS * DELAYS),
        "turbo decoder, 16 states": (
            lambda: turbo.decode(words, iterations=ITERATIONS, early_stop=False),
            6 * turbo_states * ROWS * ITERATIONS,
        ),
        "K=7 stream, soft output": (lambda: k7.decode_stream(stream), 4 * k7_states + k7_states // k7.memory),
    }


def cpu_seconds(run: Callable[[], object]) -> float:
    started = time.process_time()
    run()
    return time.process_time() - started


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder) / "peak", Path(__file__).with_name("multiply_add_peak.cc")
        subprocess.run(["g++", "-O2", "-march=native", "-ffp-contract=fast", source, "-o", program], check=True)
        work = jobs()
        rates = [
            [float(subprocess.check_output(program)), *(count / cpu_seconds(run) for run, count in work.values())]
            for _ in range(ROUNDS)
        ]
    peak, *typical = np.median(rates, axis=0)
    print(f"The core does {peak / 1e9:.0f}e9 multiply-adds a second. Kernels run on {_kernels.simd_targets()[0]}.")
    for name, rate in zip(work, typical, strict=True):
        print(f"{name:26}{rate / 1e9:5.0f}e9 {rate / peak:5.0%}")


if __name__ == "__main__":
    main()
