"""Receivers built from the public blocks, held against `receive` and `receiver_chain` on the same samples."""

import math

import numpy as np
import pmt
import pytest
import soundfile
from gnuradio import blocks, codesync, gr, pdu

BURST, METEOR = map(codesync.load_profile, ("burst", "meteor-m2x"))


def simulated(link, count, ebn0_db, rate_hz, seed=1, **fixed):
    rng = np.random.default_rng(seed)
    sent = codesync.random_payloads(link, count, rng)
    return sent, codesync.simulate(link, sent, ebn0_db, rate_hz, rng, **fixed)


def run(samples, stages, handlers=(), tags=()):
    """The payloads and the metadata of what the last block publishes."""
    graph, store = gr.top_block(), blocks.message_debug()
    graph.connect(blocks.vector_source_c(samples, False, 1, tags), *stages)
    sender = (stages[-1], "pdus" if handlers else "out")
    for handler in handlers:
        graph.msg_connect(*sender, handler, "in")
        sender = (handler, "out")
    graph.msg_connect(*sender, store, "store")
    graph.run()
    for block in handlers or stages[-1:]:
        block.raise_if_failed()
    messages = [pmt.to_python(store.get_message(index)) for index in range(store.num_messages())]
    return [payload.tobytes() for _, payload in messages], [metadata for metadata, _ in messages]


def front_end(link, rate_hz, samples_per_symbol, center_hz=0.0):
    level_window_s = 0.0 if link.bursts else 0.03
    return codesync.front_end_cc(
        rate_hz, samples_per_symbol * link.sym_rate, center_hz, 1.3 * link.bandwidth_hz, 1.0, level_window_s
    )


def through_burst_finder(link, samples, rate_hz, samples_per_symbol=4, margin_symbols=32):
    stages = [
        front_end(link, rate_hz, samples_per_symbol),
        codesync.matched_filter_cc(samples_per_symbol, link.rolloff),
        codesync.burst_finder_cc(samples_per_symbol, int(link.frame_symbols), 0, margin_symbols),
        pdu.tagged_stream_to_pdu(gr.types.complex_t, "packet_len"),
    ]
    handlers = [codesync.carrier_sync(link, "em", samples_per_symbol), codesync.frame_decoder(link)]
    return run(samples, stages[2 * (rate_hz == link.sym_rate) :], handlers)


@pytest.mark.parametrize("seed", [11, 12, 13])
def test_the_burst_chain_gets_38_of_40_bursts_at_4_db(seed):
    sent, simulation = simulated(BURST, 40, 4.0, 48e3, seed)
    payloads, metadata = through_burst_finder(BURST, simulation.samples, 48e3)
    assert len(payloads) >= 38
    assert payloads == [payload for payload in sent if payload in payloads]
    for payload, found in zip(payloads, metadata, strict=True):
        truth, start_symbols = simulation.offsets[sent.index(payload)], found["burst_offset"] / 4
        assert found["inverted_spectrum"] == truth.inverted_spectrum
        assert found["freq_offset_hz"] == pytest.approx(truth.freq_offset_hz, abs=1)
        assert start_symbols + found["timing_offset_symbols"] == pytest.approx(truth.delay_symbols, abs=0.1)


@pytest.mark.parametrize(
    ("fields", "rate_hz", "samples_per_symbol", "margin_symbols"),
    [
        ({"modulation": "bpsk"}, 48e3, 2, 32),
        ({"modulation": "oqpsk"}, 48e3, 4, 200),
        ({"max_freq_error_hz": 400}, 48e3, 3.3, 32),
        ({"code": "ldpc:ar4ja:4096:1/2"}, 48e3, 8, 32),
        ({}, 9600, 1, 32),
    ],
)
def test_the_burst_chain_takes_other_links_and_rates(fields, rate_hz, samples_per_symbol, margin_symbols):
    link = codesync.load_profile("burst", **fields)
    sent, simulation = simulated(link, 5, 5.0, rate_hz)
    payloads, metadata = through_burst_finder(link, simulation.samples, rate_hz, samples_per_symbol, margin_symbols)
    assert payloads == sent
    assert link.modulation != "bpsk" or not any(found["inverted_spectrum"] for found in metadata)


@pytest.mark.parametrize("length", [math.floor(3.3 * 1024), 3600])
def test_a_burst_that_holds_no_frame_fails_and_stops_nothing(length):
    noise = np.random.default_rng(1).standard_normal(2 * length, np.float32).view(np.complex64)
    packets = [noise, 0 * noise, np.nan * noise, noise[:1000]]
    tags = [
        gr.tag_utils.python_to_tag((index * length, pmt.intern(key), pmt.from_long(len(packet)), pmt.PMT_F))
        for index, packet in enumerate(packets)
        for key in ("packet_len", "burst_offset")
    ]
    handlers = [codesync.carrier_sync(BURST, "em", 3.3), codesync.frame_decoder(BURST)]
    to_pdu = pdu.tagged_stream_to_pdu(gr.types.complex_t, "packet_len")
    assert run(np.concatenate(packets), [to_pdu], handlers, tags) == ([], [])
    assert [handler.malformed_count for handler in handlers] == [1, 0]


@pytest.mark.parametrize("samples_per_symbol", [1, 4])
def test_silence_gets_a_finite_carrier_estimate(samples_per_symbol):
    found = codesync.estimate_carrier(BURST, np.zeros(1024 * samples_per_symbol, complex), "em", samples_per_symbol)
    assert np.isfinite([*found.symbols, found.phase_rad, found.freq_offset_hz, found.amplitude]).all()


