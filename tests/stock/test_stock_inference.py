"""The decoders of gr-fec's modes and of modulo coding, against sums over every sequence."""

from itertools import product

import numpy as np
import pytest
from gnuradio.codesync import parse_code
from gnuradio.codesync.channel.ranges import Ranges
from gnuradio.codesync.channel.state import Channel
from gnuradio.codesync.channel.terms.table import make_terms
from gnuradio.codesync.waveforms.table import make_waveform
from numpy.testing import assert_allclose
from scipy.special import logsumexp


def every_row(count):
    return np.array(list(product((0, 1), repeat=count)), np.uint8)


def odds(logs, rows):
    return np.array([logsumexp(logs[ones == 1]) - logsumexp(logs[ones == 0]) for ones in rows.T])


@pytest.mark.parametrize(("ending", "tolerance"), [("truncated", 1e-3), ("streaming", 1e-3), ("tail-biting", 0.1)])
def test_each_ending_gives_the_posterior_and_the_evidence(ending, tolerance):
    code, messages = parse_code(f"cc:3:7,-5:12:{ending}"), every_row(12)
    offsets = every_row(len(code.hidden_words)) @ code.hidden_words % 2 if len(code.hidden_words) else [0]
    words = np.array([code.encode(message) ^ offset for message in messages for offset in offsets])
    soft = 2 * np.random.default_rng(1).normal(2.0 * words[1234] - 1, 1)
    logs = (np.log(2) - np.logaddexp(0, soft * (1 - 2.0 * words))).sum(axis=1)
    decoded = code.decode([soft])
    assert_allclose(decoded.evidence[0], logsumexp(logs) - np.log(len(words)), atol=tolerance)
    assert_allclose(
        decoded.message[0], odds(logs, messages.repeat(len(offsets), axis=0)), rtol=tolerance, atol=tolerance
    )


@pytest.mark.parametrize(("modulation", "count"), [("gr-qpsk", 4), ("gr-8psk", 3)])
def test_modulo_coding_gives_the_posterior(modulation, count):
    waveform, rng, esn0 = make_waveform(modulation, differential="modulo"), np.random.default_rng(2), 3.0
    rows = every_row(count * waveform.bits_per_symbol)
    sent = np.concatenate([waveform.map(rows, point) for point in waveform.points])
    rows = np.tile(rows, (len(waveform.points), 1))
    symbols = (sent[77] + rng.normal(0, 0.4, (count, 2)) @ [1, 1j]).astype(np.complex64)
    prior, logs = rng.normal(0, 2, rows.shape[1]).astype(np.float32), -esn0 * (np.abs(symbols - sent) ** 2).sum(axis=1)
    assert_allclose(waveform.demap(symbols, esn0), odds(logs, rows), atol=1e-3)
    logs = logs + rows @ prior
    assert_allclose(waveform.demap(symbols, esn0, prior), odds(logs, rows) - prior, atol=1e-3)
    assert_allclose(waveform.moments(symbols, esn0, prior)[0], np.exp(logs - logsumexp(logs)) @ sent, atol=1e-3)


def test_echoes_fitted_to_constant_data_are_no_larger_than_what_they_explain():
    channel = Channel(make_waveform("bpsk"), np.full((1, 1, 500), 1.5, np.complex64), 10.0)
    channel.fit(make_terms(Ranges(500, 0.5), "echoes"))
    assert_allclose(channel.echoes[50:-50], 0.5, atol=0.02)
