from itertools import product

import numpy as np
import pytest
from gnuradio.codesync.sync.phase_trellis import JUMP_PROBABILITY, PHASES, PhaseTrellis

ANGLES_RAD = 2 * np.pi * np.arange(PHASES) / PHASES


def enumerated(weighted, prior, walk_rad):
    """The weight of every word, and its part of each symbol's mean, by plain matrix products."""
    side, same = 0.5 * (walk_rad / ANGLES_RAD[1]) ** 2, np.eye(PHASES)
    walk = (1 - 2 * side) * same + side * (np.roll(same, 1, 0) + np.roll(same, -1, 0))
    walk = (1 - JUMP_PROBABILITY) * walk + JUMP_PROBABILITY / PHASES
    emissions = np.exp((weighted[:, None] * np.exp(-1j * ANGLES_RAD)).real - np.abs(weighted)[:, None])
    words = np.array(list(product((0, 1), repeat=len(weighted))))

    def total(word, emissions):
        weights = np.full(PHASES, 1 / PHASES)
        for bit, emission in zip(word, emissions, strict=True):
            weights = walk @ (emission * (weights if bit else np.roll(weights, PHASES // 2)))
        return weights.sum() / np.prod(1 + np.exp(prior * (1 - 2 * word)))

    marked = [emissions * np.exp(1j * np.outer(row, ANGLES_RAD)) for row in np.eye(len(weighted))]
    means = np.array([sum(total(word, table) for word in words) for table in marked])
    return words, np.array([total(word, emissions) for word in words]), means


@pytest.mark.parametrize("walk_rad", [0.01, 0.13])
def test_the_trellis_equals_enumeration(walk_rad):
    rng = np.random.default_rng(0)
    weighted, prior = 2 * rng.standard_normal(12).view(complex), rng.normal(0, 2, 6).astype(np.float32)
    words, weights, means = enumerated(weighted, prior, walk_rad)
    trellis = PhaseTrellis(weighted)
    posterior = trellis.smooth(prior, walk_rad)
    odds = (weights @ words) / (weights @ (1 - words))
    np.testing.assert_allclose(posterior.extrinsic, np.log(odds) - prior, atol=1e-3)
    np.testing.assert_allclose(posterior.means, means / weights.sum(), atol=1e-4)
    assert trellis.log_likelihood(prior, walk_rad) == pytest.approx(np.log(weights.sum()), abs=1e-3)


def test_bits_given_those_before_multiply_out_to_the_word():
    weighted, nothing = 2 * np.random.default_rng(1).standard_normal(12).view(complex), np.zeros(6, np.float32)
    words, weights, _ = enumerated(weighted, nothing, 0.05)
    signs = 2 * words[45].astype(np.float32) - 1
    chained = PhaseTrellis(weighted).smooth(20 * signs, 0.05, nothing).extrinsic
    assert np.prod(1 / (1 + np.exp(-signs * chained))) == pytest.approx(weights[45] / weights.sum(), rel=1e-2)


@pytest.mark.parametrize("walk_rad", [0.015, 0.045, 0.135])
def test_the_true_walk_is_the_likeliest(walk_rad):
    rng = np.random.default_rng(2)
    symbols = rng.choice([-1, 1], 8000) * np.exp(1j * rng.normal(0, walk_rad, 8000).cumsum())
    trellis = PhaseTrellis(2 * (symbols + np.sqrt(0.5) * rng.standard_normal(16000).view(complex)))
    nothing = np.zeros(8000, np.float32)
    assert max([0.015, 0.045, 0.135], key=lambda walk: trellis.log_likelihood(nothing, walk)) == walk_rad


def test_certain_symbols_against_a_certain_prior_stay_finite():
    posterior = PhaseTrellis(np.full(50, 1e6, np.complex64)).smooth(np.full(50, -1e4, np.float32), 0.01)
    assert all(np.isfinite(values).all() for values in posterior)
