import dataclasses
import gc
import time
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, codesync, gr
from gnuradio.codesync.blocks.lifetime import release_unused
from gnuradio.codesync.blocks.pdu import pdu_to_record
from gnuradio.codesync.receiver.planning import make_plan
from gnuradio.codesync.receiver.slices import SliceSearch


def run_flowgraph(link, samples, rate_hz, max_items=100_000_000):
    graph = gr.top_block()
    receiver, store = codesync.receiver_chain(link, rate_hz), blocks.message_debug()
    graph.connect(blocks.vector_source_c(samples.tolist()), receiver)
    graph.msg_connect(receiver, "out", store, "store")
    graph.run(max_items)
    receiver.raise_if_failed()
    return [pdu_to_record(store.get_message(index)) for index in range(store.num_messages())]


@pytest.mark.parametrize("max_items", [257, 100_000_000])
@pytest.mark.parametrize("profile", ["by70-1", "turbo-360"])
def test_the_flowgraph_gives_what_the_function_gives(profile, max_items):
    link, rng = codesync.load_profile(profile), np.random.default_rng(1)
    payloads = codesync.random_payloads(link, 25, rng)
    samples = codesync.simulate(link, payloads, 5.0, 44100, rng).samples
    frames = codesync.receive(link, samples, 44100)
    assert [frame.payload for frame in frames] == payloads
    assert run_flowgraph(link, samples, 44100, max_items) == [
        {
            **{key: value for key, value in dataclasses.asdict(frame).items() if value is not None},
            "payload": frame.payload.hex(),
            "sample_rate": 44100.0,
            "pdu_num": number,
        }
        for number, frame in enumerate(frames)
    ]


@pytest.mark.parametrize("fault", [None, "impulse", "tone"])
def test_only_clean_slices_are_previewed_and_the_frames_are_the_same(monkeypatch, fault):
    link, rng, previews = codesync.load_profile("ccsds"), np.random.default_rng(2), []
    payloads = codesync.random_payloads(link, 20, rng)
    samples = codesync.simulate(link, payloads, 6.0, 38400, rng).samples
    if fault == "impulse":
        samples[5000::20_000] = 30 * samples.std()
    if fault == "tone":
        samples += samples.std() * np.exp(0.4j * np.arange(len(samples)))
    frames, search = codesync.receive(link, samples, 38400), SliceSearch.search
    monkeypatch.setattr(SliceSearch, "search", lambda *given: previews.append(given[1].preview) or search(*given))
    records = run_flowgraph(link, samples, 38400)
    assert [frame.payload for frame in frames] == payloads
    assert [record["evidence"] for record in records] == [frame.evidence for frame in frames]
    assert {preview is None for preview in previews} == {bool(fault)}


def test_the_stages_before_the_search_go_on_while_it_works(monkeypatch):
    link, read_meanwhile = codesync.load_profile("meteor-lrpt"), []
    window_samples = make_plan(link, 288e3).window_samples

    def wait_for_more_slices(search, piece, memory):
        deadline_s = time.monotonic() + 20
        while not read_meanwhile and source.nitems_written(0) < 3 * window_samples and time.monotonic() < deadline_s:
            time.sleep(0.01)
        if not read_meanwhile:
            read_meanwhile.append(source.nitems_written(0))
        return [], memory

    monkeypatch.setattr(SliceSearch, "search", wait_for_more_slices)
    graph, source = gr.top_block(), blocks.head(gr.sizeof_gr_complex, 4 * window_samples)
    graph.connect(blocks.null_source(gr.sizeof_gr_complex), source, codesync.receiver_chain(link, 288e3))
    graph.run()
    assert read_meanwhile[0] >= 3 * window_samples


def test_an_exception_ends_the_flowgraph_and_reaches_the_caller(monkeypatch):
    monkeypatch.setattr(SliceSearch, "search", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        run_flowgraph(codesync.load_profile("ccsds"), np.ones(500_000, np.complex64), 38400)


def test_a_finished_flowgraph_gives_its_buffers_back():
    def mapping_count(runs):
        for _ in range(runs):
            run_flowgraph(codesync.load_profile("turbo-360"), np.zeros(100, np.complex64), 38400)
        release_unused()
        gc.collect()
        return sum(line.split()[1].endswith("s") for line in Path("/proc/self/maps").read_text().splitlines())

    assert mapping_count(1) >= mapping_count(5)
