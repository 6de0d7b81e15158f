"""The burst model on arrays of power: its posterior and its noise level."""

import numpy as np
import pytest
from gnuradio.codesync._blocks import BurstFinder

LENGTH = 1000
FINDER = BurstFinder(LENGTH, 0.5)


def received_power(rng, gaps, esn0s_db, noise=1.0):
    """QPSK bursts, each after its gap. One more gap follows the last."""
    parts = [np.zeros(gaps[0])]
    for gap, esn0_db in zip(gaps[1:], esn0s_db, strict=True):
        parts += [10 ** (esn0_db / 20) * 1j ** rng.integers(0, 4, LENGTH), np.zeros(gap)]
    signal = np.concatenate(parts)
    signal = signal + np.sqrt(noise / 2) * rng.normal(size=2 * len(signal)).view(complex)
    return np.abs(signal).astype(np.float32) ** 2, np.cumsum(gaps[:-1]) + LENGTH * np.arange(len(esn0s_db))


def enumerated_posterior(power, length, min_esn0, train_odds, free_at_start):
    def burst(begin, end):
        level = max(power[begin:end].mean(), 1 + min_esn0)
        return np.prod(np.exp(-power[begin:end] / level) / level) / (2 * length * np.sqrt(length))

    def paths(at, weight, starts, after_burst):
        if at >= len(power):
            yield weight, starts
            return
        yield from paths(at + 1, weight * np.exp(-power[at]) * (1 - 0.5 / length), starts, False)
        favour = 1 + after_burst * 2 * length * train_odds
        yield from paths(at + length, weight * favour * burst(at, at + length), [*starts, at], True)

    every = list(paths(0, 1.0, [], free_at_start))
    for cut in () if free_at_start else range(1, length):
        every += paths(cut, burst(0, cut), [], True)
    mass = np.zeros(len(power))
    for weight, starts in every:
        mass[starts] += weight
    return mass / sum(weight for weight, _ in every)


@pytest.mark.parametrize("free_at_start", [False, True])
@pytest.mark.parametrize("length", [1, 3, 5])
@pytest.mark.parametrize("train_odds", [0, 0.5])
def test_the_posterior_equals_enumeration(length, train_odds, free_at_start):
    power = np.random.default_rng(length).exponential(np.repeat([4.0, 1.0, 6.0], [3, 4, 5]))
    found = BurstFinder(length, 1.0, train_odds).start_log_posterior(7 * power, 7.0, free_at_start)
    np.testing.assert_allclose(
        found, np.log(enumerated_posterior(power, length, 1.0, train_odds, free_at_start)), atol=1e-4
    )


@pytest.mark.parametrize("scale", [1e-12, 1.0, 1e12])
def test_each_burst_has_its_mass_near_its_start(scale):
    power, starts = received_power(np.random.default_rng(1), [0, 3000, 0, 40, 700, 0], [2, 30, 3, 10, 2])
    power *= np.float32(scale)
    mass = np.exp(FINDER.start_log_posterior(power, FINDER.noise_level(power), True))
    assert mass.sum() == pytest.approx(len(starts), abs=0.05)
    assert min(mass[max(start - 30, 0) : start + 30].sum() for start in starts) > 0.95


SCENES = {
    "noise": lambda rng: ([30000], []),
    "sparse": lambda rng: (rng.integers(2000, 9000, 5), rng.uniform(-1, 30, 4)),
    "half full and weak": lambda rng: (rng.integers(0, 2000, 21), [-1] * 20),
    "dense": lambda rng: (rng.integers(0, 80, 31), rng.uniform(1, 20, 30)),
    "train after a gap": lambda rng: ([100] + [0] * 40, [2.5] * 40),
    "train before a gap": lambda rng: ([0] * 40 + [100], [2.5] * 40),
    "strong train": lambda rng: ([100] + [0] * 40, [40] * 40),
}


@pytest.mark.parametrize("padded", [False, True])
@pytest.mark.parametrize("scene", SCENES)
def test_the_noise_level_is_as_good_as_the_gaps_allow(scene, padded):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        gaps, esn0s_db = SCENES[scene](rng)
        power, _ = received_power(rng, gaps, esn0s_db)
        if padded:
            power[12000:12300] = 0
            power = np.pad(power, 5000)
        assert abs(np.log(FINDER.noise_level(power))) < 0.01 + 4 / np.sqrt(sum(gaps))


def test_noiseless_input_has_a_floor():
    power, starts = received_power(np.random.default_rng(2), [500, 0, 300, 50], [0, 10, 3], noise=0)
    noise = FINDER.noise_level(power)
    assert noise == pytest.approx(1e-3, rel=1e-3)
    assert np.flatnonzero(FINDER.start_log_posterior(power, noise, False) > -0.1).tolist() == starts.tolist()


@pytest.mark.parametrize("power", [[], [0.0], [3.0], [0.0] * 5000, [np.nan, np.inf, -1.0, 3e38, 1e-44] * 500])
def test_degenerate_input_gives_finite_results(power):
    noise = FINDER.noise_level(power)
    assert 0 < noise < np.inf
    found = FINDER.start_log_posterior(power, noise, False)
    assert found.shape == (len(power),)
    assert np.isfinite(found).all()


def test_bad_arguments_are_refused():
    for length, min_esn0 in [(0, 1.0), (100, 0.0), (100, np.nan)]:
        with pytest.raises(ValueError, match="give a value"):
            BurstFinder(length, min_esn0)
    with pytest.raises(ValueError, match="noise is 0"):
        FINDER.start_log_posterior([1.0], 0.0, True)
    with pytest.raises(ValueError, match="one-dimensional"):
        FINDER.noise_level(np.ones((2, 2)))
