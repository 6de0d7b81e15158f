"""Every carrier estimator against the truth, and against theory where there is one."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio.codesync import CodesyncError, _blocks, parse_code
from gnuradio.codesync.link.framers.frame_code import FrameCode
from gnuradio.codesync.link.framers.layout import lay_out
from gnuradio.codesync.receiver.carrier.methods import METHODS, estimate
from gnuradio.codesync.receiver.carrier.minimizers import anneal
from gnuradio.codesync.receiver.carrier.observation import Observation
from gnuradio.codesync.receiver.carrier.settings import WYMEERSCH_2005, Settings
from gnuradio.codesync.sim import bounds
from gnuradio.codesync.waveforms.pulse import RootRaisedCosine
from gnuradio.codesync.waveforms.table import make_waveform

TURBO, IMAD, WIFI = "turbo:37/21:330", "ldpc:regular:512:2:4", "ldpc:80211n:648:1/2"


def frame_code_of(code, modulation, marker_bits=0):
    code, modulation, rng = parse_code(code), make_waveform(modulation), np.random.default_rng(0)
    if not marker_bits:
        return FrameCode.bare(code, modulation)
    marker, flips = (rng.integers(0, 2, count, np.uint8) for count in (marker_bits, code.coded_bits))
    return lay_out(code, modulation, marker, flips, "random", 0)


def received(frame_code, esn0_db, rng, phase_rad, freq=0.0, drift=0.0, timing=None, slip=0.0):
    """At amplitude 3. With a timing, at 2 samples a symbol between margins of 8 symbols."""
    message = rng.integers(0, 2, frame_code.code.message_bits, np.uint8)
    signal = frame_code.waveform.map(frame_code.encode(message))
    count, rate = len(signal), 1 if timing is None else 2
    times = np.arange(count, dtype=float)
    if timing is not None:
        times = (np.arange(-8, count + 8, 0.5) - timing - (count - 1) / 2) / (1 + slip) + (count - 1) / 2
        signal = _blocks.root_raised_cosine(0.35).shaper().sample(signal, times)
    carrier_rad = phase_rad + 2 * np.pi * times * (freq + drift * (times - count + 1) / 2)
    noise = rng.normal(0, np.sqrt(rate / 2) * 10 ** (-esn0_db / 20), (len(signal), 2)) @ [1, 1j]
    return Observation(frame_code, 3 * (signal * np.exp(1j * carrier_rad) + noise), rate), message


def wrapped(error_rad, period_rad=2 * np.pi):
    return (error_rad + period_rad / 2) % period_rad - period_rad / 2


def squared_errors(method, frame_code, esn0_db, settings, frames, period_rad):
    """The mean for phase, modulo the period that the method must report, and for frequency."""
    rng, errors = np.random.default_rng(5), []
    for _ in range(frames):
        phase_rad, freq = rng.uniform(-np.pi, np.pi), rng.uniform(-1, 1) * settings.max_freq
        found = estimate(received(frame_code, esn0_db, rng, phase_rad, freq)[0], method, settings)
        assert found.phase_ambiguity_rad == pytest.approx(period_rad)
        errors.append((wrapped(found.phase_rad - phase_rad, period_rad), (found.freq or 0.0) - freq))
    return np.mean(np.square(errors), axis=0)


def test_the_bounds_equal_the_inverse_fisher_information():
    count, esn0, times = 50, 2.5, np.arange(50)
    slopes = np.stack([np.ones(count), 2 * np.pi * times])
    expected = np.linalg.inv(2 * esn0 * slopes @ slopes.T).diagonal()
    assert [bounds.first_phase_bound_rad2(count, esn0), bounds.freq_bound(count, esn0)] == pytest.approx(expected)
    assert bounds.phase_bound_rad2(count, esn0) == pytest.approx(1 / 250)
    pulse = _blocks.root_raised_cosine(0.5).shaper().sample(np.ones(1, np.complex64), np.arange(-16, 16, 0.02)).real
    information = 2 * esn0 * count * np.sum(np.diff(pulse) ** 2) / 0.02
    assert bounds.timing_bound_symbols2(count, esn0, RootRaisedCosine(0.5).curvature) == pytest.approx(
        1 / information, rel=0.01
    )


def test_em_meets_the_bounds_for_phase_frequency_and_timing():
    frame_code, rng, errors = frame_code_of("turbo:37/21:120", "qpsk"), np.random.default_rng(1), []
    for _ in range(250):
        truth = rng.uniform(-1, 1, 3) * [np.pi, 0.002, 0.5]
        seen, _ = received(frame_code, 2.0, rng, truth[0], truth[1], timing=truth[2])
        found = estimate(seen, "em", Settings(max_freq=0.002))
        errors.append(wrapped(np.array([found.phase_rad, found.freq, found.timing_symbols]) - truth))
    level = (frame_code.symbol_count, 10**0.2)
    limits = (
        bounds.first_phase_bound_rad2(*level),
        bounds.freq_bound(*level),
        bounds.timing_bound_symbols2(*level, RootRaisedCosine(0.35).curvature),
    )
    assert np.abs(10 * np.log10(np.mean(np.square(errors), axis=0) / limits)).max() < 1


@pytest.mark.parametrize(
    ("modulation", "esn0_db"), [("bpsk", -2), ("dbpsk", 2), ("qpsk", 1), ("8psk", 6), ("16qam", 7), ("64qam", 13)]
)
def test_em_follows_drift_and_clock_and_measures_the_level(modulation, esn0_db):
    frame_code, rng = frame_code_of("turbo:lte:1024", modulation), np.random.default_rng(2)
    count = frame_code.symbol_count
    seen, message = received(frame_code, esn0_db, rng, -2.5, 1.3 / count, 3 / count**2, -0.3, 0.3 / count)
    found = estimate(seen, "em", Settings(max_freq=2 / count, max_drift=4 / count**2, max_clock_error=0.4 / count))
    np.testing.assert_array_equal(found.message > 0, message)
    assert abs(wrapped(found.phase_rad + 2.5, found.phase_ambiguity_rad)) < 0.15
    assert found.freq * count == pytest.approx(1.3, abs=0.03)
    assert found.drift * count**2 == pytest.approx(3, abs=0.25)
    assert found.timing_symbols == pytest.approx(-0.3, abs=0.03)
    assert found.amplitude == pytest.approx(3, rel=0.04)
    assert 10 * np.log10(found.esn0) == pytest.approx(esn0_db, abs=0.5)


def test_the_papers_em_2_resolves_the_ambiguity_and_beats_the_fourth_power():
    frame_code, esn0_db = frame_code_of(TURBO, "qpsk"), 0.2
    settings = replace(WYMEERSCH_2005, esn0_db=esn0_db, amplitude=3)
    coded, _ = squared_errors("em", frame_code, esn0_db, settings, 20, 2 * np.pi)
    blind, _ = squared_errors("mth-power", frame_code, esn0_db, Settings(), 20, np.pi / 2)
    assert coded < 2 * bounds.phase_bound_rad2(frame_code.symbol_count, 10**0.02) < blind / 3


@pytest.mark.parametrize(("offset_rad", "settles_rad"), [(0.5, 0), (-0.5, 0), (1.4, np.pi / 2), (3.0, np.pi)])
def test_one_starting_point_pulls_in_only_from_nearby(offset_rad, settles_rad):
    seen, _ = received(frame_code_of(TURBO, "qpsk"), 5, np.random.default_rng(3), 1.0)
    for start in ({"start_phase_rad": 1.0 + offset_rad}, {"near_phase_rad": 1.0 + offset_rad, "starts": 1}):
        found = estimate(seen, "em", replace(WYMEERSCH_2005, **start))
        assert abs(wrapped(found.phase_rad - 1.0 - settles_rad)) < 0.2


def test_pilots_resolve_a_half_turn_that_the_code_hides():
    for marker_bits, period_rad in ((0, np.pi), (16, 2 * np.pi)):
        for method in ("em", "syndrome-descent", "viterbi-viterbi"):
            error, _ = squared_errors(method, frame_code_of(IMAD, "bpsk", marker_bits), 2, Settings(), 10, period_rad)
            assert error < 5e-3


@pytest.mark.parametrize(
    ("method", "code", "modulation", "esn0_db", "options", "period_turns", "most_rad2"),
    [
        ("syndrome-descent", IMAD, "bpsk", 0, {"step_divisor": 30}, 1 / 2, 8e-3),
        ("syndrome-descent", IMAD, "bpsk", 0, {}, 1 / 2, 8e-3),
        ("syndrome-descent", WIFI, "bpsk", 3, {}, 1, 8e-3),
        ("syndrome-annealing", IMAD, "16qam", 8, {}, 1, 8e-3),
        ("syndrome-grid", IMAD, "16qam", 8, {}, 1, 8e-3),
        ("syndrome-grid", IMAD, "qpsk", 5, {}, 1 / 2, 8e-3),
        ("arctangent", IMAD, "bpsk", 20, {}, 1 / 2, 5e-3),
        ("hard-em", TURBO, "qpsk", 4, {}, 1, 1e-3),
        ("viterbi-viterbi", IMAD, "8psk", 14, {}, 1 / 8, 3e-4),
        ("mth-power", IMAD, "16qam", 20, {}, 1 / 4, 2e-3),
        ("decision-directed", IMAD, "qpsk", 10, {"iterations": 20}, 1 / 4, 5e-4),
    ],
)
def test_phase_estimators(method, code, modulation, esn0_db, options, period_turns, most_rad2):
    frame_code = frame_code_of(code, modulation)
    error, _ = squared_errors(method, frame_code, esn0_db, Settings(**options), 30, 2 * np.pi * period_turns)
    assert error < most_rad2


def test_the_baselines_match_their_theory():
    frame_code, esn0 = frame_code_of(IMAD, "bpsk"), 10**0.1
    squaring_loss = 1 + 1 / (2 * esn0)
    error, _ = squared_errors("mth-power", frame_code, 1, Settings(), 400, np.pi)
    assert error == pytest.approx(squaring_loss * bounds.phase_bound_rad2(512, esn0), rel=0.2)
    _, error = squared_errors("least-squares", frame_code, 1, Settings(max_freq=0.1), 400, np.pi)
    assert error == pytest.approx(squaring_loss * bounds.freq_bound(512, esn0), rel=0.2)
    _, error = squared_errors("delay-multiply", frame_code, 1, Settings(max_freq=0.1), 400, np.pi)
    variance = 0.5 / esn0
    assert error == pytest.approx((2 * variance**2 + 4 * variance**3 + 2 * variance**4) / np.pi**2 / 512, rel=0.2)
    error, _ = squared_errors("data-aided", frame_code_of(IMAD, "qpsk", 60), 1, Settings(), 400, 2 * np.pi)
    assert error == pytest.approx(bounds.phase_bound_rad2(30, esn0), rel=0.2)


@pytest.mark.parametrize(
    ("method", "modulation", "esn0_db", "iterations", "period_rad"),
    [
        ("syndrome-grid", "bpsk", 0, None, np.pi),
        ("syndrome-annealing", "bpsk", 0, None, np.pi),
        ("syndrome-guided", "bpsk", 0, 700, np.pi),
        ("syndrome-grid", "16qam", 10, None, 2 * np.pi),
        ("syndrome-guided", "qpsk", 8, None, np.pi),
    ],
)
def test_the_syndrome_finds_frequencies_within_a_tenth_of_a_cycle(method, modulation, esn0_db, iterations, period_rad):
    frame_code, settings = frame_code_of(IMAD, modulation), Settings(max_freq=0.1, iterations=iterations)
    phase_error, freq_error = squared_errors(method, frame_code, esn0_db, settings, 8, period_rad)
    assert freq_error < (0.1 / frame_code.symbol_count) ** 2
    assert phase_error < 0.1


def test_annealing_depends_on_its_seed_alone_and_needs_to_cool():
    def run(**options):
        return anneal(lambda x: (x - 0.3) ** 2, -1, 1, 500, Settings(**options))

    assert run(seed=1) == run(seed=1) != run(seed=2)
    assert max(abs(run(seed=seed) - 0.3) for seed in range(10)) < 0.03
    assert max(abs(run(seed=seed, temperature=10, cooling=1) - 0.3) for seed in range(10)) > 0.3


def matched_filtered(frame_code, esn0_db, rng, phase_rad, timing):
    """One sample a symbol, taken off the peak."""
    seen, message = received(frame_code, esn0_db, rng, phase_rad, timing=timing)
    return Observation(frame_code, seen.rails[0] * seen.scale), message


@pytest.mark.parametrize(
    ("code", "modulation", "esn0_db", "timing", "tolerance"),
    [
        ("ldpc:irregular:20000", "bpsk", 0.5, -0.35, 0.015),
        (WIFI, "bpsk", 3, 0.48, 0.06),
        (WIFI, "bpsk", 2, 0.0, 0.06),
        (WIFI, "qpsk", 6, 0.3, 0.06),
    ],
)
def test_em_on_the_isi_trellis_finds_phase_and_timing_from_one_sample_a_symbol(
    code, modulation, esn0_db, timing, tolerance
):
    frame_code = frame_code_of(code, modulation)
    seen, message = matched_filtered(frame_code, esn0_db, np.random.default_rng(6), 2.4, timing)
    found = estimate(seen, "isi-em")
    np.testing.assert_array_equal(found.message > 0, message)
    assert (found.phase_rad, found.timing_symbols) == pytest.approx((2.4, timing), abs=tolerance)
    assert found.amplitude == pytest.approx(3, rel=0.07)
    assert 10 * np.log10(found.esn0) == pytest.approx(esn0_db, abs=0.7)
    sent = frame_code.waveform.map(frame_code.encode(message))
    assert np.mean(np.abs(found.symbols - sent) ** 2) < 1.4 * 10 ** (-esn0_db / 10)


def test_the_informed_receiver_keeps_what_it_is_told():
    seen, message = matched_filtered(frame_code_of(WIFI, "bpsk"), 2, np.random.default_rng(7), 2.4, 0.3)
    told = Settings(start_phase_rad=2.4, start_timing_symbols=0.3, hold=True, esn0_db=2, amplitude=3)
    found = estimate(seen, "isi-em", told)
    np.testing.assert_array_equal(found.message > 0, message)
    assert (found.phase_rad, found.timing_symbols, found.amplitude) == pytest.approx((2.4, 0.3, 3))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", METHODS)
def test_silence_tones_and_extreme_levels_give_finite_estimates(method):
    frame_code = frame_code_of("ldpc:regular:96:3:6", "bpsk", 8)
    clean = frame_code.waveform.map(frame_code.encode(np.ones(frame_code.code.message_bits, np.uint8)))
    for samples in (0 * clean, 0 * clean + 1, np.eye(len(clean))[5], 1e-30 * clean, 1e30 * clean):
        found = estimate(Observation(frame_code, samples), method, Settings(max_freq=0.01))
        assert all(np.isfinite(value).all() for value in vars(found).values() if value is not None)


@pytest.mark.parametrize(
    ("method", "code", "modulation", "reason"),
    [
        ("syndrome-grid", TURBO, "bpsk", "parity checks"),
        ("syndrome-grid", "ldpc:ar4ja:1024:1/2", "bpsk", "punctured"),
        ("syndrome-descent", IMAD, "qpsk", "works on bpsk"),
        ("isi-em", IMAD, "dbpsk", "differential"),
        ("isi-em", IMAD, "64qam", "too large"),
        ("data-aided", IMAD, "bpsk", "known symbols"),
        ("costas", IMAD, "bpsk", "unknown method"),
    ],
)
def test_a_method_that_cannot_work_says_why(method, code, modulation, reason):
    seen, _ = received(frame_code_of(code, modulation), 5, np.random.default_rng(0), 0.0)
    with pytest.raises(CodesyncError, match=reason):
        estimate(seen, method)
