import math

import numpy as np
import pytest
from dsp_signals import noise, tone
from gnuradio.codesync._blocks import FrontEnd

# Input rate, output rate, centre, bandwidth.
IQ_PLANS = [(2.4e6, 288e3, -301e3, 135e3), (222222, 288e3, 5e3, 135e3), (1e6, 4800, 1e5, 3000)]
AUDIO_PLANS = [(48e3, 4800, 1500, 2400), (44100, 38400, 11e3, 18e3), (48e3, 9600, -3000, 4000)]


def run(samples, plan=(1000, 1000, 0, 1000), dc_window_s=0, level_window_s=0):
    front_end = FrontEnd(*plan, np.isrealobj(samples), dc_window_s, level_window_s)
    return np.concatenate([front_end.process(samples), front_end.flush()])


def middle(samples):
    return samples[len(samples) // 4 : -len(samples) // 4]


@pytest.mark.parametrize("plan", IQ_PLANS + AUDIO_PLANS)
@pytest.mark.parametrize("place", [-0.5, 0.13, 0.5])
def test_a_tone_in_the_band_keeps_its_amplitude_and_phase(plan, place):
    input_hz, output_hz, center_hz, bandwidth_hz = plan
    samples = tone((center_hz + place * bandwidth_hz) / input_hz, 60_000)
    out = run(2 * samples.real if plan in AUDIO_PLANS else samples, plan)
    assert len(out) == math.ceil(60_000 * output_hz / input_hz)
    assert np.abs(middle(out - tone(place * bandwidth_hz / output_hz, len(out)))).max() < 4e-3


@pytest.mark.parametrize("offset_hz", [288e3 - 67e3, -288e3, 2 * 288e3 + 5e3])
def test_what_would_alias_into_the_band_is_60_db_down(offset_hz):
    out = run(tone((offset_hz - 301e3) / 2.4e6, 60_000), IQ_PLANS[0])
    assert np.abs(middle(out)).max() < 1e-3


def test_a_band_that_reaches_below_0_hz_still_rejects_the_image():
    out = run(2 * tone(400 / 48e3, 48_000).real, (48e3, 9600, 1000, 4000))
    assert np.abs(middle(out - tone(-600 / 9600, len(out)))).max() < 4e-3


def test_phase_and_time_do_not_drift():
    front_end, period = FrontEnd(1e6, 7001, 123_457, 3000, False, 0, 0), tone(0.123_957, 10**6)
    period = period.astype(np.complex64)
    out = np.concatenate([front_end.process(period) for _ in range(30)])
    assert np.abs(out - tone(500 / 7001, len(out)))[-1000:].max() < 2e-3


@pytest.mark.parametrize("count", [300, 20_000])
def test_dc_is_gone_from_the_first_sample(count):
    wanted = tone(0.25, count)
    assert np.abs(run(wanted + 10 - 3j, dc_window_s=2) - wanted).max() < 0.01


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_level_is_unit_power_across_steps_and_gaps(scale):
    envelope = np.repeat([1, 31.6, 0, 1], 5000)
    out = np.abs(run(scale * envelope * tone(0.1, 20_000), level_window_s=1)).reshape(4, -1)
    np.testing.assert_allclose(out[[0, 1, 3], 700:-700], 1, atol=1e-3)
    assert not out[2].any()
    assert out.max() < 2


def test_bad_samples_are_zeroed_and_counted():
    samples = noise(np.random.default_rng(1), 5000)
    spoiled, places = samples.copy(), [0, 17, 2500, 4999]
    spoiled[places], samples[places] = [np.nan, np.inf, 1e30j, -1e30], 0
    front_end = FrontEnd(1000, 700, 50, 300, False, 1, 1)
    out = np.concatenate([front_end.process(spoiled), front_end.flush()])
    assert front_end.bad_samples() == 4
    np.testing.assert_array_equal(out, run(samples, (1000, 700, 50, 300), 1, 1))


@pytest.mark.parametrize("plan", IQ_PLANS)
def test_any_chunking_gives_the_same_bits(plan):
    rng = np.random.default_rng(2)
    samples = noise(rng, 50_000) + 1
    front_end = FrontEnd(*plan, False, 0.01, 0.02)
    for cuts in (3, 2000):
        chunks = np.split(samples, np.sort(rng.integers(0, len(samples), cuts)))
        out = np.concatenate([*map(front_end.process, chunks), front_end.flush()])
        np.testing.assert_array_equal(out, run(samples, plan, 0.01, 0.02))


@pytest.mark.parametrize(("count", "expected"), [(0, 0), (1, 1), (25, 3), (26, 4)])
def test_very_short_input(count, expected):
    assert len(run(np.ones(count, np.complex64), IQ_PLANS[0], 1, 1)) == expected


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("input_rate_hz", 0),
        ("output_rate_hz", np.nan),
        ("output_rate_hz", 1e-3),
        ("center_hz", 25e3),
        ("bandwidth_hz", 0),
        ("bandwidth_hz", 5000),
        ("dc_window_s", -1),
        ("level_window_s", np.inf),
    ],
)
def test_bad_parameters_are_named(name, value):
    good = {"input_rate_hz": 48e3, "output_rate_hz": 4800, "center_hz": 0, "bandwidth_hz": 2000}
    with pytest.raises(ValueError, match=name):
        FrontEnd(**{**good, "real_input": False, "dc_window_s": 0, "level_window_s": 0, name: value})


def test_complex_samples_are_refused_as_real_input():
    with pytest.raises(ValueError, match="real_input"):
        FrontEnd(*AUDIO_PLANS[0], True, 0, 0).process(tone(0.1, 10))
