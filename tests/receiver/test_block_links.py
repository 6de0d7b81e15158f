"""Turbo, LDPC and terminated convolutional links, from samples to payloads, with everything unknown."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio.codesync import CodesyncError, load_profile, random_payloads, receive, simulate, transmit
from gnuradio.codesync.link.description import framer_of
from gnuradio.codesync.receiver.engine.cascade import Cascade
from gnuradio.codesync.sim.baselines import perfect_payloads

AR4JA = {"code": "ldpc:ar4ja:1024:1/2", "modulation": "qpsk"}
TURBO = {"code": "turbo:ccsds:1784:1/2", "modulation": "bpsk"}


def send(link, ebn0_db, count, samples_per_symbol=4.0, seed=11, **channel):
    rng = np.random.default_rng(seed)
    payloads = random_payloads(link, count, rng)
    return payloads, simulate(link, payloads, ebn0_db, samples_per_symbol * link.sym_rate, rng, **channel)


def payloads_in(link, samples, samples_per_symbol=4.0):
    return [frame.payload for frame in receive(link, samples, samples_per_symbol * link.sym_rate)]


@pytest.mark.parametrize(
    ("profile", "ebn0_db", "fields"),
    [
        ("turbo-360", 3.0, {}),
        ("burst", 2.5, {"max_freq_error_hz": 192}),
        ("burst", 2.5, {"max_freq_error_hz": 10e3}),
        ("burst", 3.6, {"randomizer": "ccsds", "crc": "ccsds", "payload_bytes": 100}),
        ("burst", 2.5, {"marker": "ccsds", "pilot_spacing": 40, "bit_interleaver": "block:32"}),
        ("burst", 2.2, TURBO),
        ("burst", 1.0, {"code": "turbo:ccsds:1784:1/4", "max_freq_error_hz": 19.2, "randomizer": "ccsds"}),
        ("burst", 2.5, {"code": "turbo:lte:1024"}),
        ("burst", 3.0, {"code": "ldpc:80211n:648:1/2"}),
        ("burst", 4.6, {"code": "ldpc:c2"}),
        ("burst", 7.0, {"code": "ldpc:tc:128", "crc": "ccsds"}),
        ("burst", 6.0, {"code": "conv:ccsds", "marker": "ccsds", "payload_bytes": 40}),
        ("burst", 6.0, {"code": "conv:ccsds", "crc": "ccsds", "payload_bytes": 40}),
        ("burst", 3.0, {"modulation": "oqpsk"}),
        ("burst", 5.5, {"modulation": "dbpsk"}),
        ("burst", 4.0, {"modulation": "8psk"}),
        ("burst", 9.0, {"modulation": "16psk", "max_freq_error_hz": 10}),
        ("burst", 5.2, {"modulation": "16qam"}),
        ("burst", 9.0, {"modulation": "64qam"}),
        ("ccsds", 0.6, {"code": "turbo:ccsds:1784:1/6"}),
        ("ccsds", 0.9, {"code": "turbo:ccsds:1784:1/4", "modulation": "qpsk"}),
        ("ccsds", 2.2, AR4JA),
        ("ccsds", 2.5, {**AR4JA, "marker": "none"}),
        ("ccsds", 2.5, {**AR4JA, "max_freq_error_hz": 10e3}),
        ("ccsds", 2.5, {**AR4JA, "modulation": "oqpsk"}),
        ("ccsds", 5.5, {**AR4JA, "modulation": "dbpsk"}),
        ("ccsds", 4.5, {**AR4JA, "modulation": "8psk"}),
        ("ccsds", 5.5, {**AR4JA, "modulation": "16qam"}),
        ("ccsds", 10.0, {**AR4JA, "modulation": "64qam"}),
        ("ccsds", 4.4, {"code": "ldpc:c2", "modulation": "qpsk"}),
    ],
    ids=str,
)
@pytest.mark.parametrize("clean", [False, True])
def test_round_trip(profile, ebn0_db, fields, clean):
    link = load_profile(profile, **fields)
    payloads, simulation = send(link, ebn0_db, 10)
    samples = transmit(link, payloads, 4 * link.sym_rate) if clean else simulation.samples
    assert payloads_in(link, samples) == payloads


@pytest.mark.parametrize(("ebn0_db", "fields"), [(2.5, AR4JA), (2.2, TURBO)], ids=str)
@pytest.mark.parametrize(
    "channel",
    [
        {"gap_symbols": (0, 0)},
        {"gap_symbols": (0, 4), "level_spread_db": 10},
        {"gap_symbols": (0, 3000), "level_spread_db": 25},
    ],
    ids=str,
)
def test_bursts_at_any_spacing_and_level(ebn0_db, fields, channel):
    link = load_profile("burst", **fields)
    payloads, simulation = send(link, ebn0_db, 30, freq_offset_hz=0, **channel)
    assert payloads_in(link, simulation.samples) == payloads


@pytest.mark.parametrize(("profile", "fields"), [("burst", {}), ("turbo-360", {}), ("ccsds", AR4JA)], ids=str)
@pytest.mark.parametrize("samples_per_symbol", [1.0, 2.0, 5.3])
def test_metadata_matches_the_channel(profile, fields, samples_per_symbol):
    link = load_profile(profile, freq_offset_hz=-500.0, **fields)
    payloads, simulation = send(link, 4.0, 20, samples_per_symbol)
    frames = receive(link, simulation.samples, samples_per_symbol * link.sym_rate)
    assert [frame.payload for frame in frames] == payloads
    half_frame = framer_of(link).frame_symbols / 2
    for frame, truth, offset in zip(frames, simulation.offsets, simulation.sample_offsets, strict=True):
        assert abs(frame.sample_offset - offset) <= 0.5 + 0.1 * samples_per_symbol
        assert frame.freq_offset_hz == pytest.approx(truth.later(half_frame, link.sym_rate).freq_offset_hz, abs=1.6)
        assert abs(np.angle(np.exp(1j * (frame.phase_rad - truth.phase_rad)))) < 0.25
        assert frame.esn0_db == pytest.approx(simulation.esn0_db, abs=1.3)
        assert frame.inverted_spectrum == truth.inverted_spectrum
        assert frame.error_probability < 1e-3


@pytest.mark.parametrize(("profile", "fields"), [("burst", {}), ("turbo-360", {}), ("ccsds", TURBO)], ids=str)
@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("ebn0_db", [4.0, 50.0])
def test_frames_that_begin_and_end_with_the_input(profile, fields, count, ebn0_db):
    link = load_profile(profile, **fields)
    payloads, simulation = send(link, ebn0_db, count, delay_symbols=0, gap_symbols=(0, 0), clock_error_ppm=0)
    assert payloads_in(link, simulation.samples[: 4 * count * framer_of(link).frame_symbols]) == payloads


@pytest.mark.parametrize("scale", [1e-6, 1e6, -1j])
@pytest.mark.parametrize(("profile", "fields"), [("turbo-360", {}), ("ccsds", AR4JA)], ids=str)
def test_scale_rotation_and_conjugation_change_no_payload(profile, fields, scale):
    link = load_profile(profile, **fields)
    payloads, simulation = send(link, 3.5, 12)
    assert payloads_in(link, scale * simulation.samples.conj()) == payloads


@pytest.mark.parametrize(("profile", "ebn0_db", "fields"), [("turbo-360", 1.0, {}), ("ccsds", 1.1, AR4JA)], ids=str)
def test_weak_frames_come_about_as_often_as_with_perfect_sync(profile, ebn0_db, fields):
    link = load_profile(profile, **fields)
    payloads, simulation = send(link, ebn0_db, 200)
    perfect = set(perfect_payloads(link, simulation, 4 * link.sym_rate)) & set(payloads)
    frames = receive(link, simulation.samples, 4 * link.sym_rate)
    assert len(perfect) < 199
    assert len({frame.payload for frame in frames} & set(payloads)) >= len(perfect) - 8
    assert all(np.abs(simulation.sample_offsets - frame.sample_offset).min() < 2 for frame in frames)


@pytest.mark.parametrize("fields", [AR4JA, {"code": "turbo:ccsds:1784:1/4", "modulation": "qpsk"}], ids=str)
def test_a_stream_is_regained_after_a_fade_and_after_lost_samples(fields):
    link = load_profile("ccsds", **fields)
    payloads, simulation = send(link, 2.5, 30)
    samples, starts = simulation.samples, simulation.sample_offsets.astype(int)
    fade = slice(starts[5] + 900, starts[12] - 900)
    noise = np.random.default_rng(1).standard_normal(2 * len(samples[fade])).view(complex)
    samples[fade] = noise * np.sqrt(2 * 10 ** (-simulation.esn0_db / 10))
    samples = np.delete(samples, starts[20] + 2000 + np.arange(75))
    spoiled = {*payloads[5:12], payloads[20]}
    assert [each for each in payloads_in(link, samples) if each not in spoiled] == [
        each for each in payloads if each not in spoiled
    ]


@pytest.mark.parametrize(
    ("fields", "ebn0_db", "step_rad"), [(AR4JA, 3.0, 0.02), ({"code": "turbo:ccsds:1784:1/6"}, 1.2, 0.012)], ids=str
)
def test_phase_noise_is_followed(fields, ebn0_db, step_rad):
    link = load_profile("ccsds", **fields)
    payloads, simulation = send(link, ebn0_db, 20, phase_noise_rad=step_rad)
    as_if_steady = replace(simulation, gains=None)
    assert len(set(perfect_payloads(link, as_if_steady, 4 * link.sym_rate)) & set(payloads)) < 10
    assert payloads_in(link, simulation.samples) == payloads


@pytest.mark.parametrize(
    ("profile", "fields"),
    [("burst", {}), ("burst", TURBO), ("turbo-360", {}), ("ccsds", AR4JA), ("ccsds", TURBO)],
    ids=str,
)
def test_nothing_comes_from_noise_tones_or_other_signals(profile, fields):
    link, rng = load_profile(profile, **fields), np.random.default_rng(7)
    length = 4 * framer_of(link).frame_symbols
    noise = rng.standard_normal(2 * 8 * length).view(complex)
    gate = np.arange(len(noise)) // length % 2
    tones = [np.exp(2j * np.pi * freq * np.arange(len(noise))) for freq in (0, 1e-4, 9e-4, 0.125)]
    other_link = load_profile("burst", code="turbo:lte:512")
    cases = [noise, 0 * noise, noise[:3], noise[:0], np.nan * noise, send(other_link, 10.0, 3)[1].samples]
    for samples in [*cases, tones[1], *(tone * gate + level * noise for tone in tones for level in (0.01, 1))]:
        assert payloads_in(link, samples) == []


def test_mostly_constant_payloads_are_still_frames():
    link, rng = load_profile("burst"), np.random.default_rng(2)
    payloads = [bytes([number + 1]) + fill * 127 for number, fill in enumerate([b"\0", b"\xff", b"U", b"\0"])]
    assert payloads_in(link, simulate(link, payloads, 5.0, 4 * link.sym_rate, rng).samples) == payloads


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"code": "ldpc:tc:512"}, "turned by 180 degrees, so it cannot find the phase; add a marker"),
        ({"code": "ldpc:tc:128", "randomizer": "ccsds", "modulation": "bpsk"}, "cannot find the phase"),
        ({"code": "conv:ccsds"}, "shifted by whole steps"),
        ({"code": "conv:ccsds", "bit_interleaver": "random"}, "cannot find the phase"),
        ({"payload_bytes": 129}, "holds 128 bytes"),
        ({"bit_interleaver": "spiral"}, "use none, random or block:COLUMNS"),
    ],
    ids=str,
)
def test_a_link_that_cannot_work_is_refused_when_built(fields, message):
    with pytest.raises(CodesyncError, match=message):
        load_profile("burst", **fields)


def test_a_code_too_short_for_the_false_frame_rate_says_so():
    with pytest.warns(UserWarning, match="too short to promise 1 false frames a day"):
        load_profile("burst", code="ldpc:tc:128", marker="random:4")


def test_the_last_bits_of_a_part_byte_must_be_zero():
    with pytest.raises(CodesyncError, match="must end in 4 zero bits"):
        transmit(load_profile("turbo-360"), [b"\xff" * 30], 38400)


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
def test_a_complement_that_nearly_is_a_codeword_loses_to_the_frame(monkeypatch, modulation):
    """The search is made to meet the half turn first, as it does by chance once in several hundred bursts."""
    race = Cascade._race

    def race_to_the_complement(self, *arguments):
        if lead := race(self, *arguments):
            lead.beliefs.channel.turn(np.array([[np.pi, 0.0, 0.0]]))
            lead.beliefs.extrinsic = -lead.beliefs.extrinsic
        return lead

    monkeypatch.setattr(Cascade, "_race", race_to_the_complement)
    link = load_profile("burst", code="turbo:lte:256", modulation=modulation)
    payloads, simulation = send(link, 3.5, 40)
    assert payloads_in(link, simulation.samples) == payloads


@pytest.mark.parametrize("modulation", ["8psk", "16qam"])
def test_short_strong_bursts_close_together_are_not_taken_for_loud_noise(modulation):
    link = load_profile("burst", code="ldpc:tc:256", modulation=modulation, crc="ccsds")
    payloads, simulation = send(link, 15.0, 300)
    assert payloads_in(link, simulation.samples) == payloads


@pytest.mark.parametrize(
    ("code", "modulation", "ebn0_db"),
    [("ldpc:tc:128", "64qam", 20.0), ("ldpc:tc:256", "64qam", 12.0), ("ldpc:tc:128", "16qam", 9.0)],
)
def test_the_markers_of_short_frames_are_not_notched_as_tones(code, modulation, ebn0_db):
    link = load_profile("ccsds", code=code, modulation=modulation, crc="ccsds")
    for seed in (11, 12, 13):
        payloads, simulation = send(link, ebn0_db, 100, seed=seed)
        assert payloads_in(link, simulation.samples) == payloads
