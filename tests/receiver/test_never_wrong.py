"""A wrong payload is worse than a lost one."""

import json
import subprocess
import sys

import numpy as np
import pytest
from gnuradio.codesync import load_profile, random_payloads, receive, simulate
from gnuradio.codesync.link.description import framer_of

RATE_HZ = 48000.0


def sent(link, ebn0_db, count=6, seed=1, payloads=None, **channel):
    rng = np.random.default_rng(seed)
    payloads = payloads or random_payloads(link, count, rng)
    return payloads, simulate(link, payloads, ebn0_db, RATE_HZ, rng, **channel)


def payloads_in(link, samples):
    return [frame.payload for frame in receive(link, samples, RATE_HZ)]


def turned(simulation, frame, symbols_in, turn=-1):
    samples = simulation.samples.copy()
    samples[int(simulation.sample_offsets[frame] + 5 * symbols_in) :] *= turn
    return samples


@pytest.mark.parametrize("frame", [2, 5])
@pytest.mark.parametrize("symbols_in", [64, 70, 100, 250, 1500, 3950, 4140])
def test_a_half_turn_in_a_convolutional_frame_never_gives_the_complement(symbols_in, frame):
    link = load_profile("ccsds")
    payloads, simulation = sent(link, 9)
    found = payloads_in(link, turned(simulation, frame, symbols_in))
    assert set(found) <= set(payloads)
    assert len(found) >= 5 + (symbols_in in (100, 250, 1500))


def test_with_no_check_a_half_turned_convolutional_frame_is_dropped():
    link = load_profile("ccsds", reed_solomon="none")
    payloads, simulation = sent(link, 9)
    assert payloads_in(link, turned(simulation, 2, 1500)) == payloads[:2] + payloads[3:]


@pytest.mark.parametrize("turn", [-1, 1j, np.exp(2.3j)])
@pytest.mark.parametrize("fields", [{}, {"code": "turbo:lte:1024"}, {"code": "conv:ccsds:1024", "marker": "ccsds"}])
def test_a_burst_that_is_turned_in_part_is_repaired_or_refused(fields, turn):
    link, right = load_profile("burst", **fields), 0
    for seed, symbols_in in enumerate(range(40, 1000, 61)):
        payloads, simulation = sent(link, 12, 1, seed)
        frames = receive(link, turned(simulation, 0, symbols_in, turn), RATE_HZ)
        assert all(frame.payload in payloads or frame.error_probability > 1e-3 for frame in frames)
        right += sum(frame.payload in payloads for frame in frames)
    assert right >= 13 or turn in (-1, 1j) or "marker" in fields  # A turn by the symmetry does not show in the samples.


def test_an_ldpc_word_with_two_stretches_inverted_loses_to_the_true_one():
    """The second frame fades where circulants meet. It decodes too with bits 64 to 703 and from 1728 inverted."""
    link, rng = load_profile("ccsds", code="ldpc:ar4ja:1024:1/2"), np.random.default_rng((2028, 2479574462, 0))
    payloads = random_payloads(link, 50, rng)
    samples = simulate(link, payloads, 1.6, 38400, rng, fading_hz=4, before_symbols=2000).samples
    found = [frame.payload for frame in receive(link, samples[:130_000], 38400)]
    assert payloads[1] in found
    assert set(found) <= set(payloads)


@pytest.mark.parametrize("fields", [{"code": "turbo:lte:128", "modulation": "bpsk"}, {"code": "turbo:37/21:236"}])
@pytest.mark.parametrize(("freq_hz", "level"), [(61, 0.8), (20, 0.5), (150, 3), (700, 1), (4790, 2)])
def test_a_keyed_tone_is_no_frame(fields, freq_hz, level):
    rng, times_s = np.random.default_rng(freq_hz), np.arange(20000) / RATE_HZ
    tone = level * np.exp(2j * np.pi * freq_hz * times_s) * (times_s % 0.15 > 0.05)
    assert payloads_in(load_profile("burst", **fields), tone + rng.normal(0, 0.7, (len(tone), 2)) @ [1, 1j]) == []


