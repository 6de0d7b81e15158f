import numpy as np
import pytest
from gnuradio.codesync._blocks import TIMING_PROBE_SYMBOLS, carrier_step, level_step, timing_step
from gnuradio.codesync.channel.placement import carrier_phases_rad
from gnuradio.codesync.waveforms.pulse import RootRaisedCosine


@pytest.mark.parametrize("count", [3, 17, 360, 10_001])
@pytest.mark.parametrize("terms", [1, 2, 3])
def test_the_carrier_step_is_the_least_squares_fit_of_a_small_phase(count, terms):
    indices = np.arange(count) - (count - 1) / 2
    errors_rad = 0.01 * np.random.default_rng(count).standard_normal(count) + 0.03 * indices / count
    fitted_rad = 2 + np.polynomial.Polynomial.fit(indices, errors_rad, terms - 1)(indices)
    step = carrier_step(7 * np.exp(1j * (2 + errors_rad)), terms)
    np.testing.assert_allclose(carrier_phases_rad(step, count), fitted_rad, atol=2e-5)
    assert not step[terms:].any()


@pytest.mark.parametrize("count", [1, 2, 100])
def test_silence_moves_nothing(count):
    assert not carrier_step(np.zeros((2, count)), 3).any()
    assert timing_step(np.zeros((3, count)), RootRaisedCosine(0.35).curvature) == (0, 0)


@pytest.mark.parametrize("rolloff", [0.2, 0.6])
def test_the_timing_step_finds_a_small_delay_and_slip(rolloff):
    late_symbols = 0.02 + 1e-4 * (np.arange(301) - 150)
    times = TIMING_PROBE_SYMBOLS * np.array([[-1], [0], [1]]) - late_symbols
    raised_cosine = np.sinc(times) * np.cos(np.pi * rolloff * times) / (1 - (2 * rolloff * times) ** 2)
    assert timing_step(3 * raised_cosine, RootRaisedCosine(rolloff).curvature) == pytest.approx((0.02, 1e-4), rel=0.03)


def test_the_level_step_finds_each_rows_amplitude_and_noise():
    rng, amplitudes = np.random.default_rng(1), np.array([0.5, 40.0])
    sent = np.exp(2j * np.pi * rng.random((2, 50_000)))
    received = amplitudes[:, None] * (1j * sent + np.sqrt(0.125) * rng.standard_normal((2, 100_000)).view(complex))
    found, esn0 = level_step(received, received * sent.conj(), np.ones(2))
    assert found == pytest.approx(amplitudes, rel=0.01)
    assert esn0 == pytest.approx([4, 4], rel=0.03)
