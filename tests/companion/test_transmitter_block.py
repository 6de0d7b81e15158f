"""The transmitter and the frame counter, against the function that makes a whole signal at once."""

import tracemalloc

import numpy as np
import pmt
import pytest
from gnuradio import blocks, codesync, gr
from gnuradio.codesync.link.description import framer_of
from gnuradio.codesync.link.transmission import Transmission
from gnuradio.codesync.link.transmitter import transmissions


def payloads_of(link, count, seed=3):
    return codesync.random_payloads(link, count, np.random.default_rng(seed))


def pdu(payload):
    return pmt.cons(pmt.make_dict(), pmt.init_u8vector(len(payload), list(payload)))


def post(block, port, *messages):
    for message in messages:
        block.to_basic_block()._post(pmt.intern(port), message)


def end_of_sender(block):
    post(block, "system", pmt.cons(pmt.intern("done"), pmt.from_long(1)))


def play(block, chunk_samples=1000):
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(block, sink)
    graph.run(chunk_samples)
    block.raise_if_failed()
    tags = {(tag.offset, str(tag.key), pmt.to_python(tag.value)) for tag in sink.tags()}
    return np.array(sink.data(), np.complex64), tags


@pytest.mark.parametrize(
    ("profile", "fields", "samples_per_symbol"),
    [
        ("by70-1", {"freq_offset_hz": 3000}, 4.3),
        ("by70-1", {"modulation": "dbpsk", "rolloff": 0.05}, 2),
        ("by70-1", {"modulation": "8psk", "code": "conv:ccsds:5/6"}, 1),
        ("by70-1", {"modulation": "oqpsk", "code": "conv:37/21,33"}, 3.1),
        ("ccsds", {"modulation": "64qam", "code": "conv:ccsds:7/8"}, 2.5),
        ("ccsds", {"modulation": "dbpsk", "code": "ldpc:tc:128"}, 4),
    ],
)
def test_a_stream_is_unbroken_from_frame_to_frame(profile, fields, samples_per_symbol):
    link = codesync.load_profile(profile, **fields)
    rate_hz = samples_per_symbol * link.sym_rate
    samples, tags = play(codesync.transmitter(link, rate_hz, random_seed=3, count=5))
    # A sample may fall on either side of the pulse table's grid.
    np.testing.assert_allclose(samples, codesync.transmit(link, payloads_of(link, 5), rate_hz), atol=0.01)
    assert tags == {(0, "tx_sob", True), (len(samples) - 1, "tx_eob", True)}


def test_bursts_are_tagged_packets():
    link = codesync.load_profile("turbo-360")
    samples, tags = play(codesync.transmitter(link, 4 * link.sym_rate, random_seed=3, count=3, gap_symbols=50))
    times = np.arange(-16, 360 + 16 + 50, 0.25)
    expected = [framer_of(link).waveform.shape(symbols, times) for symbols in transmissions(link, payloads_of(link, 3))]
    np.testing.assert_allclose(samples, np.concatenate(expected), atol=1e-5)
    marks = [(0, "tx_sob", True), (0, "packet_len", len(times)), (len(times) - 1, "tx_eob", True)]
    assert tags == {(burst * len(times) + offset, key, value) for burst in range(3) for offset, key, value in marks}


def test_pdus_are_sent_and_anything_else_is_dropped():
    link = codesync.load_profile("by70-1", crc="ccsds")
    first, second = payloads_of(link, 2)
    block = codesync.transmitter(link, 48e3)
    floats = pmt.cons(pmt.make_dict(), pmt.make_f32vector(114, 0))
    post(block, "in", pdu(first), pdu(b"short"), pdu(b""), pmt.intern("text"), floats, pdu(second[:-2]))
    end_of_sender(block)
    samples, _ = play(block)
    np.testing.assert_allclose(samples, codesync.transmit(link, [first, second], 48e3), atol=0.01)
    assert (block.frame_count, block.dropped_count) == (2, 4)


def test_a_long_stream_takes_no_more_memory():
    link = codesync.load_profile("by70-1")
    transmission, (payload,) = Transmission(link, 2 * link.sym_rate), payloads_of(link, 1)
    tracemalloc.start()
    for _ in range(200):
        transmission.add(payload)
        while len(transmission.read(4096)):
            pass
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert transmission.samples_read > 900_000
    assert peak_bytes < 500_000


@pytest.mark.parametrize(
    ("rate_hz", "settings"),
    [(4800, {}), (1e12, {}), (48e3, {"count": 2}), (48e3, {"random_seed": -1}), (48e3, {"gap_symbols": -1})],
)
def test_bad_settings_are_refused(rate_hz, settings):
    with pytest.raises(codesync.CodesyncError):
        codesync.transmitter(codesync.load_profile("ccsds"), rate_hz, **settings)


def test_an_idle_transmitter_can_send_zeros():
    link = codesync.load_profile("turbo-360")
    [payload] = payloads_of(link, 1)
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    source = codesync.transmitter(link, 48e3, idle_zeros=True)
    post(source, "in", pdu(payload))
    graph.connect(source, blocks.head(gr.sizeof_gr_complex, 50_000), sink)
    graph.run()
    samples = np.array(sink.data())
    assert (len(samples), samples[3000:].any()) == (50_000, False)
    assert [frame.payload for frame in codesync.receive(link, samples, 48e3)] == [payload]


def test_the_status_panel_keeps_the_last_status_and_drops_other_messages():
    panel, status = codesync.status_panel(), {"locked": True, "effort": 0.5}
    for message in (pmt.to_pmt(status), pmt.PMT_T, pdu([1]), pmt.to_pmt({"locked": True, "effort": "low"})):
        panel.take_status(message)
    assert (panel.status, panel.malformed_count) == (status, 3)


def test_the_counter_tells_right_from_lost_and_wrong():
    counter = codesync.frame_counter(max_delay_frames=3)
    for number in range(6):
        counter.note_sent(pdu([number]))
    assert counter.lost_count == 2
    for message in (pdu([3]), pdu([3]), pdu([9]), pmt.PMT_T, pdu([5])):
        counter.note_received(message)
    assert (counter.right_count, counter.lost_count, counter.wrong_count) == (2, 4, 3)
    for message in (pdu([4]), pdu([4]), pdu([0])):  # Overtaken, then repeated, then past the longest delay
        counter.note_received(message)
    assert (counter.right_count, counter.lost_count, counter.wrong_count) == (3, 3, 5)


@pytest.mark.parametrize(("gain", "counts"), [(1, (6, 0, 0)), (0, (0, 6, 0))])
def test_the_counter_outlasts_the_transmitter(gain, counts):
    link = codesync.load_profile("by70-1")
    source, counter = codesync.transmitter(link, 48e3, random_seed=1, count=6), codesync.frame_counter()
    graph, receiver = gr.top_block(), codesync.receiver_chain(link, 48e3)
    graph.connect(source, blocks.multiply_const_cc(gain), receiver)
    graph.msg_connect(source, "sent", counter, "sent")
    graph.msg_connect(receiver, "out", counter, "in")
    graph.run()
    assert (counter.right_count, counter.lost_count, counter.wrong_count) == counts
