import numpy as np
import pytest
from gnuradio.codesync.sync.conditioning import without_impulses, without_tones


def noise(count):
    return np.random.default_rng(count).standard_normal(2 * count, np.float32).view(np.complex64)


@pytest.mark.parametrize("scale", [1e-12, 1, 1e10])
def test_impulses_and_their_loud_neighbours_go_and_nothing_else(scale):
    samples = np.exp(1j * np.arange(4000)).astype(np.complex64)
    gone, kept = [0, 700, 705, 716, 3967, 3970], [717, 2000]
    samples[gone + kept] *= [50, 50, 3, 3, 50, 3, 3, 3]
    samples *= np.float32(scale)
    assert np.flatnonzero(without_impulses(samples, 4, 1000) != samples).tolist() == gone


def test_noise_and_a_strong_bursts_edges_pass_untouched():
    samples = noise(50_000)
    samples[20_010:30_010] *= 100
    assert without_impulses(samples, 4, 2500) is samples
    assert without_tones(samples, 4) is samples


@pytest.mark.parametrize(("samples_per_symbol", "count"), [(4, 50_000), (4, 800), (10, 900), (18, 1000), (126, 9000)])
@pytest.mark.parametrize("freq", [0.0, 0.123, -0.499])
def test_a_steady_tone_is_notched_at_any_length_of_spectrum(samples_per_symbol, count, freq):
    tone = (3 * np.exp(2j * np.pi * freq * np.arange(count))).astype(np.complex64)
    left = without_tones(noise(count) + tone, samples_per_symbol)
    assert abs(np.vdot(tone, left)) < 0.05 * abs(np.vdot(tone, tone))
    assert np.vdot(noise(count), left).real > 0.85 * np.vdot(noise(count), noise(count)).real


def test_a_tone_in_half_of_the_stretch_stays():
    samples = noise(50_000)
    samples[:25_000] += 3
    assert without_tones(samples, 4) is samples
