"""Transmitters and a channel made of GNU Radio's own blocks. Nothing here comes from gr-codesync."""

import time
from itertools import pairwise
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, channels, digital, fec, gr

SAMPLES_PER_SYMBOL = 4
FILLER_BITS = 144  # whole bytes and whole symbols, and more than the filter holds
ACCESS_CODE = "acdda4e2f28c20fc"  # the default of gr-digital's packet blocks
MATRICES = Path(gr.prefix()) / "share" / "gnuradio" / "fec" / "ldpc"
CONSTELLATIONS = {
    "bpsk": digital.constellation_bpsk,
    "gr-qpsk": digital.constellation_qpsk,
    "gr-dqpsk": digital.constellation_dqpsk,
    "gr-variable": lambda: digital.constellation_calcdist([-1 - 1j, -1 + 1j, 1 + 1j, 1 - 1j], [0, 1, 3, 2], 4, 1),
    "gr-8psk": digital.constellation_8psk,
    "gr-16qam": digital.constellation_16qam,
}


def run(source, *chain, sink=blocks.vector_sink_b):
    graph, output = gr.top_block(), sink()
    graph.connect(source, *chain, output)
    graph.run()
    return np.array(output.data())


def through(rows, *chain):
    """One row of bytes or bits for each packet, before and after the blocks. Each packet has a length tag."""
    rows = np.array([list(row) for row in rows])
    source = blocks.vector_source_b(rows.ravel().tolist())
    tagger = blocks.stream_to_tagged_stream(1, 1, rows.shape[1], "packet_len")
    return run(source, tagger, *chain).astype(np.uint8).reshape(len(rows), -1)


def through_messages(rows, *chain):
    """The same for blocks that pass PDUs."""
    graph, store = gr.top_block(), blocks.message_debug()
    for first, second in pairwise(chain):
        graph.msg_connect(first, "out", second, "in")
    graph.msg_connect(chain[-1], "out", store, "store")
    graph.start()
    for row in rows:
        chain[0].to_basic_block()._post(
            pmt.intern("in"), pmt.cons(pmt.make_dict(), pmt.init_u8vector(len(row), list(row)))
        )
    deadline = time.monotonic() + 60
    while store.num_messages() < len(rows) and time.monotonic() < deadline:
        time.sleep(0.002)
    graph.stop()
    graph.wait()
    return np.array([pmt.u8vector_elements(pmt.cdr(store.get_message(at))) for at in range(len(rows))], np.uint8)


def unpacked(rows):
    return through(rows, blocks.unpack_k_bits_bb(8))


def with_crc(rows):
    return through(rows, digital.crc32_bb(False, "packet_len"))


def encoded(rows, definition, puncturing="11"):
    return through(rows, fec.extended_encoder(definition, None, puncturing))


def cc_encoded(rows, mode, polynomials=(109, 79), k=7, padded=False, puncturing="11"):
    definition = fec.cc_encoder_make(len(rows[0]), k, len(polynomials), list(polynomials), 0, mode, padded)
    return encoded(rows, definition, puncturing)


def marked(rows, marker=ACCESS_CODE):
    bits = np.unpackbits(np.frombuffer(bytes.fromhex(marker), np.uint8))
    return np.hstack([np.tile(bits, (len(rows), 1)), rows])


def modulated(bits, modulation="bpsk", differential=False, filler=None):
    """Random bytes come first, so that a differential coder is in any state, and last, to empty the filter."""
    if filler is None:
        filler = np.random.default_rng(int(np.sum(bits))).integers(0, 2, (2, FILLER_BITS))
    source = blocks.vector_source_b(np.concatenate([filler[0], np.ravel(bits), filler[1]]).tolist())
    modulator = digital.generic_mod(CONSTELLATIONS[modulation]().base(), differential, SAMPLES_PER_SYMBOL, True, 0.35)
    samples = run(source, blocks.pack_k_bits_bb(8), modulator, sink=blocks.vector_sink_c)
    return samples / np.sqrt(np.mean(np.abs(samples) ** 2))


def on_air(transmissions, esn0_db, seed, is_mirrored=False):
    """With silence around each, any phase, a carrier 0.3% of the symbol rate off, and a clock 40 ppm off."""
    rng, parts = np.random.default_rng(seed), []
    for samples in transmissions:
        parts += [np.zeros(rng.integers(1500, 3000)), samples * np.exp(2j * np.pi * rng.random())]
    samples = np.concatenate([*parts, np.zeros(2000)])
    noise_voltage = np.sqrt(SAMPLES_PER_SYMBOL / 10 ** (esn0_db / 10))
    channel = channels.channel_model(noise_voltage, 0.003 / SAMPLES_PER_SYMBOL, 1 + 40e-6, [1], seed + 1)
    source = blocks.vector_source_c((samples.conj() if is_mirrored else samples).tolist())
    return run(source, channel, sink=blocks.vector_sink_c).astype(np.complex64)
