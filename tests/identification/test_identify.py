"""What `identify` makes of links that it was not told."""

import json

import numpy as np
import pytest
import scipy.signal
from gnuradio import analog, blocks, codesync, digital, gr
from gnuradio.codesync.identification.identifier import identify_row
from gnuradio.codesync.identification.result import as_json
from scenes import RATE_HZ, discriminated, frequency_modulated, noise, payloads_by, sent, speech, tone, uncoded

COUNT = 120_000


def facts_of(signal):
    return {fact.name: fact for fact in signal.facts}


@pytest.mark.parametrize(
    ("ebn0_db", "fields"),
    [
        (4, {"code": "conv:nasa-dsn", "nrzm": True, "rs_basis": "conventional", "payload_bytes": 120}),
        (6, {"code": "conv:ccsds:5/6", "reed_solomon": "255,239", "rs_interleave": 3, "payload_bytes": 300}),
        (5, {"modulation": "qpsk", "code": "conv:133,171:2/3", "randomizer": "ccsds-long", "payload_bytes": 200}),
        (4, {"modulation": "oqpsk", "marker": "b3e4790d55c1", "randomizer": "none", "payload_bytes": 90}),
        (4, {"modulation": "gmsk", "crc": "crc32"}),
        (6, {"reed_solomon": "none", "crc": "ccsds", "payload_bytes": 77, "nrzm": True, "marker": "352ef853"}),
        (8, {"code": "none", "payload_bytes": 150, "modulation": "qpsk"}),
        (7, {"modulation": "dbpsk", "payload_bytes": 100}),
        (6, {"randomizer": "multiplicative:0x21:0:16", "payload_bytes": 100}),
        (5, {"code": "conv:ccsds:terminated", "reed_solomon": "255,223", "payload_bytes": 100}),
        (4, {"pulse": "rectangular", "crc": "ccsds"}),
        (2, {"modulation": "qpsk", "code": "turbo:ccsds:1784:1/6", "crc": "ccsds", "randomizer": "none"}),
        (3, {"code": "turbo:ccsds:1784:1/2", "marker": "8c756c13a0e20ecd"}),
        (6, {"modulation": "8psk", "code": "ldpc:ar4ja:1024:2/3", "count": 12}),
        (4, {"code": "ldpc:ar4ja:1024:1/2", "marker": "none"}),
        (4, {"modulation": "pm-nrz", "payload_bytes": 100}),
        (3, {"modulation": "pm-biphase", "code": "turbo:ccsds:1784:1/2"}),
        (35, {"modulation": "pm-subcarrier", "subcarrier_hz": 12000, "payload_bytes": 100}),
        (7, {"modulation": "fsk", "modulation_index": 0.7, "rolloff": 0.5, "payload_bytes": 100}),
        (35, {"modulation": "fsk", "modulation_index": 1.0, "payload_bytes": 100}),
        (50, {"modulation": "qpsk", "crc": "ccsds"}),
    ],
    ids=lambda value: " ".join(map(str, value.values())) if isinstance(value, dict) else None,
)
def test_a_link_outside_the_catalog_gives_its_payloads(tmp_path, ebn0_db, fields):
    payloads, samples = sent(ebn0_db=ebn0_db, sym_rate=4321, channel={"freq_offset_hz": -5300}, **fields)
    [signal] = codesync.identify(samples, RATE_HZ).signals
    assert signal.catalog_name is None
    assert signal.freq_offset_hz == pytest.approx(-5300, abs=30)
    assert facts_of(signal)["sym_rate"].value == pytest.approx(4321, rel=5e-4)
    assert signal.link.modulation == fields.get("modulation", "bpsk")
    if "modulation_index" in fields:
        assert facts_of(signal)["fsk_index"].value == pytest.approx(fields["modulation_index"], abs=0.03)
    (path := tmp_path / "auto.yml").write_text(signal.profile)
    assert codesync.load_profile(path) == signal.link
    assert payloads_by(signal, samples) == payloads


@pytest.mark.parametrize(
    ("profile", "ebn0_db", "rate_hz", "count"),
    [("meteor-m2x", 4, 250e3, 3), ("goes-hrit", 4, 2.4e6, 3), ("usp", 9, 96e3, 3), ("turbo-360", 4, 48e3, 12)],
)
def test_a_link_of_the_catalog_is_named(profile, ebn0_db, rate_hz, count):
    payloads, samples = sent(profile, ebn0_db, count, {"freq_offset_hz": 30}, rate_hz)
    signal = codesync.identify(samples, rate_hz).signals[0]
    assert signal.catalog_name == profile
    assert payloads_by(signal, samples, rate_hz) == payloads


