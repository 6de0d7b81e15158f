"""Each impairment against its definition, and the random ones against theory and GNU Radio's own models."""

import numpy as np
import pytest
from gnuradio import blocks, channels, gr
from gnuradio.codesync import CodesyncError, load_profile, random_payloads, simulate
from gnuradio.codesync.sim.impairments.table import PRESETS, SETTINGS, resolve
from scipy import signal, special, stats

BURST, STREAM = load_profile("burst"), load_profile("ccsds")
BAUD, RATE_HZ = 9600, 38400
STILL = dict.fromkeys(("freq_offset_hz", "drift_hz_per_s", "clock_error_ppm", "phase_rad", "inverted_spectrum"), 0)


def send(link, count=1, rate_hz=RATE_HZ, seed=1, ebn0_db=np.inf, **settings):
    rng = np.random.default_rng(seed)
    return simulate(link, random_payloads(link, count, rng), ebn0_db, rate_hz, rng, **settings)


def applied_gains(link, count, rate_hz=BAUD, **settings):
    """Measured on the samples, where the signal is on."""
    clean, changed = (send(link, count, rate_hz, **STILL | each) for each in ({}, settings))
    on = np.abs(clean.samples) > 0.5
    assert changed.gains[on] == pytest.approx(changed.samples[on] / clean.samples[on], abs=1e-3)
    return changed.gains, changed


def freqs_hz(gains, rate_hz=BAUD):
    return np.angle(gains[1:] * gains[:-1].conj()) * rate_hz / (2 * np.pi)


def through_gnuradio(block, count):
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    flowgraph.connect(blocks.vector_source_c(np.ones(count, np.complex64)), block, sink)
    flowgraph.run()
    return np.array(sink.data())


def correlation(gains, lags):
    return np.array([np.mean(gains[lag:] * gains[: len(gains) - lag].conj()) for lag in lags])


def test_a_call_with_no_new_keyword_draws_what_the_first_release_drew():
    rng = np.random.default_rng(1)
    simulate(BURST, random_payloads(BURST, 3, rng), 5, RATE_HZ, rng, phase_noise_rad=0.02, level_spread_db=3)
    assert rng.random() == 0.1373864067181939


@pytest.mark.parametrize("rate_hz", [BAUD, RATE_HZ])
def test_phase_noise_has_a_lorentzian_line_at_any_sample_rate(rate_hz):
    gains = applied_gains(STREAM, 60, rate_hz, phase_noise_rad=0.1)[0][:: rate_hz // BAUD]
    lags = np.array([1, 20, 100, 400])
    assert correlation(gains, lags) == pytest.approx(np.exp(-(0.1**2) * lags / 2), abs=0.04)
    assert np.angle(gains[1:] / gains[:-1]).std() == pytest.approx(0.1, rel=0.01)


@pytest.mark.parametrize("k_db", [None, 6])
def test_fading_matches_theory_and_gnuradios_model(k_db):
    doppler, k = 0.01, 0 if k_db is None else 10 ** (k_db / 10)
    ours = applied_gains(STREAM, 50, fading_hz=doppler * BAUD, rician_k_db=k_db)[0]
    theirs = through_gnuradio(channels.fading_model(32, doppler, k_db is not None, k, 1), len(ours))
    rice, lags = stats.rice(np.sqrt(2 * k), scale=np.sqrt(0.5 / (k + 1))), np.arange(0, 160, 10)
    assert np.mean(np.abs(ours) ** 2) == pytest.approx(1, abs=0.03)
    assert stats.kstest(np.abs(ours), rice.cdf).statistic < 0.02
    assert stats.ks_2samp(np.abs(ours), np.abs(theirs)).statistic < 0.04
    assert correlation(ours, lags) == pytest.approx((k + special.j0(2 * np.pi * doppler * lags)) / (k + 1), abs=0.04)
    if k_db is None:  # GNU Radio gives its direct ray a Doppler shift, which changes the rest.
        assert correlation(ours, lags) == pytest.approx(correlation(theirs, lags).real, abs=0.1)
        fades = [np.mean(np.diff(np.abs(each) < 0.3)) / 2 for each in (ours, theirs)]
        assert fades == pytest.approx([np.sqrt(2 * np.pi) * doppler * 0.3 * np.exp(-0.09)] * 2, rel=0.1)


def test_every_burst_keys_up_from_its_first_filler_symbol():
    simulation = send(BURST, 3, BAUD, key_up_hz=-100, key_up_s=0.01, before_symbols=50)
    for start in simulation.sample_offsets.astype(int) - 50:
        expected_hz = -100 * np.exp(-(np.arange(900) + 0.5) / 96)
        assert freqs_hz(simulation.gains[start:][:901]) == pytest.approx(expected_hz, abs=0.05)


def test_doppler_steps_leave_a_sawtooth_about_the_stated_frequency():
    gains, simulation = applied_gains(STREAM, 8, drift_hz_per_s=-80, doppler_step_s=0.5)
    freqs = freqs_hz(gains)
    assert (freqs.min(), freqs.max()) == pytest.approx((-20, 20), abs=0.1)
    assert np.diff(signal.find_peaks(freqs, distance=2000, height=19.9)[0]) == pytest.approx(4800, abs=2)
    assert np.mean(freqs[1000:] - freqs[:-1000] < 0) > 0.7
    assert {each.drift_hz_per_s for each in simulation.offsets} == {0}


def test_echoes_are_late_copies():
    clean = send(BURST, **STILL).samples
    echoed = send(BURST, echoes=[(2, -3, 1.0), (5, -10, 0)], **STILL).samples[: len(clean)]
    gains = np.array([1, 10 ** (-3 / 20) * np.exp(1j), 10 ** (-10 / 20)])
    expected = gains @ [np.roll(clean, 4 * delay) for delay in (0, 2, 5)] / np.linalg.norm(gains)
    assert echoed == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    "settings", [{"echoes": [(0.25, -1, 3.0)]}, {"echoes": [(0.5, 0), (3, -6)]}, {"backoff_db": -3}], ids=str
)
def test_ebn0_counts_all_received_power(settings):
    assert np.mean(np.abs(send(STREAM, 5, **settings).samples[2000:-2000]) ** 2) == pytest.approx(1, abs=0.03)


