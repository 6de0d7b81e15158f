"""The usual GNU Radio demodulator, made of stock feedback loops, as a baseline."""

from dataclasses import dataclass

import numpy as np
from gnuradio import analog, blocks, digital, filter, gr
from gnuradio.codesync.arrays import Samples
from gnuradio.codesync.errors import CodesyncError
from gnuradio.codesync.link.description import Link

_CONSTELLATION_POINTS = {"bpsk": 2, "qpsk": 4}
_FILTER_SYMBOLS = 11
_AGC_RATE = 1e-3
_MAX_CLOCK_ERROR = 1e-3


@dataclass(frozen=True)
class LoopBandwidths:
    """In radians a symbol, as GNU Radio's blocks take them."""

    timing_rad: float
    carrier_rad: float


def stock_symbols(
    link: Link, samples: Samples, sample_rate_hz: float, carrier_hz: float, bandwidths: LoopBandwidths
) -> Samples:
    """Tune to the given carrier, then matched filter, AGC, Symbol Sync and Costas loop.

    The timing detector is the maximum-likelihood one for weak signals, which needs no carrier lock.
    """
    if link.modulation not in _CONSTELLATION_POINTS:
        raise CodesyncError(f"the stock chain cannot demodulate {link.modulation}; use bpsk or qpsk")
    samples_per_symbol = sample_rate_hz / link.sym_rate
    tap_count = int(_FILTER_SYMBOLS * samples_per_symbol) | 1
    taps = filter.firdes.root_raised_cosine(1, sample_rate_hz, link.sym_rate, link.rolloff, tap_count)
    sink = blocks.vector_sink_c()
    chain = [
        blocks.vector_source_c(samples),
        blocks.rotator_cc(-2 * np.pi * carrier_hz / sample_rate_hz),
        filter.fir_filter_ccf(1, taps),
        analog.agc_cc(_AGC_RATE, 1.0, 1 / float(np.std(samples))),
        digital.symbol_sync_cc(
            digital.TED_SIGNAL_TIMES_SLOPE_ML,
            samples_per_symbol,
            bandwidths.timing_rad,
            max_deviation=_MAX_CLOCK_ERROR * samples_per_symbol,
        ),
        digital.costas_loop_cc(bandwidths.carrier_rad, _CONSTELLATION_POINTS[link.modulation]),
        sink,
    ]
    flowgraph = gr.top_block("stock_chain")
    flowgraph.handle_sigint = False
    flowgraph.connect(*chain)
    try:
        flowgraph.run()
    finally:
        flowgraph.stop()
    return np.array(sink.data(), np.complex64)
