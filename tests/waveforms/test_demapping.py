"""Demapping against enumeration, the stated signs, and the textbook error rates."""

from itertools import product

import numpy as np
import pytest
from gnuradio.codesync import _kernels
from gnuradio.codesync.arrays import scaled
from gnuradio.codesync.codes.likelihood import agreement
from gnuradio.codesync.waveforms.table import WAVEFORMS, make_waveform
from scipy.special import logsumexp, softmax
from scipy.stats import norm

# A subcarrier needs its frequency, and demaps as the other residual carriers do.
NAMES = [name for name in WAVEFORMS if name != "pm-subcarrier"]
MEMORYLESS = [name for name in NAMES if not make_waveform(name).has_memory]


def complex_noise(rng, shape):
    return ((rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)).astype(np.complex64)


def marginals(metrics, labels):
    """Posterior soft bits, from the log weights of the candidates along the last axis."""
    return np.stack([logsumexp(metrics[..., bit], -1) - logsumexp(metrics[..., ~bit], -1) for bit in labels.T > 0], -1)


@pytest.mark.usefixtures("every_target")
@pytest.mark.parametrize("name", MEMORYLESS)
@pytest.mark.parametrize(
    ("shape", "esn0_shape"),
    [((1,), ()), ((67,), (67,)), ((2, 3, 21), (2, 3, 1)), ((3, 40), (40,)), ((2, 3, 5), (3, 1)), ((19,), (2, 1))],
)
def test_everything_equals_enumeration(name, shape, esn0_shape):
    waveform, rng = make_waveform(name), np.random.default_rng(1)
    symbols, esn0 = complex_noise(rng, shape[::-1]).T, rng.uniform(0.1, 5, esn0_shape)
    channel = -esn0[..., None] * np.abs(symbols[..., None].astype(complex) - waveform.points) ** 2
    priors = rng.normal(0, 4, (*channel.shape[:-1], waveform.bits_per_symbol)).astype(np.float32)
    prior = priors.reshape(*channel.shape[:-2], -1)
    joint = channel + priors @ waveform.constellation.bits.T

    for given, metrics, known in [(None, channel, 0), (prior, joint, priors)]:
        soft = waveform.demap(symbols, esn0, given)
        assert soft.dtype == np.float32
        np.testing.assert_allclose(
            soft, (marginals(metrics, waveform.constellation.bits) - known).reshape(prior.shape), atol=1e-4
        )
    means, power = waveform.moments(symbols, esn0, prior)
    np.testing.assert_allclose(means, softmax(joint, -1) @ waveform.points, atol=1e-5)
    np.testing.assert_allclose(power, (softmax(joint, -1) @ np.abs(waveform.points) ** 2).mean(-1), atol=1e-5)
    against_noise = logsumexp(channel, -1) - np.log(len(waveform.points)) + esn0 * np.abs(symbols) ** 2
    np.testing.assert_allclose(waveform.uncoded_log_likelihood(symbols, esn0), against_noise, atol=1e-4)


@pytest.mark.usefixtures("every_target")
@pytest.mark.parametrize("spread", [0, 3])
def test_dbpsk_equals_enumeration_over_whole_runs(spread):
    waveform, rng = make_waveform("dbpsk"), np.random.default_rng(2)
    symbols, esn0 = complex_noise(rng, (2, 3, 7)), rng.uniform(0.2, 1.5, (2, 3, 1))
    prior = rng.normal(0, spread, symbols.shape).astype(np.float32)
    bits = np.array(list(product([0, 1], repeat=7)) * 2, np.uint8)
    runs = waveform.map(bits).real * np.repeat([1, -1], 128)[:, None]
    metrics = 2 * esn0 * symbols.real @ runs.T + prior @ bits.T
    soft = waveform.demap(symbols, esn0, prior if spread else None)
    np.testing.assert_allclose(soft, marginals(metrics, bits) - prior, atol=1e-4)
    np.testing.assert_allclose(waveform.moments(symbols, esn0, prior)[0], softmax(metrics, -1) @ runs, atol=1e-5)


@pytest.mark.usefixtures("every_target")
@pytest.mark.parametrize("name", ["8psk", "16psk", "16qam", "64qam"])
def test_extremes_keep_their_sign_and_bad_symbols_say_nothing(name):
    waveform = make_waveform(name)
    signs = 2 * waveform.constellation.bits.ravel().astype(np.float32) - 1
    for prior in (None, np.inf * signs, -np.inf * signs):
        np.testing.assert_array_equal(waveform.demap(waveform.points, 1e5, prior), 60 * signs)
    bad = np.array([np.nan, np.inf, 3e38], np.complex64)
    np.testing.assert_allclose(waveform.demap(bad, 10.0), 0, atol=1e-6)


@pytest.mark.parametrize("name", NAMES)
def test_no_symbols_give_no_bits(name):
    symbols = np.zeros((0, 5), np.complex64)
    prior = np.zeros((0, 5 * make_waveform(name).bits_per_symbol), np.float32)
    assert make_waveform(name).demap(symbols, np.ones((0, 1)), prior).shape == prior.shape