def test_the_amplifier_flattens_and_turns_the_peaks():
    clean = send(BURST, **STILL).samples
    hard, gentle = (send(BURST, backoff_db=each, **STILL).samples for each in (0, 40))
    assert gentle == pytest.approx(clean, abs=1e-3)
    weak, strong = (np.mean(hard[at] / clean[at]) for at in (np.abs(np.abs(clean) - r) < 0.01 for r in (0.3, 1.3)))
    assert abs(strong / weak) == pytest.approx(((1 + 0.3**4) / (1 + 1.3**4)) ** 0.25, abs=0.01)
    assert np.angle(strong / weak) == pytest.approx(0.19, abs=0.01)
    assert abs(np.angle(np.vdot(clean, hard))) < 0.01


@pytest.mark.parametrize(("filler", "likeness"), [("data", 0), ("carrier", 1), ("reversals", -1)])
def test_filler_lies_right_beside_each_burst(filler, likeness):
    bare = send(BURST, 2, BAUD, **STILL)
    filled = send(BURST, 2, BAUD, before_symbols=700, after_symbols=500, filler=filler, **STILL)
    for old, start in zip(bare.sample_offsets.astype(int), filled.sample_offsets.astype(int), strict=True):
        assert filled.samples[start:][:1024] == pytest.approx(bare.samples[old:][:1024])
        assert np.abs(filled.samples[start - 701 : start + 1525]) == pytest.approx(np.pad(np.ones(2224), 1))
        for part in (filled.samples[start - 700 : start], filled.samples[start + 1024 :][:500]):
            assert correlation(part, [1]) == pytest.approx(likeness, abs=0.15)
    assert send(BURST, before_symbols=700, delay_symbols=900).sample_offsets[0] == pytest.approx(3600)


def test_one_carrier_runs_on_between_bursts_and_stays_in_range():
    link = load_profile("burst", max_drift_hz_per_s=100)
    first, *others = send(link, 30, one_carrier=True, before_symbols=300).offsets
    for each in others:
        expected_rad = first.carrier_rad((each.delay_symbols - first.delay_symbols) / BAUD)
        assert np.exp(1j * each.phase_rad) == pytest.approx(np.exp(1j * expected_rad), abs=1e-6)
        assert (each.inverted_spectrum, each.clock_error_ppm) == (first.inverted_spectrum, first.clock_error_ppm)
        assert abs(each.freq_offset_hz) <= 48


def test_padded_payloads_keep_their_crc():
    link = load_profile("burst", crc="ccsds")
    payloads = random_payloads(link, 5, np.random.default_rng(1), used_bytes=10, fill=0x55)
    assert {each[10:-2] for each in payloads} == {b"\x55" * 116}
    assert len({each[:10] for each in payloads}) == len({each[-2:] for each in payloads}) == 5
    with pytest.raises(CodesyncError, match="used_bytes is 127; give 0 to 126"):
        random_payloads(link, 1, np.random.default_rng(1), used_bytes=127)


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_is_its_settings(name):
    assert np.array_equal(send(BURST, 2, preset=name).samples, send(BURST, 2, **PRESETS[name]).samples)


def test_keywords_override_a_preset():
    assert send(BURST, preset="tumbling", fading_hz=0, phase_noise_rad=0.0).gains is None
    assert "rician_k_db" not in resolve({"preset": "tumbling", "rician_k_db": None})


@pytest.mark.parametrize("keyword", [*SETTINGS, "preset"])
@pytest.mark.parametrize("value", ["many", float("nan"), -1e20, [1], np.ones((3, 4))], ids=lambda value: str(value)[:4])
def test_a_bad_value_is_refused_in_one_line(keyword, value):
    with pytest.raises(CodesyncError, match=f"^{keyword} is [^\n]*; give [^\n]*$"):
        resolve({keyword: value})


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"fading": 4}, "no setting 'fading'"),
        ({"rician_k_db": 3}, "give fading_hz"),
        ({"fading_hz": 2000}, "up to 960"),
        ({"used_bytes": 4}, "to random_payloads"),
        ({"echoes": [(0.5, -3)], "rate_hz": BAUD}, "between symbols"),
    ],
)
def test_settings_that_cannot_work_are_refused(settings, cause):
    with pytest.raises(CodesyncError, match=cause):
        send(BURST, **settings)
