import numpy as np
from gnuradio.codesync import load_profile, random_payloads, simulate
from gnuradio.codesync.blocks.stock_chain import LoopBandwidths, stock_symbols
from gnuradio.codesync.receiver.convolutional.deframer import deframe


def test_the_stock_chain_decodes_a_fair_signal_once_it_has_locked():
    link, rng = load_profile("by70-1"), np.random.default_rng(3)
    payloads = random_payloads(link, 8, rng)
    channel = {"freq_offset_hz": 1500, "drift_hz_per_s": -55, "inverted_spectrum": False}
    samples = simulate(link, payloads, 5.0, 48000, rng, **channel).samples
    symbols = stock_symbols(link, samples, 48000, 1500, LoopBandwidths(timing_rad=0.01, carrier_rad=0.012))
    assert deframe(link, symbols)[-7:] == payloads[1:]
