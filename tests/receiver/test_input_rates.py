"""Soft symbols with no Q, and rates at the edges of what the receiver takes."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio.codesync import CodesyncError, load_profile, random_payloads, receive, receiver_chain, simulate

LONG_AND_WIDE = {"payload_bytes": 16000, "reed_solomon": "none", "max_freq_error_hz": 5e5}


def soft_symbols(link, ebn0_db):
    rng = np.random.default_rng(21)
    payloads = random_payloads(link, 12, rng)
    steady = {"freq_offset_hz": 0, "drift_hz_per_s": 0, "phase_rad": 0}
    return payloads, simulate(link, payloads, ebn0_db, link.sym_rate, rng, **steady)


@pytest.mark.parametrize("dtype", [np.float32, np.complex64])
@pytest.mark.parametrize(
    ("profile", "fields", "ebn0_db"),
    [
        ("ccsds", {}, 2.3),
        ("ccsds", {}, 15),
        ("ccsds", {"code": "turbo:ccsds:1784:1/6"}, 0.4),
        ("burst", {"modulation": "bpsk"}, 1.9),
        ("funcube", {}, 5),
    ],
    ids=str,
)
def test_real_symbols_do_as_well_as_complex_ones(profile, fields, ebn0_db, dtype):
    link = load_profile(profile, **fields)
    payloads, simulation = soft_symbols(link, ebn0_db)
    frames = receive(link, simulation.samples.real.astype(dtype), link.sym_rate)
    assert [frame.payload for frame in frames] == payloads
    assert np.median([frame.esn0_db for frame in frames]) == pytest.approx(simulation.esn0_db, abs=0.5)


def test_real_symbols_in_a_flowgraph():
    link = load_profile("ccsds")
    payloads, simulation = soft_symbols(link, 2.3)
    graph, receiver, store = gr.top_block(), receiver_chain(link, link.sym_rate, True), blocks.message_debug()
    graph.connect(blocks.vector_source_f(simulation.samples.real.tolist()), receiver)
    graph.msg_connect(receiver, "out", store, "store")
    graph.run()
    received = [bytes(pmt.u8vector_elements(pmt.cdr(store.get_message(i)))) for i in range(store.num_messages())]
    assert received == payloads


@pytest.mark.parametrize("build", [receiver_chain, lambda link, rate_hz: receive(link, np.zeros(9, complex), rate_hz)])
@pytest.mark.parametrize(
    ("profile", "fields", "rate_hz", "remedy"),
    [
        ("ccsds", {"sym_rate": 50, "max_drift_hz_per_s": 30}, 48e3, "--max-drift"),
        ("ccsds", {"sym_rate": 1}, 20e6, "decimate"),
        ("ccsds", {"sym_rate": 1e9}, 2e12, "--samp-rate"),
        ("ccsds", {"freq_offset_hz": 5000}, 9600, "--freq-offset"),
        ("meteor-lrpt", {}, 1.0001 * 72e3, "--samp-rate 72000"),
        ("ccsds", {"code": "conv:171,133,165", **LONG_AND_WIDE}, 2e6, "--max-freq-error"),
    ],
    ids=str,
)
def test_an_extreme_rate_names_its_limit(build, profile, fields, rate_hz, remedy):
    with pytest.raises(CodesyncError, match=f"the limit of .*{remedy}"):
        build(load_profile(profile, **fields), rate_hz)


def test_a_slow_link_decodes_at_20_million_samples_a_second():
    link, rng = load_profile("turbo-360", sym_rate=1200), np.random.default_rng(22)
    payloads = random_payloads(link, 1, rng)
    samples = simulate(link, payloads, 6, 20e6, rng, delay_symbols=20).samples
    assert [frame.payload for frame in receive(link, samples, 20e6)] == payloads
    assert receive(load_profile("funcube"), samples, 20e6) == []
