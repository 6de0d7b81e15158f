"""The signal is built by repeating symbols, as a keyed oscillator makes it, and not by our transmitter."""

import numpy as np
import pytest
from gnuradio.codesync import load_profile, random_payloads, receive, simulate
from gnuradio.codesync.link.description import framer_of


@pytest.mark.parametrize("samples_per_symbol", [4, 5, 16])
@pytest.mark.parametrize("code", ["conv:ccsds", "ldpc:ar4ja:1024:1/2"])
def test_held_symbols_decode_near_the_threshold(code, samples_per_symbol):
    link, rng = load_profile("ccsds", code=code, pulse="rectangular"), np.random.default_rng(1)
    payloads = random_payloads(link, 6, rng)
    held = np.pad(2.0 * framer_of(link).encoder()(payloads, True) - 1, 200).repeat(samples_per_symbol)
    noise = rng.normal(size=(len(held), 2)) @ [1, 1j] * np.sqrt(samples_per_symbol / 2 / 10 ** (0 / 10))
    samples = held * np.exp(1j * (1 + 0.03 * np.arange(len(held)) / samples_per_symbol)) + noise
    assert [frame.payload for frame in receive(link, samples, samples_per_symbol * link.sym_rate)] == payloads


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "oqpsk"])
def test_our_bursts_have_a_constant_envelope_and_decode(modulation):
    link, rng = load_profile("burst", pulse="rectangular", modulation=modulation), np.random.default_rng(2)
    waveform = framer_of(link).waveform
    sent = waveform.shape(waveform.map(rng.integers(0, 2, 200, np.uint8)), np.arange(1, 90, 0.13))
    assert np.abs(sent) == pytest.approx(1, abs=1e-6)
    payloads = random_payloads(link, 6, rng)
    assert [frame.payload for frame in receive(link, simulate(link, payloads, 3, 50e3, rng).samples, 50e3)] == payloads
