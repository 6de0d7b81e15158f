"""FSK from real recordings and from GNU Radio's modulator, as I and Q and through a discriminator."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
from gnuradio.codesync import CodesyncError, load_profile, random_payloads, receive, simulate, transmit
from gnuradio.codesync.cli.flowgraph_receiver import receive_by_flowgraph
from gnuradio.codesync.link.description import framer_of
from gnuradio.codesync.link.transmission import Transmission
from gnuradio.codesync.link.transmitter import channel_bits
from scipy import signal

sys.path.insert(0, str(Path(__file__).parents[2] / "benchmarks"))
from fsk import SAMPLES_PER_BIT, on_air, stock_fsk

PROFILES = ["usp", "ax100-asm", "ax100-rs", "ao40-fsk", "ao40-fsk-short", "aausat-4", "ccsds"]
RECORDINGS = [
    *("orbicraft-z.wav", "aausat-4-with-offset.wav", "aausat-4-with-offset-2.wav", "1kuns_pf.wav", "aistechsat3.wav"),
    *("gomx_3.wav", "smog_p_long.wav", "smog_p.wav", "ks_1q.wav"),
]


def fsk_link(profile, **fields):
    return load_profile(profile, modulation="fsk", **fields)


def payloads_in(link, samples, rate_hz=None):
    return [frame.payload for frame in receive(link, samples, rate_hz or SAMPLES_PER_BIT * link.sym_rate)]


def crc32c(data):
    value = 0xFFFFFFFF
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ 0x82F63B78 * (value & 1)
    return (value ^ 0xFFFFFFFF).to_bytes(4, "big")


@pytest.mark.parametrize("name", RECORDINGS)
def test_a_recording_gives_its_frames_and_none_under_another_profile(name, shared):
    folder = shared / "recordings" / "fsk"
    truth, (samples, rate_hz) = json.loads((folder / "expected.json").read_text())[name], soundfile.read(folder / name)
    samples, expected = samples if samples.ndim == 1 else samples.view(complex)[:, 0], set(truth["payloads"])
    for profile in PROFILES:
        frames = receive(fsk_link(profile, sym_rate=truth["sym_rate"]), samples, rate_hz)
        if profile != truth["profile"]:
            assert frames == []
            continue
        assert expected <= {frame.payload.hex() for frame in frames}
        # GOMX-3 has more frames than gr-satellites finds, and each has a check of its own.
        assert all(each.payload.hex() in expected or crc32c(each.payload[4:-4]) == each.payload[-4:] for each in frames)
        if measured := truth["measured"]:
            assert frames[0].modulation_index == pytest.approx(measured["h"], abs=0.02)
            assert frames[0].freq_offset_hz == pytest.approx(measured["carrier_hz"], abs=15)


@pytest.mark.parametrize(
    ("profile", "index", "ebn0_db"),
    [
        *(("usp", 0.5, 4), ("usp", 1.3, 8), ("ax100-asm", 0.67, 5.5), ("ax100-asm", 0.4, 8), ("ax100-asm", 1.67, 10)),
        *(("ax100-rs", 0.96, 9), ("aausat-4", 1.0, 6.5), ("ao40-fsk-short", 1.0, 8), ("ao40-fsk", 0.5, 11)),
        *((profile, 0.73, 45) for profile in PROFILES[:-1]),
    ],
)
def test_stock_bursts_with_everything_unknown(profile, index, ebn0_db):
    link, rng = fsk_link(profile), np.random.default_rng(1)
    payloads = [*random_payloads(link, 2, rng), *random_payloads(link, 2, rng, used_bytes=2)]
    frames = receive(link, on_air(link, [[each] for each in payloads], index, ebn0_db, rng), 5 * link.sym_rate)
    assert [frame.payload for frame in frames] == payloads
    assert frames[0].modulation_index == pytest.approx(index, abs=0.03)


@pytest.mark.parametrize(
    ("fields", "ebn0_db"),
    [
        ({}, 4.5),
        ({"nrzm": True, "code": "conv:nasa-dsn"}, 5),
        ({"code": "none"}, 7),
        ({"code": "none", "nrzm": True}, 8),
        ({"code": "conv:ccsds:2/3"}, 7),
        ({"code": "turbo:ccsds:1784:1/2"}, 4.5),
        ({"code": "ldpc:ar4ja:1024:1/2"}, 4.5),
    ],
)
def test_a_stream_with_any_code(fields, ebn0_db):
    link, rng = fsk_link("ccsds", **fields), np.random.default_rng(2)
    payloads = random_payloads(link, 8, rng)
    assert payloads_in(link, on_air(link, [payloads], 0.7, ebn0_db, rng)) == payloads


def discriminated(samples):
    filtered = np.convolve(samples, signal.firwin(31, 1.9 / SAMPLES_PER_BIT), "same")
    return np.angle(filtered[1:] * filtered[:-1].conj())


@pytest.mark.parametrize("profile", ["usp", "ax100-asm", "ax100-rs"])
@pytest.mark.parametrize("heard", [np.asarray, discriminated])
def test_frames_of_mixed_lengths_with_no_gap_over_several_slices(profile, heard):
    link, rng = fsk_link(profile, max_freq_error_hz=1000), np.random.default_rng(3)
    payloads = [random_payloads(link, 1, rng, used_bytes=size)[0] for size in rng.integers(1, 222, 24)]
    assert payloads_in(link, heard(on_air(link, [payloads], 0.6, 16, rng))) == payloads


@pytest.mark.parametrize("profile", PROFILES)
def test_our_own_signal_as_i_and_q_as_audio_and_as_soft_bits(profile):
    link, rng = fsk_link(profile), np.random.default_rng(4)
    payloads, rate_hz = [bytes(link.payload_size_bytes), *random_payloads(link, 1, rng)], 8 * link.sym_rate
    samples = transmit(link, payloads, rate_hz)
    assert payloads_in(link, samples, rate_hz) == payloads
    assert payloads_in(link, -np.angle(samples[1:] * samples[:-1].conj()), rate_hz) == payloads
    assert payloads_in(link, np.pad(transmit(link, payloads, link.sym_rate).real, 9), link.sym_rate) == payloads


@pytest.mark.parametrize(("index", "bt"), [(0.5, 0.5), (1.0, 0.3)])
def test_we_send_what_the_stock_modulator_does_also_in_pieces(index, bt):
    link = fsk_link("ccsds", modulation_index=index, rolloff=bt)
    [payload], sent, pieces = random_payloads(link, 1, np.random.default_rng(5)), Transmission(link, 96000), []
    sent.add(payload)
    sent.end()
    while sent.samples_ready:
        pieces.append(sent.read(3001))
    theirs = stock_fsk(channel_bits(link, [payload]), index, bt)[100:-100]
    ours = np.concatenate(pieces)[1::2]  # The stock filter's delay ends in half a sample.
    assert np.abs(signal.correlate(ours, theirs, "valid")).max() > 0.995 * len(theirs)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("wrong_bit", range(8))
def test_a_wrong_length_byte_gives_no_shorter_or_longer_frame(wrong_bit):
    link, payload = fsk_link("ax100-rs"), b"header" + bytes(140) + b"trailer"
    scrambler, sent = framer_of(link).line_scrambler, np.append(framer_of(link).preamble, channel_bits(link, [payload]))
    error = np.arange(len(sent)) == link.preamble_bits + 32 + wrong_bit
    bits = sent ^ scrambler.encode(error.astype(np.uint8))[scrambler.memory :]
    bits = np.append(bits, np.random.default_rng(8).integers(0, 2, 900))
    assert set(payloads_in(link, 2.0 * bits - 1, link.sym_rate)) <= {payload}


def test_the_flowgraph_gives_the_same_frames():
    link, rng = fsk_link("ax100-asm"), np.random.default_rng(6)
    sent = simulate(link, payloads := [rng.bytes(size) for size in (1, 223, 40)] * 3, 9, 48000, rng)
    frames = receive_by_flowgraph(link, sent.samples, 48000)
    assert [frame.payload for frame in frames] == payloads
    assert [frame.sample_offset for frame in frames] == pytest.approx(sent.sample_offsets, abs=1.5)


@pytest.mark.parametrize("profile", PROFILES)
def test_noise_tones_and_random_bits_give_no_frame(profile):
    link, rng = fsk_link(profile), np.random.default_rng(7)
    parts = [
        np.zeros(9000),
        np.ones(9000),
        stock_fsk(np.arange(3000) % 2, 0.5),
        stock_fsk(rng.integers(0, 2, 9000), 0.5),
    ]
    samples = np.concatenate(parts) + 0.1 * rng.standard_normal(2 * sum(map(len, parts))).view(complex)
    assert payloads_in(link, samples) == payloads_in(link, discriminated(samples)) == []


@pytest.mark.parametrize(
    ("profile", "fields", "cause"),
    [
        ("usp", {"payload_bytes": 100}, "48 or 223"),
        ("ax100-asm", {"modulation": "bpsk"}, "bursts of fsk"),
        ("burst", {"modulation": "fsk"}, "24 fixed bits"),
        ("ccsds", {"modulation_index": 0.5}, "goes with fsk"),
        ("ccsds", {"preamble_bits": 8}, "bursts of fsk"),
        ("packet", {"modulation": "fsk"}, "length_header"),
        ("usp", {"acquirer": "power"}, "cannot receive fsk"),
    ],
)
def test_what_cannot_work_is_refused(profile, fields, cause):
    with pytest.raises(CodesyncError, match=cause):
        receive(load_profile(profile, **fields), np.zeros(10, complex), 48000)
