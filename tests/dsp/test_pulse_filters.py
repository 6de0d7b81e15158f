import numpy as np
import pytest
from dsp_signals import CONSTELLATIONS, noise, waveform
from gnuradio.codesync._blocks import derotate, root_raised_cosine
from gnuradio.filter import firdes


def error_db(measured, expected):
    return 10 * np.log10(np.mean(np.abs(measured - expected) ** 2))


@pytest.fixture
def symbols():
    return np.random.default_rng(1).choice(CONSTELLATIONS["qpsk"], 2048)


@pytest.mark.parametrize("rolloff", [0.05, 0.1, 0.2, 0.25, 0.35, 0.5, 0.6, 1])
@pytest.mark.parametrize("sps", [2, 3.0864, 32])
def test_matched_filter_gives_back_shaped_symbols(symbols, rolloff, sps):
    shaped = root_raised_cosine(rolloff).shaper().sample(symbols, np.arange(int(2048 * sps)) / sps + 0.3)
    received = root_raised_cosine(rolloff).matched_filter(sps).sample(shaped, (np.arange(2048) - 0.3) * sps)
    assert error_db(received[50:-50], symbols[50:-50]) < -40
    assert np.mean(np.abs(shaped) ** 2) == pytest.approx(1, abs=0.01)


def test_pulses_match_those_built_from_the_spectrum(symbols):
    times = np.random.default_rng(2).uniform(50, 2000, 5000)
    assert error_db(root_raised_cosine(0.35).shaper().sample(symbols, times), waveform(symbols, 0.35, times)) < -40


def test_impulse_response_matches_firdes():
    response = root_raised_cosine(0.35).matched_filter(4).sample([1], np.arange(-24, 25))
    np.testing.assert_allclose(response, firdes.root_raised_cosine(1, 4, 1, 0.35, 49), atol=1e-3)


def test_one_sample_a_symbol_is_left_as_it_is(symbols):
    np.testing.assert_allclose(
        root_raised_cosine(0.35).matched_filter(1).sample(symbols, np.arange(2048)), symbols, atol=1e-6
    )


def test_samples_outside_the_array_are_zeros(symbols):
    matched, positions = root_raised_cosine(0.35).matched_filter(4), np.arange(-40, 60, 0.25)
    padded = matched.sample(np.pad(symbols[:20], 100), positions + 100)
    np.testing.assert_allclose(matched.sample(symbols[:20], positions), padded, atol=1e-6)
    assert not matched.sample(symbols, [np.nan, np.inf, -1e300, 1e14, -1e14]).any()
    assert not matched.sample([], [0.0]).any()


@pytest.mark.parametrize("step", [1, 7, 64, 3000])
def test_derotate_interpolates_and_continues_the_last_slope(step):
    rng = np.random.default_rng(3)
    knots = 1e6 + np.cumsum(rng.uniform(-20, 20, 5))
    samples = noise(rng, 6 * step + 3)
    extended = np.append(knots, knots[-1] + 10 * (knots[-1] - knots[-2]))
    phases = np.interp(np.arange(len(samples)) / step, [0, 1, 2, 3, 4, 14], extended)
    np.testing.assert_allclose(derotate(samples, knots, step), samples * np.exp(-1j * phases), atol=1e-4)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: root_raised_cosine(0.35).matched_filter(0.5), "samples_per_symbol"),
        (lambda: root_raised_cosine(np.nan).matched_filter(4), "rolloff"),
        (lambda: root_raised_cosine(0.35).matched_filter(4).sample(np.ones((2, 2)), [0]), "one-dimensional"),
        (lambda: root_raised_cosine(0).shaper().sample([1], [0]), "rolloff"),
        (lambda: derotate([1], [], 1), "phases_rad"),
        (lambda: derotate([1], [0], 0), "step"),
    ],
)
def test_bad_arguments_are_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
