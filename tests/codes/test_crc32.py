import numpy as np
import pmt
from gnuradio import blocks, digital, gr
from gnuradio.codesync import load_profile, random_payloads, receive, simulate
from gnuradio.codesync.codes.crc import CRCS


def test_it_is_the_crc_that_gnu_radio_appends():
    data = b"123456789"
    length = gr.python_to_tag({"offset": 0, "key": pmt.intern("length"), "value": pmt.from_long(len(data))})
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(blocks.vector_source_b(list(data), tags=[length]), digital.crc32_bb(False, "length"), sink)
    graph.run()
    assert CRCS["crc32"].append(data) == bytes(sink.data()) == data + bytes.fromhex("2639f4cb")


def test_frames_keep_it_and_those_without_it_are_refused():
    link, bare, rng = load_profile("burst", crc="crc32"), load_profile("burst", crc="none"), np.random.default_rng(1)
    good, bad = random_payloads(link, 3, rng), random_payloads(bare, 3, rng)
    assert [frame.payload for frame in receive(link, simulate(bare, good + bad, 5, 48e3, rng).samples, 48e3)] == good
