"""Exact soft demapping, beside GNU Radio's Constellation Soft Decoder on the same symbols.

That block is not told the noise level, so its decisions on QAM are worse.
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from gnuradio import blocks, digital, gr
from gnuradio.codesync import _kernels
from gnuradio.codesync.arrays import Samples, SoftBits
from gnuradio.codesync.waveforms.table import Waveform, make_waveform
from rounds import take_turns_with_outputs

SYMBOLS = 200_000
ROUNDS = 7
ESN0_DB = {"8psk": 12, "16qam": 13, "64qam": 19}
TABLE_BITS = 8

Timed = tuple[float, SoftBits]
"""CPU seconds, and the soft bits."""


def run_peer(constellation: digital.constellation, symbols: Samples) -> Timed:
    graph, sink = gr.top_block(), blocks.vector_sink_f(1, constellation.bits_per_symbol() * len(symbols))
    graph.connect(blocks.vector_source_c(symbols), digital.constellation_soft_decoder_cf(constellation), sink)
    started = time.process_time()
    graph.run()
    return time.process_time() - started, np.array(sink.data(), np.float32)


def run_ours(waveform: Waveform, symbols: Samples, esn0: float) -> Timed:
    started = time.process_time()
    soft = waveform.demap(symbols, esn0)
    return time.process_time() - started, soft


def peer_constellation(waveform: Waveform, with_table: bool) -> digital.constellation:
    unscaled = digital.constellation.NO_NORMALIZATION
    labels = list(range(len(waveform.points)))
    constellation = digital.constellation_calcdist(waveform.points.tolist(), labels, waveform.symmetry, 1, unscaled)
    if with_table:
        constellation.gen_soft_dec_lut(TABLE_BITS)
    return constellation.base()


def main() -> None:
    rng = np.random.default_rng(0)
    print(f"{SYMBOLS} symbols, median of {ROUNDS}, on {_kernels.simd_targets()[0]}")
    print(f"{'modulation':<12}{'demapper':<18}{'Msymbol/s':>10}{'bit errors':>12}{'ratio':>8}")
    for name, esn0_db in ESN0_DB.items():
        waveform, esn0 = make_waveform(name), 10 ** (esn0_db / 10)
        bits = rng.integers(0, 2, SYMBOLS * waveform.bits_per_symbol, np.uint8)
        noise = rng.normal(0, np.sqrt(0.5 / esn0), 2 * SYMBOLS).astype(np.float32).view(np.complex64)
        symbols = waveform.map(bits) + noise
        demappers: dict[str, Callable[[], Timed]] = {
            "gr-digital table": partial(run_peer, peer_constellation(waveform, True), symbols),
            "gr-digital": partial(run_peer, peer_constellation(waveform, False), symbols),
            "codesync": partial(run_ours, waveform, symbols, esn0),
        }
        for label, ((seconds, ratio, _), soft) in take_turns_with_outputs(demappers, ROUNDS).items():
            errors = np.count_nonzero((soft > 0) != bits)
            print(f"{name:<12}{label:<18}{SYMBOLS / seconds / 1e6:>10.1f}{errors:>12}{ratio:>8.1f}")


if __name__ == "__main__":
    main()
