"""A locked stream is decoded in batches. They must give what the search gives, and refuse what it refuses."""

import math
from dataclasses import replace

import numpy as np
import pytest
from gnuradio.codesync import load_profile, random_payloads, receive, simulate
from gnuradio.codesync.link.description import framer_of
from gnuradio.codesync.receiver.acquirers.markers import MarkerAcquirer
from gnuradio.codesync.receiver.engine.engine import Engine
from gnuradio.codesync.receiver.front_end import run_front_end
from gnuradio.codesync.receiver.planning import make_plan

AR4JA = {"code": "ldpc:ar4ja:1024:1/2", "modulation": "qpsk"}
FRAMES = 30


def stream(link, ebn0_db, samples_per_symbol=4, count=FRAMES, **channel):
    rng, rate_hz = np.random.default_rng(5), samples_per_symbol * link.sym_rate
    payloads = random_payloads(link, count, rng)
    return payloads, simulate(link, payloads, ebn0_db, rate_hz, rng, **channel), rate_hz


@pytest.fixture
def searches(monkeypatch):
    """The outcome of each search so far."""
    outcomes, acquire = [], Engine.acquire
    monkeypatch.setattr(Engine, "acquire", lambda *arguments: outcomes.append(acquire(*arguments)) or outcomes[-1])
    return outcomes


@pytest.mark.parametrize(
    ("profile", "fields", "ebn0_db", "samples_per_symbol", "channel"),
    [
        ("orion", {}, 6, 2, {"inverted_spectrum": True, "clock_error_ppm": 280}),
        ("orion", {}, 2.5, 3, {"inverted_spectrum": False}),
        ("ccsds", AR4JA | {"max_drift_hz_per_s": 30}, 3, 4, {"drift_hz_per_s": 20}),
        ("ccsds", AR4JA, 25, 1, {}),
        ("ccsds", AR4JA | {"pulse": "rectangular"}, 5, 8, {}),
        ("ccsds", AR4JA | {"modulation": "gmsk"}, 5, 4, {}),
        ("ccsds", AR4JA | {"modulation": "8psk"}, 7, 4, {}),
        ("ccsds", AR4JA | {"modulation": "dqpsk"}, 8, 4, {}),
        ("ccsds", {"code": "turbo:ccsds:1784:1/2", "crc": "ccsds"}, 2.5, 4, {}),
    ],
)
def test_batches_give_the_frames_and_the_measurements_of_the_search(
    monkeypatch, searches, profile, fields, ebn0_db, samples_per_symbol, channel
):
    link = load_profile(profile, **fields)
    payloads, simulation, rate_hz = stream(link, ebn0_db, samples_per_symbol, **channel)
    batched = receive(link, simulation.samples, rate_hz)
    assert len(searches) <= FRAMES // 5
    monkeypatch.setattr(Engine, "follow", lambda *_: [])
    searched = receive(link, simulation.samples, rate_hz)
    assert [each.payload for each in batched] == [each.payload for each in searched] == payloads
    for one, other in zip(batched, searched, strict=True):
        # Each limit is about twice the estimate's own deviation at the lowest of these levels.
        assert abs(one.time_s - other.time_s) * link.sym_rate < 0.03
        assert abs(one.freq_offset_hz - other.freq_offset_hz) * link.frame_symbols / link.sym_rate < 0.02
        assert abs(math.remainder(one.phase_rad - other.phase_rad, framer_of(link).waveform.phase_ambiguity_rad)) < 0.05
        assert one.esn0_db == pytest.approx(other.esn0_db, abs=0.3)
        assert one.evidence == pytest.approx(other.evidence, rel=0.15)
        assert one.inverted_spectrum == other.inverted_spectrum


@pytest.mark.parametrize("fault", ["phase step", "lost samples", "long gap"])
def test_a_fault_inside_a_batch_costs_only_the_frames_that_it_touches(fault):
    link = load_profile("orion")
    payloads, simulation, rate_hz = stream(link, 6, count=40)
    samples, starts, lost = simulation.samples.copy(), simulation.sample_offsets.astype(int), []
    if fault == "phase step":
        samples[starts[20] :] *= np.exp(2j)
    elif fault == "lost samples":
        samples, lost = np.delete(samples, slice(starts[20] + 2000, starts[20] + 2203)), [20]
    else:
        samples[starts[18] : starts[23]], lost = 0, range(18, 23)
    found = [each.payload for each in receive(link, samples, rate_hz)]
    assert found == [each for index, each in enumerate(payloads) if index not in lost]


