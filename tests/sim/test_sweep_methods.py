"""The baselines and the papers' methods, and how their decisions are counted."""

import math
from dataclasses import replace

import pytest
from gnuradio.codesync import CodesyncError, load_profile
from gnuradio.codesync.cli.flowgraph_receiver import receive_by_flowgraph
from gnuradio.codesync.receiver.pipeline import receive
from gnuradio.codesync.sim.bounds import phase_bound_rad2
from gnuradio.codesync.sim.methods import find_method
from gnuradio.codesync.sim.tally import PHASE, judge, total
from gnuradio.codesync.sim.trial import Decision, Trial

TURBO = load_profile("turbo-360")


def draw(link, count, ebn0_db, samples_per_symbol=4):
    return Trial.draw(link, count, ebn0_db, samples_per_symbol * link.sym_rate, [5])


def measure(name, trial):
    method = find_method(name, trial.link)
    trial = method.adapt(trial)
    return total(judge(trial, method.decide(trial), method.estimates))


@pytest.mark.parametrize("name", ["perfect", "classical", "preamble:33", "pilots:6"])
@pytest.mark.parametrize(
    ("overrides", "samples_per_symbol"),
    [
        ({}, 1),
        ({"freq_offset_hz": 3000.0}, 5.2),
        ({"modulation": "bpsk", "max_freq_error_hz": 2000.0}, 4),
        ({"modulation": "dbpsk", "pilot_spacing": 48}, 4),
        ({"modulation": "oqpsk"}, 4),
        ({"modulation": "16qam", "bursts": False}, 4),
    ],
)
def test_baselines_decode_strong_frames(name, overrides, samples_per_symbol):
    tally = measure(name, draw(replace(TURBO, **overrides), 8, 14, samples_per_symbol))
    assert (tally.frames, tally.frame_errors, tally.false_frames) == (8, 0, 0)


@pytest.mark.parametrize("name", ["perfect", "classical"])
@pytest.mark.parametrize("profile", ["by70-1", "meteor-lrpt"])
def test_baselines_decode_a_convolutional_stream_from_its_first_frame(name, profile):
    tally = measure(name, draw(load_profile(profile), 3, 5))
    assert (tally.frames, tally.frame_errors, tally.false_frames) == (3, 0, 0)


def test_blind_sync_loses_weak_bursts_that_the_decoder_could_take():
    trial = draw(TURBO, 40, 2.5)
    assert measure("perfect", trial).frame_errors == 0
    assert 8 < measure("classical", trial).frame_errors < 30


def test_a_preamble_is_paid_for_in_energy():
    trial = draw(TURBO, 2, 3)
    longer = find_method("preamble:40", TURBO).adapt(trial)
    assert longer.payloads == trial.payloads
    assert longer.truths[0].symbol_count == 400
    assert 400 * longer.esn0 == pytest.approx(360 * trial.esn0)


@pytest.mark.parametrize("name", ["free-energy", "ambiguity:em", "carrier:em", "mth-power", "least-squares", "isi-em"])
def test_a_papers_method_decodes_strong_frames(name):
    tally = measure(name, draw(TURBO, 4, 9))
    assert (tally.frame_errors, tally.wrong_hypotheses) == (0, 0)


def test_one_pilot_symbol_picks_wrong_hypotheses_but_gives_no_false_frame():
    tally = measure("ambiguity:data-aided", draw(replace(TURBO, marker="bits:01"), 20, 4))
    assert tally.frame_errors == tally.wrong_hypotheses > 10
    assert tally.false_frames == 0


@pytest.mark.parametrize("name", ["code-aided", "carrier:em"])
def test_phase_errors_lie_near_their_bound(name):
    trial = draw(TURBO, 60, 4)
    tally = measure(name, trial)
    assert 0.55 < tally.squared_errors[PHASE] / tally.estimated_frames / phase_bound_rad2(360, trial.esn0) < 1.7


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({}, (0, 0, 0, 0)),
        ({"flip": 0b101}, (1, 2, 0, 0)),
        ({"flip": 1, "start_sample": 4.0}, (1, 118, 1, 1)),
        ({"flip": 1, "phase_rad": math.pi / 2}, (1, 118, 1, 1)),
        ({"flip": 1, "inverted_spectrum": True}, (1, 118, 1, 1)),
        ({"flip": 1, "start_sample": 4.0, "delivered": False}, (1, 118, 0, 1)),
        ({"start_sample": 1000.0}, (1, 118, 1, 1)),
    ],
)
def test_wrong_bits_are_a_frame_error_and_a_wrong_place_is_a_false_frame(change, expected):
    trial = draw(TURBO, 1, 3)
    truth, sent = trial.truths[0], trial.payloads[0]
    decision = Decision(
        bytes([sent[0] ^ change.get("flip", 0), *sent[1:]]),
        truth.start_sample + change.get("start_sample", 0),
        truth.phase_rad + change.get("phase_rad", 0),
        truth.freq,
        truth.inverted_spectrum ^ change.get("inverted_spectrum", False),
        change.get("delivered", True),
    )
    [tally] = judge(trial, [decision])
    assert (tally.frame_errors, tally.bit_errors, tally.false_frames, tally.wrong_hypotheses) == expected


def test_a_frame_given_twice_is_false_once_and_a_missing_one_is_lost():
    trial = draw(TURBO, 2, 3)
    tally = total(judge(trial, [Decision.at(trial.truths[0], trial.payloads[0]) for _ in range(2)]))
    assert (tally.failed_frames, tally.false_frames, tally.wrong_hypotheses) == ([1], 1, 0)


@pytest.mark.parametrize(("profile", "count", "ebn0_db"), [("turbo-360", 50, 1.2), ("ccsds", 12, 2.2)])
def test_the_flowgraph_gives_the_frames_of_receive(profile, count, ebn0_db):
    trial = draw(load_profile(profile), count, ebn0_db)
    arguments = trial.link, trial.simulation.samples, trial.sample_rate_hz
    frames = receive(*arguments)
    assert len(frames) > count / 2
    assert receive_by_flowgraph(*arguments) == frames


@pytest.mark.parametrize(
    ("name", "profile", "cause"),
    [
        ("em", "turbo-360", "ambiguity:em or carrier:em"),
        ("magic", "turbo-360", "unknown method"),
        ("preamble:0", "turbo-360", "1 to 512"),
        ("pilots:0", "turbo-360", "1 or more"),
        ("pilots:8", "ccsds", "needs a block code"),
        ("preamble:32", "ccsds", "needs a block code"),
        ("syndrome-grid", "turbo-360", "parity checks"),
    ],
)
def test_a_method_that_cannot_work_is_refused(name, profile, cause):
    with pytest.raises(CodesyncError, match=cause):
        find_method(name, load_profile(profile))
