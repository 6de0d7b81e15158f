import numpy as np
import pytest
from gnuradio.codesync import _blocks
from gnuradio.codesync._blocks import PhaseSmoother, phasors

LENGTHS = [1, 3, 15, 16, 17, 33, 511, 513, 5000]


def noise(*shape, seed=2):
    return np.random.default_rng(seed).standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0]


@pytest.mark.parametrize("reach_rad", [4, 1e3, 1e8])
def test_phasors_match_the_exponential(reach_rad):
    phases_rad = np.random.default_rng(0).uniform(-reach_rad, reach_rad, (7, 1001))
    np.testing.assert_allclose(phasors(phases_rad), np.exp(1j * phases_rad), rtol=0, atol=3e-7)


@pytest.mark.parametrize("count", LENGTHS)
def test_each_row_is_turned_back(count):
    rows, phases_rad = noise(2, count), np.linspace(-900, 900, count)
    np.testing.assert_allclose(_blocks.turned_back(rows, phases_rad), rows * np.exp(-1j * phases_rad), atol=3e-6)


@pytest.mark.parametrize("count", LENGTHS)
@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_sums_match_numpy(count, scale):
    a = (noise(1, count)[0] * np.float32(scale)).astype(complex)
    powers = np.abs(a) ** 2
    np.testing.assert_allclose(_blocks.moments(a), [powers.sum(), (powers**2).sum()], rtol=1e-6)


@pytest.mark.parametrize("order", [2, 4, 8, 16])
def test_harmonics_multiply_the_phase_and_square_the_magnitude(order):
    symbols = np.append(noise(1000), 0)
    expected = np.abs(symbols) ** 2 * np.exp(1j * order * np.angle(symbols))
    np.testing.assert_allclose(_blocks.harmonics(symbols, order, -2), -2 * expected, rtol=1e-5, atol=1e-7)


@pytest.mark.parametrize("count", LENGTHS)
def test_each_carrier_comes_off_its_own_rows(count):
    rows, indices = noise(3, 2, count), np.arange(count) - (count - 1) / 2
    carriers = np.array([[1.0, 0.0, 0.0], [-2e4, 0.31, 0.0], [0.5, -0.013, 3e-5]])
    phases_rad = carriers @ [np.ones(count), 2 * np.pi * indices, np.pi * indices**2]
    errors = _blocks.remove_carriers(rows, carriers) / (rows * np.exp(-1j * phases_rad)[:, None]) - 1
    assert np.abs(errors).max() < 1e-4


def test_the_smoother_gives_every_angle():
    angles_rad = np.linspace(-3.14, 3.14, 629)
    found_rad = [PhaseSmoother(np.full(40, np.exp(1j * angle_rad))).phases()[20] for angle_rad in angles_rad]
    np.testing.assert_allclose(found_rad, angles_rad, atol=2e-6)


@pytest.mark.parametrize("count", [1, 8, 15, 16, 17, 24, 25, 1000])
def test_the_smoother_gives_a_steady_phase_at_any_length(count):
    np.testing.assert_allclose(PhaseSmoother(np.full(count, np.exp(2j))).phases(), np.full(count, 2.0), atol=1e-5)


@pytest.mark.parametrize(
    "call",
    [
        lambda: _blocks.turned_back([1.0], [1.0, 2.0]),
        lambda: _blocks.remove_carriers(np.ones((3, 5)), np.ones((2, 3))),
        lambda: _blocks.impulse_samples([1.0], 0, 100),
        lambda: _blocks.steady_tones([1.0], 0),
        lambda: PhaseSmoother([]),
        lambda: PhaseSmoother(np.ones((2, 2))),
    ],
)
def test_bad_shapes_are_refused(call):
    with pytest.raises(ValueError, match=r"give|must"):
        call()


@pytest.mark.parametrize("count", [1, 127, 129, 1500])
@pytest.mark.parametrize("rail_count", [1, 2])
def test_turning_and_levelling_in_one_pass_is_the_same_as_in_two(rail_count, count):
    rng, limits = np.random.default_rng(count), (1.0, 0.5, 20.0)
    rails = (rng.normal(3, 1, (rail_count, 2 * count)).view(complex) * np.linspace(1, 2, count)).astype(np.complex64)
    phases_rad = np.linspace(0, 9, count)
    turned = rails * np.exp(-1j * phases_rad)
    amplitudes, esn0 = _blocks.running_levels(turned[0].real + 1j * turned[-1].imag, *limits)
    levelled, same_esn0 = _blocks.turn_and_level(rails, phases_rad, *limits)
    np.testing.assert_allclose(levelled, turned / amplitudes, rtol=1e-4)
    np.testing.assert_allclose(same_esn0, esn0, rtol=1e-3)


@pytest.mark.parametrize("count", [3, 255, 1027])
def test_the_level_of_known_symbols_is_that_of_their_carrier(count):
    sent, noise = np.random.default_rng(count).normal(size=(2, 2 * count)).view(complex)
    symbols = 2 * np.exp(0.7j) * sent + noise
    expected = _blocks.level_step(symbols, symbols * sent.conj(), np.mean(np.abs(sent) ** 2))
    np.testing.assert_allclose(_blocks.known_level(symbols, sent), expected, rtol=1e-4)
    np.testing.assert_allclose(_blocks.square_differences(symbols, sent), symbols**2 - sent**2, atol=1e-4)
