"""Inference under a phase that takes a random walk, against enumeration of every word."""

from itertools import product

import numpy as np
import pytest
from gnuradio.codesync.channel.state import Channel
from gnuradio.codesync.waveforms.table import make_waveform
from gnuradio.codesync.waveforms.tracking import JUMP_PROBABILITY, Tracker

PHASES = 32
ANGLES_RAD = 2 * np.pi * np.arange(PHASES) / PHASES
DBPSK = make_waveform("dbpsk")


def tracker_of(waveform, symbols, esn0=1.0):
    return Tracker(waveform.phase_states, symbols.astype(np.complex64)[None], np.full(1, esn0, np.float32))


def enumerated(waveform, symbols, prior, walk_rad):
    """The weight of every word at an Es/N0 of 1, and its part of each symbol's mean, by plain matrix products."""
    side, same = 0.5 * (walk_rad / ANGLES_RAD[1]) ** 2, np.eye(PHASES)
    walk = (1 - 2 * side) * same + side * (np.roll(same, 1, 0) + np.roll(same, -1, 0))
    walk = (1 - JUMP_PROBABILITY) * walk + JUMP_PROBABILITY / PHASES
    words = np.array(list(product((0, 1), repeat=len(prior))))
    sent = waveform.map(words.astype(np.uint8))[:, :, None] * np.exp(1j * ANGLES_RAD)
    emissions = np.exp(2 * ((symbols[:, None] * sent.conj()).real - np.abs(symbols)[:, None]))

    def totals(emissions):
        weights = np.full((len(words), PHASES), 1 / PHASES)
        for emission in emissions.swapaxes(0, 1):
            weights = (weights * emission) @ walk
        return weights.sum(axis=1) / np.prod(1 + np.exp(prior * (1 - 2 * words)), axis=1)

    means = [totals(emissions * np.where(row[:, None], sent, 1)).sum() for row in np.eye(len(symbols))]
    return words, totals(emissions), np.array(means)


@pytest.mark.parametrize("name", ["dbpsk", "bpsk", "qpsk"])
@pytest.mark.parametrize("walk_rad", [0.01, 0.13])
def test_the_trellis_equals_enumeration(name, walk_rad):
    waveform, rng = make_waveform(name), np.random.default_rng(0)
    symbols = rng.standard_normal(12).view(complex)
    prior = rng.normal(0, 2, 6 * waveform.bits_per_symbol).astype(np.float32)
    words, weights, means = enumerated(waveform, symbols, prior, walk_rad)
    tracker = tracker_of(waveform, symbols)
    posterior = tracker.smooth(prior, walk_rad)
    odds = (weights @ words) / (weights @ (1 - words))
    np.testing.assert_allclose(posterior.extrinsic, np.log(odds) - prior, atol=1e-3)
    np.testing.assert_allclose(posterior.means, means / weights.sum(), atol=1e-4)
    assert tracker.log_likelihood(prior, walk_rad) == pytest.approx(np.log(weights.sum()), abs=1e-3)


@pytest.mark.parametrize("name", ["dbpsk", "bpsk", "qpsk"])
def test_agreement_under_a_walk_is_the_words_share_of_all_words(name):
    waveform, symbols = make_waveform(name), np.random.default_rng(1).standard_normal(12).view(complex)
    words, weights, _ = enumerated(waveform, symbols, np.zeros(6 * waveform.bits_per_symbol), 0.05)
    channel = Channel(waveform, symbols.astype(np.complex64)[None, None], 1.0)
    channel.walk_rad = 0.05
    agreement = channel.agreement(channel.soft_bits(None)[0], words[45].astype(np.uint8))
    assert np.exp(agreement) / len(words) == pytest.approx(weights[45] / weights.sum(), rel=1e-2)


@pytest.mark.parametrize("walk_rad", [0.015, 0.045, 0.135])
def test_the_true_walk_is_the_likeliest(walk_rad):
    rng = np.random.default_rng(2)
    symbols = rng.choice([-1, 1], 8000) * np.exp(1j * rng.normal(0, walk_rad, 8000).cumsum())
    tracker = tracker_of(DBPSK, symbols + np.sqrt(0.5) * rng.standard_normal(16000).view(complex))
    nothing = np.zeros(8000, np.float32)
    assert max([0.015, 0.045, 0.135], key=lambda walk: tracker.log_likelihood(nothing, walk)) == walk_rad


@pytest.mark.parametrize("name", ["dbpsk", "bpsk", "qpsk"])
def test_certain_symbols_against_a_certain_prior_stay_finite(name):
    waveform = make_waveform(name)
    prior = np.full(50 * waveform.bits_per_symbol, -1e4, np.float32)
    posterior = tracker_of(waveform, np.ones(50), 5e5).smooth(prior, 0.01)
    assert all(np.isfinite(values).all() for values in posterior)
