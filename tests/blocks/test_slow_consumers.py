"""Behind a slow consumer, a user's flowgraph of our blocks queues little and loses nothing."""

import threading
import time
import tracemalloc

import numpy as np
import pmt
import pytest
from gnuradio import blocks, codesync, gr
from gnuradio.codesync.blocks import backlog, transmitter
from gnuradio.codesync.blocks.frame_sink import FrameHandler
from gnuradio.codesync.blocks.pdu import payload_pdu
from gnuradio.codesync.io.payload_queue import PayloadQueue

TIMEOUT_S = 60
SHORT = codesync.load_profile("ccsds", payload_bytes=8)


def stalling_sink():
    """It takes its first frame only once its backlog has stopped growing."""

    def take(record, pdu):
        while not sink.payloads and sink.backlogs[-20:] != [sink.backlog() or -1] * 20:
            sink.backlogs.append(sink.backlog())
            time.sleep(0.03)
        sink.payloads.append(bytes.fromhex(record["payload"]))

    sink = FrameHandler(take)
    sink.payloads, sink.backlogs = [], []
    return sink


def finishes(graph):
    waiter = threading.Thread(target=graph.wait, daemon=True)
    waiter.start()
    waiter.join(TIMEOUT_S)
    return not waiter.is_alive()


def test_a_receiver_waits_for_its_sink(tmp_path):
    sent = codesync.random_payloads(SHORT, 2000, np.random.default_rng(2))
    codesync.simulate(SHORT, sent, 14, 9600, np.random.default_rng(3)).samples.tofile(tmp_path / "long.cf32")
    graph, receiver, sink = gr.top_block(), codesync.receiver_chain(SHORT, 9600), stalling_sink()
    graph.connect(codesync.recording_source(tmp_path / "long.cf32", None, 9600), receiver)
    graph.msg_connect(receiver, "out", sink, "in")
    graph.run()
    assert sink.payloads == sent
    assert backlog.MAX_BACKLOG < max(sink.backlogs) < len(sent) / 2


def test_the_wait_passes_up_a_chain_of_message_blocks(monkeypatch):
    monkeypatch.setattr(backlog, "MAX_BACKLOG", 4)
    link = codesync.load_profile("turbo-360")
    graph, finder, decoder, sink = (
        gr.top_block(),
        codesync.frame_sync(link),
        codesync.frame_decoder(link),
        stalling_sink(),
    )
    graph.connect(codesync.transmitter(link, link.sym_rate, random_seed=1, count=100, gap_symbols=50), finder)
    graph.msg_connect(finder, "out", decoder, "in")
    graph.msg_connect(decoder, "out", sink, "in")
    queued, count = [], sink.backlog
    sink.backlog = lambda: queued.append(decoder.backlog()) or count() + queued[-1]
    graph.run()
    assert sink.payloads == codesync.random_payloads(link, 100, np.random.default_rng(1))
    assert max(sink.backlogs) < 20


def test_a_flowgraph_stops_while_a_block_waits():
    graph, source = gr.top_block(), codesync.transmitter(SHORT, 9600, random_seed=1)
    sink = FrameHandler(lambda record, pdu: time.sleep(0.004))
    graph.connect(source, blocks.null_sink(gr.sizeof_gr_complex))
    graph.msg_connect(source, "sent", sink, "in")
    graph.start()
    deadline_s = time.monotonic() + TIMEOUT_S
    while sink.backlog() < backlog.MAX_BACKLOG and time.monotonic() < deadline_s:
        time.sleep(0.01)
    graph.stop()
    assert finishes(graph)
    assert sink.frame_count + sink.backlog() == source.frame_count >= backlog.MAX_BACKLOG


def test_blocks_in_a_ring_do_not_wait_for_each_other(monkeypatch):
    monkeypatch.setattr(backlog, "MAX_BACKLOG", 4)
    graph, port, ring = gr.top_block(), pmt.intern("out"), []
    for index in range(2):
        ring.append(
            FrameHandler(lambda _, pdu, at=index: ring[at].frame_count < 200 and ring[at].message_port_pub(port, pdu))
        )
        ring[-1].message_port_register_out(port)
        for _ in range(50):
            ring[-1].to_basic_block()._post(pmt.intern("in"), payload_pdu(b"x", pmt.make_dict()))
    graph.msg_connect(ring[0], "out", ring[1], "in")
    graph.msg_connect(ring[1], "out", ring[0], "in")
    graph.start()
    deadline_s = time.monotonic() + TIMEOUT_S
    while (count := ring[0].frame_count + ring[1].frame_count) < 2 * 249 and time.monotonic() < deadline_s:
        time.sleep(0.01)
    graph.stop()
    assert count == 2 * 249
    assert finishes(graph)


def test_a_transmitter_that_is_fed_fast_sends_everything():
    link = codesync.load_profile("ccsds", payload_bytes=2, reed_solomon="none")
    sent = [number.to_bytes(2, "big") for number in range(10_000)]
    graph, source, sink = gr.top_block(), codesync.transmitter(link, link.sym_rate), blocks.vector_sink_c()
    for payload in sent:
        source.to_basic_block()._post(pmt.intern("in"), payload_pdu(payload, pmt.make_dict()))
    source.to_basic_block()._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
    graph.connect(source, sink)
    graph.run()
    assert source.dropped_count == 0
    np.testing.assert_allclose(sink.data(), codesync.transmit(link, sent, link.sym_rate), atol=1e-6)


def test_a_long_queue_of_payloads_keeps_its_order_in_flat_memory():
    queue, put_count, taken_count = PayloadQueue(), 0, 0
    tracemalloc.start()
    for puts, takes in np.random.default_rng(1).integers(0, (12_000, 6_000), (6, 2)):
        for number in range(put_count, put_count := put_count + puts):
            queue.put(number.to_bytes(1000, "big"))
        for number in range(taken_count, taken_count := min(taken_count + takes, put_count)):
            assert queue.take() == number.to_bytes(1000, "big")
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 4e6 < 1e7 < queue.byte_count == 1000 * (put_count - taken_count)


@pytest.mark.parametrize(("count", "dropped"), [(10, 0), (18, 8)])
def test_past_its_limit_the_transmitter_drops_and_counts(monkeypatch, count, dropped):
    monkeypatch.setattr(transmitter, "_MAX_WAITING_BYTES", 80)
    block = codesync.transmitter(SHORT, 9600)
    for _ in range(count):
        block.queue_payload(payload_pdu(bytes(8), pmt.make_dict()))
    assert block.dropped_count == dropped
