"""The receivers that peers.py times beside ours: a chain of stock GNU Radio blocks, and gr-satellites."""

import re
import sys
import time
from pathlib import Path

import numpy as np
import soundfile
from gnuradio import analog, blocks, codesync, digital, fec, filter, gr
from gnuradio.codesync.arrays import Bits
from gnuradio.codesync.link.description import marked_stream_of
from gnuradio.codesync.receiver.engine.verify import check_block
from real_time import stored_payloads

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from satellites_peer import gr_satellites_flowgraph

FILTER_TAPS = 45
VITERBI_BLOCK_BITS = 2048
BUFFER_ITEMS = 1 << 16  # With the default, the threads' switching adds a quarter to the chain's time.

gr.logging().set_default_level(gr.log_levels.warn)  # Messages would cost the peers time.


def cpu_seconds(graph: gr.top_block) -> float:
    """Of all threads. Building the flowgraph is not counted."""
    started = time.process_time()
    graph.run()
    return time.process_time() - started


def stock_chain(link: codesync.Link, path: Path, rate_hz: float, rotation: int) -> tuple[float, Bits]:
    """CPU seconds and decoded bits. It is told which quarter turn to lock on, and finds no frames.

    It is built for speed. It has no FLL, so the carrier must be near 0 Hz, and it filters by FFT down to two samples
    a symbol before all else.
    """
    decimation = int(rate_hz / link.sym_rate / 2)
    samples_per_symbol = rate_hz / decimation / link.sym_rate
    taps = filter.firdes.root_raised_cosine(1, rate_hz, link.sym_rate, link.rolloff, FILTER_TAPS)
    viterbi = fec.cc_decoder.make(VITERBI_BLOCK_BITS, 7, 2, [79, 109], 0, -1, fec.CC_STREAMING, False)
    sink = blocks.vector_sink_b()
    chain = [
        blocks.file_source(gr.sizeof_gr_complex, str(path)),
        filter.fft_filter_ccf(decimation, taps),
        analog.agc_cc(2e-4, 1.0, 1.0),
        digital.symbol_sync_cc(digital.TED_SIGNAL_TIMES_SLOPE_ML, samples_per_symbol, 0.005, max_deviation=0.004),
        digital.costas_loop_cc(0.01, 4),
        blocks.multiply_const_cc(48 * 1j**rotation),
        blocks.complex_to_interleaved_char(),
        blocks.add_const_bb(128),
        fec.decoder(viterbi, gr.sizeof_char, gr.sizeof_char),
        sink,
    ]
    for block in chain[:-1]:
        block.set_min_output_buffer(BUFFER_ITEMS)
    graph = gr.top_block()
    graph.connect(*chain)
    return cpu_seconds(graph), np.array(sink.data(), np.uint8)


def payloads_in(link: codesync.Link, bits: Bits) -> list[bytes | None]:
    """What lies behind each marker in the stock chain's output, in either polarity. This only checks it."""
    framer, payloads = marked_stream_of(link), []
    for stream in (bits, 1 - bits):
        for marker in re.finditer(framer.marker.tobytes(), stream[: -framer.block_bits].tobytes()):
            block = stream[marker.end() :][: framer.block_bits]
            payloads.append(check_block(framer, block - np.float32(0.5)).payload)
    return payloads


def gr_satellites(satellite: str, path: Path, options: str) -> tuple[float, list[bytes]]:
    """CPU seconds, and the PDUs that leave its deframer."""
    rate_hz = soundfile.info(path).samplerate
    receiver = gr_satellites_flowgraph(name=satellite, samp_rate=rate_hz, iq=False, options=options)
    graph, source, store = gr.top_block(), blocks.wavfile_source(str(path)), blocks.message_debug()
    graph.connect(source, receiver)
    graph.msg_connect(receiver, "out", store, "store")
    seconds = cpu_seconds(graph)
    return seconds, stored_payloads(store)