def test_error_probabilities_add_up_to_the_wrong_frames():
    link = load_profile("turbo-360")
    payloads, simulation = sent(link, 1.7, 800)
    frames = receive(link, simulation.samples, RATE_HZ)
    wrong = [frame.error_probability for frame in frames if frame.payload not in payloads]
    assert min(wrong) > 1e-4
    assert len(wrong) / 3 < sum(frame.error_probability for frame in frames) < 3 * len(wrong)


@pytest.mark.parametrize(
    ("truth", "belief", "advice"),
    [
        ({"payload_bytes": 220}, {"payload_bytes": 223}, "payload_bytes=220"),
        ({"payload_bytes": 222}, {"payload_bytes": 223}, "payload_bytes=222"),
        ({"payload_bytes": 114}, {"payload_bytes": 120}, "payload_bytes=114"),
        ({"payload_bytes": 880, "rs_interleave": 4}, {"rs_interleave": 4}, "payload_bytes=880"),
        ({"reed_solomon": "255,223"}, {"reed_solomon": "255,239"}, "reed_solomon=255,223"),
        (
            {"reed_solomon": "none", "payload_bytes": 114},
            {"reed_solomon": "none", "payload_bytes": 120},
            "payload_bytes=114",
        ),
        (
            {"reed_solomon": "none", "payload_bytes": 120},
            {"reed_solomon": "none", "payload_bytes": 114},
            "payload_bytes=120",
        ),
        ({"code": "ldpc:ar4ja:1024:1/2"}, {"code": "ldpc:ar4ja:1024:1/2", "payload_bytes": 120}, "raise payload_bytes"),
    ],
)
def test_frames_that_contradict_the_profile_name_the_field(truth, belief, advice):
    _, simulation = sent(load_profile("ccsds", **truth), 8)
    with pytest.warns(UserWarning, match=advice):
        assert payloads_in(load_profile("ccsds", **belief), simulation.samples) == []


@pytest.mark.parametrize("ebn0_db", [6, 20])
@pytest.mark.parametrize("again_at_byte", [4, 100, 600])
def test_a_marker_that_comes_again_inside_the_frame(again_at_byte, ebn0_db):
    link = load_profile("ccsds", reed_solomon="none", randomizer="none", marker="03915ed3", payload_bytes=956)
    marker = np.packbits(framer_of(link).marker).tobytes()
    payloads = random_payloads(link, 12, np.random.default_rng(0))
    payloads = [each[:again_at_byte] + marker + each[again_at_byte + 4 :] for each in payloads]
    found = payloads_in(link, sent(link, ebn0_db, payloads=payloads)[1].samples)
    assert [each[:8] for each in found] == [each[:8] for each in payloads]


@pytest.mark.parametrize(
    ("profile", "fields", "ebn0_db"),
    [("ccsds", {}, 1.7), ("ccsds", {"code": "ldpc:ar4ja:1024:1/2"}, 0.8), ("burst", {"code": "turbo:lte:1024"}, 0.1)],
)
def test_unverified_frames_come_only_on_request_and_change_no_other(profile, fields, ebn0_db):
    link = load_profile(profile, **fields)
    payloads, simulation = sent(link, ebn0_db, 20)
    verified, frames = (receive(link, simulation.samples, RATE_HZ, unverified=wish) for wish in (False, True))
    assert [frame for frame in frames if frame.verified] == verified
    assert len(verified) + 3 <= len(frames) <= len(payloads)
    for frame in frames:
        truth = payloads[np.abs(simulation.sample_offsets - frame.sample_offset).argmin()]
        assert (int.from_bytes(truth, "big") ^ int.from_bytes(frame.payload, "big")).bit_count() < 2 * len(truth)
    assert [frame.sample_offset for frame in frames] == sorted(frame.sample_offset for frame in frames)


def test_the_command_marks_unverified_frames(tmp_path):
    sent(load_profile("ccsds"), 1.7, 20)[1].samples.tofile(path := tmp_path / "weak.cf32")
    command = [sys.executable, "-m", "gnuradio.codesync", "decode", "ccsds", path, "--samp-rate", "48k", "--unverified"]
    text, records = (
        subprocess.run(command + more, capture_output=True, text=True, check=True) for more in ([], ["--json"])
    )
    failed = [json.loads(line)["verified"] for line in records.stdout.splitlines()].count(False)
    assert text.stdout.count("NOT VERIFIED") == failed > 0
    assert f"and {failed} unverified" in text.stderr
