import numpy as np
import pytest
from gnuradio.codesync.sync.levels import blind_levels
from gnuradio.codesync.sync.phase_smoother import smooth_phase
from gnuradio.codesync.waveforms.table import make_waveform


def noise(rng, count, power):
    return np.sqrt(power / 2) * rng.standard_normal(2 * count).view(complex)


@pytest.mark.parametrize("step_rad", [1e-3, 3e-3, 1e-2, 3e-2])
def test_a_random_walk_is_followed_near_the_wiener_bound(step_rad):
    rng = np.random.default_rng(1)
    truth = np.cumsum(step_rad * rng.standard_normal(100_000))
    estimate = smooth_phase(np.exp(1j * truth) + noise(rng, len(truth), 1.0))
    bound = step_rad * np.sqrt(0.5) / 2
    assert np.mean((estimate - truth) ** 2) < 1.4 * bound


@pytest.mark.parametrize(("name", "esn0_db"), [("bpsk", 0), ("qpsk", 3), ("16qam", 9)])
def test_blind_levels_need_no_phase(name, esn0_db):
    rng, constellation = np.random.default_rng(2), make_waveform(name).constellation
    symbols = rng.choice(constellation.points, 50_000) + noise(rng, 50_000, 10 ** (-esn0_db / 10))
    amplitude, esn0 = blind_levels(
        constellation, (7 * symbols * np.exp(0.01j * np.arange(50_000))).astype(np.complex64)
    )
    assert np.median(amplitude) == pytest.approx(7, rel=0.05)
    assert 10 * np.log10(np.median(esn0)) == pytest.approx(esn0_db, abs=0.7)
