"""Finds and decodes LDPC bursts in a stream of noisy symbols, first in a flowgraph and then with plain functions."""

import numpy as np
import pmt
from gnuradio import blocks, codesync, gr

rng = np.random.default_rng(1)
link = codesync.load_profile("burst")
payloads = codesync.random_payloads(link, 5, rng)
symbols = -codesync.transmit(link, payloads, link.sym_rate)
symbols += rng.normal(0, 0.5, (len(symbols), 2)) @ [1, 1j]

sync, decoder, store = codesync.frame_sync(link), codesync.frame_decoder(link), blocks.message_debug()
graph = gr.top_block()
graph.connect(blocks.vector_source_c(symbols), sync)
graph.msg_connect(sync, "out", decoder, "in")
graph.msg_connect(decoder, "out", store, "store")
graph.run()
sync.raise_if_failed()
decoder.raise_if_failed()
from_blocks = [bytes(pmt.u8vector_elements(pmt.cdr(store.get_message(i)))) for i in range(store.num_messages())]

frames = codesync.find_frames(link, symbols)
for frame in frames:
    print(f"symbol {frame.sample_offset}, {np.degrees(frame.rotation_rad):.0f} degrees: {frame.evidence:.0f} nats")
from_functions = [codesync.decode_symbols(link, frame.symbols) for frame in frames]
print(f"payloads correct: {from_blocks == from_functions == payloads}")