def search_chain(link, rate_hz, samples_per_symbol=4, center_hz=0.0, segment_symbols=None, sizes=None):
    overlap = (int(link.frame_symbols) + 1024) * samples_per_symbol
    stages = [front_end(link, rate_hz, samples_per_symbol, center_hz)] * (samples_per_symbol > 1)
    if segment_symbols:
        shape = link.rolloff, 2 if link.modulation == "bpsk" else 4, link.modulation == "oqpsk"
        ranges = link.max_freq_error_hz or 200, 100, 300
        stages.append(codesync.blind_sync_cc(link.sym_rate, samples_per_symbol, *shape, *ranges, segment_symbols))
    stages.append(codesync.window_cc(*(sizes or (5 * overlap, overlap))))
    return [*stages, codesync.frame_search(link, samples_per_symbol, center_hz)]


@pytest.mark.parametrize(
    ("profile", "rate_hz", "samples_per_symbol", "center_hz", "segment_symbols"),
    [
        ("meteor-m2x", 250e3, 4, 30e3, 8192),
        ("meteor-m2x", 150e3, 6, 0.0, 4096),
        ("ccsds", 48e3, 4, -7e3, 4096),
        ("ccsds", 9600, 1, 0.0, 2048),
        ("burst", 48e3, 4, 5e3, None),
        ("burst", 48e3, 8, 0.0, 2048),
    ],
)
def test_the_search_publishes_what_the_receiver_does(profile, rate_hz, samples_per_symbol, center_hz, segment_symbols):
    link = codesync.load_profile(profile, freq_offset_hz=center_hz)
    sent, simulation = simulated(link, 14, 4.0, rate_hz)
    tags = [gr.tag_utils.python_to_tag((0, pmt.intern("rx_time"), pmt.to_pmt((1000, 0.25)), pmt.PMT_F))]
    stages = search_chain(link, rate_hz, samples_per_symbol, center_hz, segment_symbols)
    payloads, metadata = run(simulation.samples, stages, tags=tags)
    whole_payloads, whole_metadata = run(simulation.samples, [codesync.receiver_chain(link, rate_hz)], tags=tags)
    assert payloads == whole_payloads == sent
    for found, whole in zip(metadata, whole_metadata, strict=True):
        assert found.keys() == whole.keys()
        assert (found["pdu_num"], found["inverted_spectrum"]) == (whole["pdu_num"], whole["inverted_spectrum"])
        assert found["freq_offset_hz"] == pytest.approx(whole["freq_offset_hz"], abs=2)
        assert found["sample_rate"] == samples_per_symbol * link.sym_rate
        times_s = [found["time_s"], found["sample_offset"] / found["sample_rate"], sum(found["rx_time"]) - 1000.25]
        assert times_s == pytest.approx([whole["time_s"]] * 3, abs=0.5 / link.sym_rate)


def test_the_search_gets_the_frames_of_a_real_pass(shared):
    link = codesync.load_profile("meteor-lrpt")
    samples = soundfile.read(shared / "recordings/meteor-lrpt.wav", dtype="float32")[0].view(np.complex64)[:, 0]
    payloads, _ = run(samples, search_chain(link, 150e3, segment_symbols=8192))
    assert len(payloads) == 8
    assert payloads == [frame.payload for frame in codesync.receive(link, samples, 150e3)]


def test_the_center_is_the_links_unless_given():
    link = codesync.load_profile("burst", freq_offset_hz=9e3)
    _, simulation = simulated(link, 1, 6.0, 48e3, freq_offset_hz=9010)
    stages = [*search_chain(link, 48e3, center_hz=9e3)[:-1], codesync.frame_search(link, 4)]
    assert run(simulation.samples, stages)[1][0]["freq_offset_hz"] == pytest.approx(9010, abs=1)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"segment_symbols": 8192, "sizes": (30_000, 10_000)}, "window of 30000 samples is too short.* 34828 or more"),
        ({"segment_symbols": 8192, "sizes": (150_000, 0)}, "overlap of 0 samples would cut .* 34828 or more"),
        ({"segment_symbols": 8192, "sizes": (150_000, 34_827)}, "overlap of 34827 samples"),
        ({}, "no sync_hints tag.* put Blind Sync before"),
        ({"sizes": (10**6, 10**5)}, "no sync_hints tag"),
        ({"segment_symbols": 20_000}, "segments of 20000 symbols are past the limit of 16384"),
    ],
)
def test_a_chain_that_would_lose_frames_stops_with_the_remedy(settings, cause):
    _, simulation = simulated(METEOR, 8, 6.0, 150e3)
    with pytest.raises(codesync.CodesyncError, match=cause):
        run(simulation.samples, search_chain(METEOR, 150e3, **settings))


def test_the_overlap_that_the_remedy_names_is_enough():
    sent, simulation = simulated(METEOR, 8, 6.0, 150e3)
    stages = search_chain(METEOR, 150e3, segment_symbols=8192, sizes=(2 * 34_828, 34_828))
    assert run(simulation.samples, stages)[0] == sent


@pytest.mark.parametrize("count", [0, 100, 300_000])
def test_silence_is_not_taken_for_a_missing_block(count):
    assert run(np.zeros(count, np.complex64), search_chain(METEOR, 150e3, segment_symbols=8192)) == ([], [])


def test_samples_with_no_window_are_refused():
    with pytest.raises(codesync.CodesyncError, match="frame_search got samples outside a slice"):
        run(np.ones(1000, np.complex64), [codesync.frame_search(BURST, 4)])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [*(((rate,), "samples_per_symbol is") for rate in (0, 2, 4.5, 5, 130, "4")), ((4, math.nan), "center_hz is nan")],
)
def test_bad_parameters_are_refused(arguments, cause):
    with pytest.raises(codesync.CodesyncError, match=cause):
        codesync.frame_search(BURST, *arguments)
