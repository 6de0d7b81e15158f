"""What OQPSK leaves open: which rail leads, and which way up the spectrum is."""

import numpy as np
import pytest
from gnuradio.codesync import load_profile, random_payloads, receive, simulate, transmit
from gnuradio.codesync.link.description import framer_of

STREAMS = [{}, {"code": "conv:ccsds:2/3"}, {"code": "conv:ccsds:3/4", "nrzm": True}, {"code": "ldpc:ar4ja:1024:1/2"}]
BURSTS = {"code": "turbo:37/21:236", "bursts": True, "marker": "none", "bit_interleaver": "random"}


def sent_symbols(fields, count=6):
    link = load_profile("ccsds", modulation="oqpsk", **fields)
    payloads = random_payloads(link, count, np.random.default_rng(5))
    return link, payloads, np.pad(transmit(link, payloads, link.sym_rate), 50)


def with_noise(samples, deviation):
    return samples + np.random.default_rng(6).normal(0, deviation, (len(samples), 2)) @ [1, 1j]


@pytest.mark.parametrize("fields", [*STREAMS, BURSTS], ids=str)
def test_the_first_bit_may_be_on_q(fields):
    link, payloads, symbols = sent_symbols(fields)
    samples = framer_of(link).waveform.shape(1j * symbols.conj(), np.arange(0, len(symbols), 0.25)) * np.exp(2j)
    frames = receive(link, with_noise(samples, 0.5), 4 * link.sym_rate)
    assert [frame.payload for frame in frames] == payloads
    assert {frame.inverted_spectrum for frame in frames} == {False}
    assert all(abs(frame.esn0_db - 9) < 1 for frame in frames)


@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize("phase_rad", [0.1, 1.7, 3.2, -1.4])
@pytest.mark.parametrize("fields", [{}, {"code": "conv:ccsds:3/4"}, {"code": "ldpc:ar4ja:1024:1/2"}], ids=str)
def test_sense_phase_and_start_are_the_true_ones(fields, phase_rad, inverted):
    link, payloads, _ = sent_symbols(fields, 3)
    truth = {"phase_rad": phase_rad, "inverted_spectrum": inverted, "delay_symbols": 200 + phase_rad}
    simulation = simulate(link, payloads, 8, 8 * link.sym_rate, np.random.default_rng(7), **truth)
    frames = receive(link, simulation.samples, 8 * link.sym_rate)
    assert [frame.inverted_spectrum for frame in frames] == [inverted] * 3
    assert abs(frames[0].sample_offset - simulation.sample_offsets[0]) < 1.5
    assert abs(np.angle(np.exp(1j * (frames[0].phase_rad - phase_rad)))) < 0.3


@pytest.mark.parametrize("skew_symbols", [0, 1, -1])
@pytest.mark.parametrize("exchanged", [False, True])
@pytest.mark.parametrize("fields", [*STREAMS, BURSTS], ids=str)
def test_another_demodulators_symbols_may_be_paired_in_any_way(fields, exchanged, skew_symbols):
    link, payloads, symbols = sent_symbols(fields)
    first, second = symbols.real, -np.roll(symbols.imag, skew_symbols)
    frames = receive(link, with_noise(second + 1j * first if exchanged else first + 1j * second, 0.3), link.sym_rate)
    assert [frame.payload for frame in frames] == payloads
    assert {frame.inverted_spectrum for frame in frames} == {False}
