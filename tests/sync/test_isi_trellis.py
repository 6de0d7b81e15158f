"""The generalized BCJR algorithm against enumeration."""

from itertools import product

import numpy as np
import pytest
from gnuradio.codesync import CodesyncError, joint_posterior
from gnuradio.codesync.sync.isi_trellis import IsiTrellis

CASES = [([-1, 1], 4, 8), ([1, 1j, -1, -1j], 3, 5), ([-3, 0.5, 2j], 2, 6), ([-1, 1], 1, 5), ([-1, 1], 7, 5)]


def enumerated(points, tap_count, count, missing=()):
    """A random problem, every sequence of symbols, and each one's joint probability with the samples."""
    rng, points = np.random.default_rng(count), np.array(points, complex)
    taps = rng.normal(size=(tap_count, 2)) @ [0.5, 0.5j]
    samples = np.convolve(rng.choice(points, count), taps) + rng.normal(size=(count + tap_count - 1, 2)) @ [1, 1j]
    priors = rng.dirichlet(np.ones(len(points)), count)
    observed = ~np.isin(np.arange(len(samples)), missing)
    labels = np.array(list(product(range(len(points)), repeat=count)))
    errors = np.array([samples - np.convolve(points[row], taps) for row in labels])[:, observed]
    weights = priors[np.arange(count), labels].prod(axis=1) * (np.exp(-(abs(errors) ** 2) / 2) / (2 * np.pi)).prod(1)
    return samples, observed, taps, points, priors, labels, weights


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("positions", [[2], [1, 2], [0, 4], [4, 0, 3], [3, 1, 4, 0, 2]])
def test_joint_posteriors_equal_enumeration(case, positions):
    samples, _, taps, points, priors, labels, weights = enumerated(*case)
    expected = np.zeros((len(points),) * len(positions))
    np.add.at(expected, tuple(labels[:, positions].T), weights / weights.sum())
    np.testing.assert_allclose(joint_posterior(samples, taps, points, 2.0, positions, priors), expected, rtol=1e-9)


@pytest.mark.parametrize("case", CASES)
def test_likelihood_marginals_and_moments_equal_enumeration_with_samples_missing(case):
    samples, observed, taps, points, priors, labels, weights = enumerated(*case, missing=[0, 3])
    trellis = IsiTrellis(samples, observed / 2.0, taps, points, priors)
    assert trellis.log_likelihood == pytest.approx(np.log(weights.sum()))
    weights /= weights.sum()
    np.testing.assert_allclose(trellis.marginals(), np.einsum("w,wnp->np", weights, np.eye(len(points))[labels]))
    lags = np.eye(len(taps))
    windows = np.array([[np.convolve(points[row], lag)[observed] for lag in lags] for row in labels])
    cross, auto = trellis.moments()
    np.testing.assert_allclose(cross, np.einsum("w,wlt,t->l", weights, windows.conj(), samples[observed]))
    np.testing.assert_allclose(auto, np.einsum("w,wkt,wlt->kl", weights, windows.conj(), windows), atol=1e-12)


def test_priors_that_flatly_contradict_the_samples_still_give_probabilities():
    table = joint_posterior([1, 2, 2, 1], [1, 1], [-1, 1], 1e-12, [0, 2], [[1, 0], [1, 0], [1, 0]])
    assert table.tolist() == [[1, 0], [0, 0]]


@pytest.mark.parametrize(
    "change",
    [
        {"positions": [0, 0]},
        {"positions": [3]},
        {"positions": []},
        {"positions": 1},
        {"positions": [0.5]},
        {"noise_power": 0},
        {"samples": [1, np.nan, 0, 0]},
        {"taps": [1] * 5},
        {"taps": [1] * 30, "samples": [0] * 40},
        {"priors": [[0, 0]] * 3},
        {"priors": [0.5, 0.5]},
    ],
)
def test_bad_arguments_are_refused(change):
    good = {"samples": [1, 0, 0, -1], "taps": [1, 1], "points": [-1, 1], "noise_power": 1, "positions": [0]}
    with pytest.raises(CodesyncError):
        joint_posterior(**good | change)
