import numpy as np
import pytest
from gnuradio import filter as gr_filter
from gnuradio.codesync import load_profile, random_payloads, simulate
from gnuradio.codesync.link.transmitter import channel_bits
from scipy.special import erfc


def test_raw_bit_errors_match_theory_behind_gnuradios_own_filter():
    link, rng = load_profile("ccsds", modulation="qpsk"), np.random.default_rng(1)
    payloads = random_payloads(link, 50, rng)
    still = dict.fromkeys(("freq_offset_hz", "drift_hz_per_s", "clock_error_ppm", "phase_rad", "inverted_spectrum"), 0)
    samples = simulate(link, payloads, 3.0, 4 * link.sym_rate, rng, delay_symbols=50, **still).samples
    sent = channel_bits(link, payloads)
    symbols = np.convolve(samples, gr_filter.firdes.root_raised_cosine(1, 4, 1, 0.35, 129), "same")[200::4]
    errors = (np.ascontiguousarray(symbols).view(float)[: len(sent)] > 0) != sent
    assert errors.mean() == pytest.approx(erfc(np.sqrt(10**0.3 * 223 / 510)) / 2, rel=0.02)
