"""Soft-output decoding of the K=7 code, beside gr-trellis's min-sum `siso` on the same input."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from gnuradio import blocks, gr, trellis
from gnuradio.codesync import _kernels
from gnuradio.codesync.arrays import Bits, SoftBits
from gnuradio.codesync.codes.spec import parse_code
from rounds import take_turns_with_outputs, timed_targets

ROWS, STEPS = 512, 1024
EBN0_DB = 3.0
ROUNDS = 15
# A row has no tail, so its last bits are poorly protected. A broken decoder is near 0.5.
MAX_BIT_ERROR_RATE = 2e-3
CODE = parse_code("conv:ccsds-uninverted")

Timed = tuple[float, Bits]
"""CPU seconds, and the decided bits."""


def make_input() -> tuple[Bits, SoftBits]:
    rng = np.random.default_rng(0)
    bits = rng.integers(0, 2, (ROWS, STEPS), np.uint8)
    variance = 10 ** (-EBN0_DB / 10)
    received = rng.normal([2.0 * CODE.encode(row) - 1 for row in bits], np.sqrt(variance))
    return bits, (2 * received / variance).astype(np.float32)


def run_peer(soft: SoftBits) -> Timed:
    """Branch costs are made outside the timed part, which favours the peer."""
    costs = -soft.reshape(-1, 2) @ np.array([[0, 0, 1, 1], [0, 1, 0, 1]], np.float32)
    machine = trellis.fsm(1, 2, [0o171, 0o133])
    siso = trellis.siso_f(machine, STEPS, -1, -1, True, False, trellis.TRELLIS_MIN_SUM)
    sink = blocks.vector_sink_f(1, 2 * ROWS * STEPS)
    graph = gr.top_block()
    graph.connect(blocks.vector_source_f(np.zeros(2 * ROWS * STEPS, np.float32)), (siso, 0))
    graph.connect(blocks.vector_source_f(costs.ravel()), (siso, 1))
    graph.connect(siso, sink)
    started = time.process_time()
    graph.run()
    seconds = time.process_time() - started
    return seconds, np.reshape(sink.data(), (ROWS, STEPS, 2)).argmin(axis=-1).astype(np.uint8)


def run_ours(target: str, soft: SoftBits) -> Timed:
    _kernels.force_simd_target(target)
    started = time.process_time()
    message = CODE.decode(soft, extrinsic=False).message
    return time.process_time() - started, (message > 0).astype(np.uint8)


def main() -> None:
    bits, soft = make_input()
    decoders: dict[str, Callable[[], Timed]] = {"gr-trellis min-sum": partial(run_peer, soft)}
    decoders |= {f"codesync {target}": partial(run_ours, target, soft) for target in timed_targets()}

    print(f"{ROWS} rows of {STEPS} bits at Eb/N0 {EBN0_DB} dB, median of {ROUNDS}")
    print(f"{'decoder':<20}{'CPU s':>9}{'Mbit/s':>9}{'bit errors':>12}{'ratio':>8}")
    for name, ((seconds, ratio, _), decided) in take_turns_with_outputs(decoders, ROUNDS).items():
        errors = np.count_nonzero(decided != bits)
        if errors > MAX_BIT_ERROR_RATE * bits.size:
            raise SystemExit(f"{name} got {errors} of {bits.size} bits wrong, so its time means nothing")
        megabits_per_s = bits.size / seconds / 1e6
        print(f"{name:<20}{seconds:>9.4f}{megabits_per_s:>9.1f}{errors:>12}{ratio:>8.1f}")


if __name__ == "__main__":
    main()