@pytest.mark.parametrize("marker", ["none", "ccsds"])
def test_bursts_are_counted_and_their_code_is_found(marker):
    payloads, samples = sent("burst", 4, 6, code="turbo:ccsds:1784:1/2", marker=marker, sym_rate=7000)
    signal = codesync.identify(samples, RATE_HZ).signals[0]
    assert (facts_of(signal)["burst_count"].value, signal.link.bursts) == (6, True)
    assert payloads_by(signal, samples) == payloads


@pytest.mark.parametrize("randomizer", ["ccsds", "none"])
def test_a_randomizer_that_is_a_codeword_is_open_until_something_tells(randomizer):
    def fact_and_frames(payloads, **fields):
        link = codesync.load_profile("ccsds", randomizer=randomizer, **fields)
        samples = codesync.simulate(link, payloads, 6, RATE_HZ, np.random.default_rng(1)).samples
        signal = codesync.identify(samples, RATE_HZ).signals[0]
        return signal, facts_of(signal)["randomizer"]

    random = [np.random.default_rng(seed).bytes(223) for seed in range(4)]
    signal, fact = fact_and_frames(random)
    assert (signal.sureness, fact.sureness) == ("open", "open")
    assert "randomizer: ccsds  # open" in signal.profile
    signal, fact = fact_and_frames([each[:221] for each in random], crc="ccsds")
    assert (signal.sureness, fact.sureness, fact.value) == ("sure", "sure", randomizer)
    signal, fact = fact_and_frames([bytes([7, number]) + bytes(221) for number in range(4)])
    assert (signal.sureness, fact.sureness, fact.value) == ("likely", "likely", randomizer)


def test_a_catalog_link_that_passes_with_the_wrong_randomizer_is_not_taken():
    payloads, samples = sent("meteor-lrpt", 6, 3, rate_hz=250e3, randomizer="none", crc="ccsds")
    signal = codesync.identify(samples, 250e3).signals[0]
    assert signal.catalog_name is None
    assert payloads_by(signal, samples, 250e3) == payloads


def test_two_links_and_a_tone_are_told_apart():
    first, low = sent(ebn0_db=12, sym_rate=4000, payload_bytes=100, count=8, channel={"freq_offset_hz": -9000})
    second, high = sent(
        ebn0_db=9, sym_rate=6000, code="ldpc:tc:512", count=36, seed=5, channel={"freq_offset_hz": 5000}
    )
    count = max(len(low), len(high))
    samples = np.pad(low, (0, count - len(low))) + np.pad(high, (0, count - len(high))) + tone(count, 17000)
    one, other, third = sorted(codesync.identify(samples, RATE_HZ).signals, key=lambda each: each.freq_offset_hz)
    assert (payloads_by(one, samples), payloads_by(other, samples)) == (first, second)
    assert third.description == "a tone at +17 kHz"


def test_no_band_is_seen_beside_a_signal_that_starts_late():
    channel = {"freq_offset_hz": -9000, "delay_symbols": 3000}
    samples = sent(ebn0_db=10, count=16, sym_rate=7200, modulation="qpsk", payload_bytes=100, channel=channel)[1]
    [signal] = codesync.identify(samples, RATE_HZ).signals
    assert signal.start_s == pytest.approx(3000 / 7200, abs=0.02)


def through(samples, *chain):
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    source = blocks.vector_source_b(list(samples)) if isinstance(samples, bytes) else blocks.vector_source_f(samples)
    flowgraph.connect(source, *chain, sink)
    flowgraph.run()
    return np.array(sink.data(), np.complex64)


def test_a_signal_from_gnu_radios_modulator_is_identified():
    link = codesync.Link(code="none", crc="crc32", reed_solomon="none", payload_bytes=60, marker="e15ae893")
    rng = np.random.default_rng(3)
    payloads = [codesync.codes.crc.CRCS["crc32"].append(rng.bytes(56)) for _ in range(12)]
    data = b"".join(bytes.fromhex(link.marker) + each for each in payloads) + rng.bytes(16)
    shaped = through(data, digital.generic_mod(digital.constellation_bpsk(), False, 6, excess_bw=0.5))
    samples = shaped * tone(len(shaped), 7000) + 0.3 * noise(len(shaped))
    signal = codesync.identify(samples, RATE_HZ).signals[0]
    assert (signal.link.sym_rate, signal.link.rolloff, signal.link.marker) == (8000, 0.5, "e15ae893")
    assert payloads_by(signal, samples) == payloads