@pytest.mark.usefixtures("every_target")
@pytest.mark.parametrize("count", [0, 1, 7, 16, 33, 1001])
def test_agreement_is_the_log_of_twice_the_probability(count):
    rng = np.random.default_rng(count)
    soft = (rng.standard_normal(count) * rng.choice([1e-3, 1, 10, 1e30], count)).astype(np.float32)
    bits = rng.integers(0, 2, count, np.uint8)
    expected = np.log(2) - np.logaddexp(0, -soft.astype(float) * (2.0 * bits - 1))
    np.testing.assert_allclose(agreement(soft, bits), expected, rtol=1e-6, atol=1e-6)
    assert not agreement(np.full(count, np.nan, np.float32), bits).any()
    mild = soft.clip(-50, 50)
    assert _kernels.total_agreement(mild, bits) == pytest.approx(agreement(mild, bits).sum(dtype=float), abs=2e-3)


@pytest.mark.usefixtures("every_target")
@pytest.mark.parametrize("shape", [(), (1,), (37,), (3, 1), (3, 37), (2, 1, 37)])
def test_gains_broadcast_as_in_numpy(shape):
    rng = np.random.default_rng(0)
    symbols, gains = rng.standard_normal((3, 74), np.float32).view(np.complex64), rng.random(shape, np.float32)
    np.testing.assert_array_equal(scaled(symbols, gains), symbols * gains)


def test_the_kernel_refuses_sizes_that_do_not_fit():
    points = make_waveform("8psk").points
    for arguments in [(points[:7], points, [1], None), (points, points, [1] * 3, None), (points, points, [1], [0] * 8)]:
        with pytest.raises(ValueError, match="must have"):
            _kernels.demap(*arguments)


@pytest.mark.parametrize("name", [name for name in MEMORYLESS if name != "gr-16qam"])
def test_points_have_unit_power_and_gray_labels(name):
    waveform = make_waveform(name)
    assert np.mean(np.abs(waveform.points) ** 2) == pytest.approx(1)
    distances = np.abs(waveform.points[:, None] - waveform.points) + 9 * np.eye(len(waveform.points))
    one, other = np.nonzero(distances < 1.001 * distances.min())
    assert ((waveform.constellation.bits[one] != waveform.constellation.bits[other]).sum(axis=1) == 1).all()


def test_a_one_is_positive_and_qpsk_sends_i_first():
    bits = np.array([1, 0, 0, 1], np.uint8)
    np.testing.assert_allclose(make_waveform("bpsk").map(bits), [1, -1, -1, 1])
    np.testing.assert_allclose(make_waveform("qpsk").map(bits) * np.sqrt(2), [1 - 1j, -1 + 1j], rtol=1e-6)
    for waveform in (make_waveform("bpsk"), make_waveform("qpsk")):
        np.testing.assert_array_equal(waveform.demap(waveform.map(bits), 1.0) > 0, bits)


# Gray-coded bit error rates, counting nearest neighbours where the rest are negligible.
THEORY = {
    "bpsk": (4, lambda esn0: norm.sf(np.sqrt(2 * esn0))),
    "dbpsk": (4, lambda esn0: 2 * norm.sf(np.sqrt(2 * esn0)) * norm.cdf(np.sqrt(2 * esn0))),
    "qpsk": (7, lambda esn0: norm.sf(np.sqrt(esn0))),
    "dqpsk": (7, lambda esn0: 2 * norm.sf(np.sqrt(esn0)) * norm.cdf(np.sqrt(esn0))),
    "oqpsk": (7, lambda esn0: norm.sf(np.sqrt(esn0))),
    "8psk": (12, lambda esn0: 2 / 3 * norm.sf(np.sqrt(2 * esn0) * np.sin(np.pi / 8))),
    "16psk": (17, lambda esn0: 2 / 4 * norm.sf(np.sqrt(2 * esn0) * np.sin(np.pi / 16))),
    "16qam": (13, lambda esn0: 3 / 4 * norm.sf(np.sqrt(esn0 / 5))),
    "64qam": (19, lambda esn0: 7 / 12 * norm.sf(np.sqrt(esn0 / 21))),
    # Its 24 pairs of neighbours differ in 56 bits, where Gray labels would in 24.
    "gr-16qam": (13, lambda esn0: 7 / 4 * norm.sf(np.sqrt(esn0 / 5))),
}
THEORY |= dict.fromkeys(("gr-qpsk", "gr-dqpsk", "gr-variable"), THEORY["qpsk"]) | {"gr-8psk": THEORY["8psk"]}
# As symbols, these are BPSK or OQPSK. What their own detectors lose is tested on samples.
THEORY |= dict.fromkeys(("pm-nrz", "pm-biphase", "fsk"), THEORY["bpsk"]) | {"gmsk": THEORY["oqpsk"]}


@pytest.mark.parametrize("name", NAMES)
def test_uncoded_error_rates_follow_theory(name):
    waveform, rng = make_waveform(name), np.random.default_rng(3)
    esn0_db, error_rate = THEORY[name]
    esn0 = 10 ** (esn0_db / 10)
    bits = rng.integers(0, 2, 600_000, np.uint8)
    sent = waveform.map(bits)
    errors = np.count_nonzero((waveform.demap(sent + complex_noise(rng, sent.shape) / esn0**0.5, esn0) > 0) != bits)
    expected = error_rate(esn0) * len(bits)
    assert abs(errors - expected) < 4 * np.sqrt(expected * (1 + waveform.has_memory))