def test_dull_payloads_and_another_rolloff_do_not_pull_the_clock(searches):
    fields, rng = AR4JA | {"modulation": "bpsk", "randomizer": "none"}, np.random.default_rng(2)
    sender, link = load_profile("ccsds", rolloff=0.7, **fields), load_profile("ccsds", rolloff=0.35, **fields)
    payloads = [each[:16].ljust(len(each), b"\0") for each in random_payloads(link, FRAMES, rng)]
    simulation = simulate(sender, payloads, 8, 4 * link.sym_rate, rng)
    frames = receive(link, simulation.samples, 4 * link.sym_rate)
    assert [each.payload for each in frames] == payloads
    assert len(searches) <= FRAMES // 3
    assert abs(np.mean([each.time_s * link.sym_rate for each in frames] - simulation.sample_offsets / 4)) < 0.01


def test_a_score_of_ones_own_ranks_every_frame(searches):
    link = load_profile("ccsds", **AR4JA)
    _, simulation, rate_hz = stream(link, 4, count=8)
    assert len(receive(link, simulation.samples, rate_hz, score=lambda each: each.decoded.evidence)) == 8
    assert len(searches) >= 8


def uncontested(engine, lead, outcome, *more):
    return outcome, None


def wrong_words(monkeypatch, searches, fields, misplace):
    """How many of eight predicted frames pass with a wrong payload: as it is, and with nothing to contest them."""
    link = load_profile("ccsds", randomizer="none", **fields)
    payloads, simulation, rate_hz = stream(link, 12, count=10, freq_offset_hz=0, drift_hz_per_s=0, clock_error_ppm=0)
    receive(link, simulation.samples, rate_hz, score=lambda each: each.decoded.evidence)
    first = min((each.channel.placement for each in searches if each), key=lambda each: each.middle_sample)
    plan = make_plan(link, rate_hz)
    acquirer, samples = MarkerAcquirer(plan), run_front_end(plan, simulation.samples)

    def count():
        outcomes = acquirer.engine.follow(acquirer.baseband(samples), misplace(first), 8, 10.0)
        return sum(each.word.payload not in payloads for each in outcomes if each)

    guarded = count()
    monkeypatch.setattr(Engine, "_contested", uncontested)
    return guarded, count()


@pytest.mark.parametrize("marker", ["none", "f0e1"])
def test_a_shifted_word_is_refused(monkeypatch, searches, marker):
    fields = {"code": "ldpc:80211n:1944:1/2", "modulation": "bpsk", "marker": marker}
    guarded, unguarded = wrong_words(monkeypatch, searches, fields, lambda first: first.moved(1))
    assert guarded == 0 < unguarded


def test_a_turned_word_is_refused(monkeypatch, searches):
    fields = {"code": "ldpc:tc:512", "modulation": "bpsk", "marker": "none", "pilot_spacing": 100}
    guarded, unguarded = wrong_words(
        monkeypatch, searches, fields, lambda first: replace(first, phase_rad=first.phase_rad + np.pi)
    )
    assert guarded == 0 < unguarded


def test_a_word_with_whole_circulants_inverted_is_mended(monkeypatch):
    """The first 512 bits of AR4JA, inverted, give another codeword. Here all but a few of them are."""
    link = load_profile("ccsds", **AR4JA)
    payloads, simulation, rate_hz = stream(link, 4, count=16)
    for start in simulation.sample_offsets[4::3].astype(int):
        simulation.samples[start + 4 * (32 + 5) - 2 : start + 4 * (32 + 250) - 2] *= -1
    assert [each.payload for each in receive(link, simulation.samples, rate_hz)] == payloads
    monkeypatch.setattr(Engine, "_contested", uncontested)
    assert {each.payload for each in receive(link, simulation.samples, rate_hz)} - set(payloads)