def stock_fm_voice():
    samples = through(speech(COUNT // 3).tolist(), analog.nbfm_tx(16000, RATE_HZ))
    return samples + 0.05 * noise(len(samples))


@pytest.mark.parametrize(
    ("make", "descriptions"),
    [
        (lambda: noise(COUNT), []),
        (lambda: noise(COUNT).real, []),
        (lambda: tone(COUNT, 2300), ["a tone at +2.3 kHz"]),
        (lambda: tone(COUNT, 1000) + tone(COUNT, 2200) + noise(COUNT), ["a tone at +1 kHz", "a tone at +2.2 kHz"]),
        (lambda: frequency_modulated(speech(COUNT)) + 0.1 * noise(COUNT), ["no symbol clock and a constant level"]),
        (stock_fm_voice, ["no symbol clock and a constant level"]),
        (lambda: speech(COUNT) + 0.01 * noise(COUNT).real, ["no symbol clock: filtered noise, speech"]),
        (
            lambda: scipy.signal.hilbert(speech(COUNT)) + 0.01 * noise(COUNT),
            ["no symbol clock: filtered noise, speech"],
        ),
        (lambda: scipy.signal.lfilter(scipy.signal.firwin(101, 0.6), 1, noise(COUNT)), ["no symbol clock"]),
        (lambda: discriminated(noise(COUNT)), []),
        (lambda: uncoded(2, 12000), ["9600 Bd BPSK at +0 Hz; no code that is known fits, and nothing recurs"]),
        (lambda: uncoded(4, 12000), ["9600 Bd QPSK at +0 Hz; no code that is known fits, and nothing recurs"]),
    ],
)
def test_what_carries_no_frames_is_described_and_gets_no_link(make, descriptions):
    found = codesync.identify(make(), RATE_HZ)
    assert len(found.signals) == len(descriptions), found.signals
    for signal, description in zip(found.signals, descriptions, strict=True):
        assert description in signal.description
        assert signal.link is None
        assert not [fact for fact in signal.facts if fact.sureness == "sure"]
    assert found.remarks == (() if descriptions else ("only noise",))


def test_frames_behind_an_unknown_code_are_given_as_far_as_they_show():
    samples = sent(ebn0_db=9, code="turbo:lte:1024", marker="1acffc1d", count=6)[1]
    [signal] = codesync.identify(samples, RATE_HZ).signals
    assert signal.link is None
    assert {name: facts_of(signal)[name].value for name in ("marker", "frame_bits")} == {
        "marker": "ccsds",
        "frame_bits": 3116,
    }
    assert "code" not in facts_of(signal)


class Long:
    """Half an hour of noise with a pass in them, which counts what is read."""

    def __init__(self, samples):
        self.samples, self.noise, self.read = samples, 1.68 * noise(2**22), 0

    def __len__(self):
        return 10**8

    def __getitem__(self, part):
        first, stop, _ = part.indices(len(self))
        self.read += stop - first
        samples, lead = self.noise[first % 2**21 :][: stop - first].copy(), 6 * 10**7 - first
        inside = self.samples[max(-lead, 0) : max(len(samples) - lead, 0)]
        samples[max(lead, 0) :][: len(inside)] = inside
        return samples


def test_a_long_recording_is_read_only_in_part():
    recording = Long(sent(payload_bytes=100, count=120)[1])
    found = identify_row(recording, RATE_HZ, 25)
    assert found.signals[0].link.payload_bytes == 100
    assert found.signals[0].start_s == pytest.approx(6e7 / RATE_HZ, abs=10)
    assert recording.read < 3e7
    assert "of the input was surveyed" in found.remarks[0]


def test_false_frames_allow_for_the_links_tried():
    found = codesync.identify(sent(payload_bytes=100, marker="352ef853")[1], RATE_HZ)
    assert found.links_tried > 100
    assert found.signals[0].link.false_frames_per_day * found.links_tried <= 1


def test_the_time_limit_ends_the_search_and_says_so():
    found = codesync.identify(uncoded(4), RATE_HZ, time_limit_s=1e-3)
    assert json.loads(as_json(found))["timed_out"]
    assert "time limit" in found.remarks[0]


@pytest.mark.parametrize(
    ("samples", "rate_hz", "limit_s", "cause"),
    [(np.zeros((2, 9)), 1e3, 1, "one row"), (noise(9), 0, 1, "positive rate"), (noise(9), 1e3, 0, "positive time")],
)
def test_bad_arguments_are_refused(samples, rate_hz, limit_s, cause):
    with pytest.raises(codesync.CodesyncError, match=cause):
        codesync.identify(samples, rate_hz, time_limit_s=limit_s)


@pytest.mark.parametrize("count", [0, 1, 100, 2048, 2500, 5000])
@pytest.mark.parametrize("scale", [1e-20, 1, 1e10, np.nan])
def test_short_and_wild_inputs_give_no_link(count, scale):
    samples = sent(count=1)[1][:count] * np.float32(scale)
    for each in samples, samples.real:
        assert not any(signal.link for signal in codesync.identify(each, RATE_HZ).signals)


def named_payloads(link, payloads, ebn0_db=9, change=lambda samples: samples):
    samples = change(codesync.simulate(link, payloads, ebn0_db, RATE_HZ, np.random.default_rng(4)).samples)
    signal = codesync.identify(samples, RATE_HZ).signals[0]
    return signal, payloads_by(signal, samples)


@pytest.mark.parametrize("randomizer", ["ccsds", "none"])
def test_one_frame_of_zeros_tells_the_randomizer_and_does_not_mislead(randomizer):
    link = codesync.Link(randomizer=randomizer)
    payloads = codesync.random_payloads(link, 6, np.random.default_rng(1))
    payloads[2] = bytes(223)
    signal, got = named_payloads(link, payloads)
    assert (signal.sureness, got) == ("likely", payloads)


@pytest.mark.parametrize(
    "fields",
    [{"marker": "930b51de"}, {"marker": "c62f0a91", "nrzm": True}, {"modulation": "oqpsk"}, {"modulation": "gmsk"}],
    ids=str,
)
def test_a_fixed_header_hides_neither_the_marker_nor_the_clock(fields):
    link, rng = (
        codesync.Link(sym_rate=5000, code="conv:nasa-dsn", payload_bytes=120, **fields),
        np.random.default_rng(2),
    )
    header = rng.bytes(16)
    payloads = [header + rng.bytes(104) for _ in range(20)]
    assert named_payloads(link, payloads)[1] == payloads


def test_zeros_after_a_crc_leave_the_length_open():
    link = codesync.Link(sym_rate=5000, code="ldpc:ar4ja:1024:1/2", crc="ccsds", payload_bytes=126)
    signal, got = named_payloads(link, payloads := codesync.random_payloads(link, 6, np.random.default_rng(3)))
    assert (signal.sureness, got) == ("open", payloads)


@pytest.mark.parametrize(
    "change",
    [
        lambda samples: np.pad(samples, (400_000, 0)),
        lambda samples: np.pad(samples, (0, 400_000)),
        lambda samples: samples + 5000 * (np.arange(len(samples)) == 30_000),
    ],
    ids=["silence before", "silence after", "a click"],
)
def test_a_closed_squelch_or_a_click_hides_no_link(change):
    link = codesync.Link(sym_rate=4800, payload_bytes=100)
    payloads = codesync.random_payloads(link, 8, np.random.default_rng(5))
    assert named_payloads(link, payloads, change=change)[1] == payloads


@pytest.mark.parametrize("degree", [9, 11, 15])
def test_a_test_pattern_has_no_marker(degree):
    bits = np.resize(scipy.signal.max_len_seq(degree)[0], 40_000)
    samples = scipy.signal.resample_poly(2.0 * bits - 1, 5, 1) * tone(200_000, 3000) + 0.2 * noise(200_000)
    [signal] = codesync.identify(samples, RATE_HZ, time_limit_s=3).signals
    assert signal.description.startswith("9600 Bd BPSK at +3 kHz; no code")
    assert not [fact for fact in signal.facts if fact.sureness == "sure"]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("marker", "crc"), [("ccsds", "none"), ("930b51de", "ccsds"), ("930b51de", "none")])
def test_a_mirrored_reading_that_adds_a_pattern_to_each_byte_is_never_sure(marker, crc, seed):
    """On QPSK this code ties with the standard's, and the pattern is a word of Reed-Solomon."""
    fields = {"modulation": "qpsk", "code": "conv:171,-133:2/3", "nrzm": True, "randomizer": "ccsds-long"}
    payloads, samples = sent(marker=marker, crc=crc, seed=seed, **fields)
    signal = codesync.identify(samples, RATE_HZ).signals[0]
    if "ccsds" not in (marker, crc):
        assert signal.sureness == "open"
    else:
        assert payloads_by(signal, samples) == payloads
