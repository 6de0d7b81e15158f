"""Signals that overlap in time, ours and foreign ones."""

import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio.codesync import load_profile, random_payloads, receive, simulate
from gnuradio.codesync.receiver.engine.engine import Engine

sys.path.insert(0, str(Path(__file__).parents[2] / "benchmarks"))
import foreign_signals
from random_access import RATE_HZ, Sender, on_air


def payloads_for(link, count, rng):
    return random_payloads(link, count, rng, **({"used_bytes": 60} if link.any_length else {}))


def pairs(link, count, rng, freqs_hz, stronger_db, **channel):
    length, senders = 516 if link.any_length else link.frame_symbols, []
    for index in range(count):
        delay = (3.3 * index + 1.3) * length
        for late, more_db, freq_hz in zip((0, rng.uniform(-0.95, 0.95)), (0, stronger_db), freqs_hz(), strict=True):
            settings = {"freq_offset_hz": freq_hz, **channel}
            senders.append(Sender(payloads_for(link, 1, rng), 7 + more_db, delay + late * length, settings))
    return senders


def share_received(link, senders, rng):
    frames = receive(link, on_air(link, senders, rng), RATE_HZ)
    sent, got = {payload for each in senders for payload in each.payloads}, [frame.payload for frame in frames]
    assert len(got) == len(set(got) & sent)
    assert [frame.time_s for frame in frames] == sorted(frame.time_s for frame in frames)
    return len(got) / len(sent)


@pytest.mark.parametrize("profile", ["burst", "turbo-360", "packet"])
def test_bursts_that_overlap_on_separate_frequencies(profile):
    link, rng = load_profile(profile, max_freq_error_hz=20e3), np.random.default_rng(54)
    senders = pairs(link, 10, rng, lambda: rng.permutation([-1, 1]) * rng.uniform(6.5e3, 19e3, 2), 0)
    assert share_received(link, senders, rng) >= 0.95


@pytest.mark.parametrize(
    ("profile", "fields", "stronger_db", "channel"),
    [
        ("burst", {}, 8, {}),
        ("burst", {}, 20, {}),
        ("burst", {}, 8, {"phase_noise_rad": 0.02}),
        ("burst", {"modulation": "oqpsk"}, 8, {}),
        ("turbo-360", {}, 8, {}),
        ("turbo-360", {"modulation": "dbpsk"}, 8, {}),
        ("packet", {}, 8, {}),
    ],
)
def test_a_weaker_burst_under_one_on_its_own_frequency(profile, fields, stronger_db, channel):
    link, rng = load_profile(profile, **fields), np.random.default_rng(55)
    assert (
        share_received(link, pairs(link, 20, rng, lambda: rng.uniform(-40, 40, 2), stronger_db, **channel), rng) >= 0.95
    )


def test_two_bursts_in_one_slot():
    link, rng = load_profile("burst"), np.random.default_rng(56)
    senders = [Sender(payloads_for(link, 1, rng), db, 2000 * slot, {}) for slot in range(1, 9) for db in (7, 15)]
    assert share_received(link, senders, rng) == 1


@pytest.mark.parametrize("fields", [{}, {"modulation": "qpsk"}, {"code": "ldpc:ar4ja:1024:1/2"}])
@pytest.mark.parametrize("streams", [{-8e3: 7, 9e3: 7}, {-6.5e3: 3.5, 6.5e3: 15}, {-15e3: 20, 0: 20, 15e3: 20}])
def test_streams_side_by_side(fields, streams):
    link, rng = load_profile("ccsds", max_freq_error_hz=20e3, **fields), np.random.default_rng(57)
    senders = [
        Sender(payloads_for(link, 16, rng), ebn0_db, rng.uniform(100, 3000), {"freq_offset_hz": freq_hz})
        for freq_hz, ebn0_db in streams.items()
    ]
    samples = on_air(link, senders, rng)
    freqs_hz = {payload: each.settings["freq_offset_hz"] for each in senders for payload in each.payloads}
    frames = receive(link, samples, RATE_HZ)
    assert sorted(frame.payload for frame in frames) == sorted(freqs_hz)
    assert all(frame.freq_offset_hz == pytest.approx(freqs_hz[frame.payload], abs=30) for frame in frames)


@pytest.mark.parametrize("profile", ["burst", "ccsds", "packet"])
def test_the_image_of_a_strong_signal_is_no_second_sender(profile):
    link, rng = load_profile(profile, max_freq_error_hz=20e3), np.random.default_rng(58)
    payloads = payloads_for(link, 6, rng)
    samples = simulate(link, payloads, 35, RATE_HZ, rng, freq_offset_hz=12e3).samples
    assert [frame.payload for frame in receive(link, samples + 0.1 * samples.conj(), RATE_HZ)] == payloads


@pytest.mark.parametrize("profile", ["burst", "packet"])
@pytest.mark.parametrize("make", foreign_signals.SIGNALS)
def test_a_foreign_signal_gets_bounded_work_and_our_bursts_follow_it(profile, make, monkeypatch):
    link, rng, spent, acquire = load_profile(profile), np.random.default_rng(53), [], Engine.acquire

    def counted(engine, *arguments):
        outcome = acquire(engine, *arguments)
        spent.append(engine.work)
        return outcome

    monkeypatch.setattr(Engine, "acquire", counted)
    payloads = payloads_for(link, 3, rng)
    clean = np.concatenate(
        [make(4 * RATE_HZ, rng), np.zeros(RATE_HZ), simulate(link, payloads, 99, RATE_HZ, rng).samples]
    )
    assert [frame.payload for frame in receive(link, foreign_signals.in_noise(clean, 10, rng), RATE_HZ)] == payloads
    assert sum(spent) < 2.5  # full searches, of about two seconds each


def test_bursts_that_cannot_be_decoded_cost_no_weak_one_after_them():
    link, rng = load_profile("burst", modulation="qpsk", code="turbo:ccsds:1784:1/4"), np.random.default_rng(59)
    other = load_profile("burst", modulation="qpsk", code="turbo:ccsds:1784:1/4", randomizer="ccsds")
    ours, parts = random_payloads(link, 4, rng), []
    for sender, payloads in ((link, ours[:1]), (other, random_payloads(link, 2, rng)), (link, ours[1:])):
        parts.append(simulate(sender, payloads, 99, RATE_HZ, rng, freq_offset_hz=10).samples)
    received = receive(link, foreign_signals.in_noise(np.concatenate(parts), -2, rng), RATE_HZ)
    assert [frame.payload for frame in received] == ours
