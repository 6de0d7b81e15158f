"""Precoded GMSK, as GNU Radio's modulator makes it."""

import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio.codesync import load_profile, random_payloads, receive, simulate, sweep, transmit
from gnuradio.codesync.link.transmitter import channel_bits

sys.path.insert(0, str(Path(__file__).parents[2] / "benchmarks"))
from stock_gmsk import RATE_HZ, in_noise, stock_gmsk


def on_air(link, payloads, bt, esn0_db, rng, lead_bits):
    bits = np.concatenate([rng.integers(0, 2, lead_bits), channel_bits(link, payloads), rng.integers(0, 2, 300)])
    return in_noise(stock_gmsk(bits, bt), esn0_db, rng)


@pytest.mark.parametrize("bt", [0.25, 0.5])
def test_we_send_what_the_stock_modulator_does(bt):
    link = load_profile("ccsds", modulation="gmsk", rolloff=bt)
    payloads = random_payloads(link, 1, np.random.default_rng(1))
    theirs, ours = stock_gmsk(channel_bits(link, payloads), bt)[100:-100], transmit(link, payloads, RATE_HZ)
    assert np.abs(np.correlate(ours, theirs)).max() / len(theirs) > 0.985
    assert np.abs(ours[200:-200]) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("bt", [0.25, 0.5])
@pytest.mark.parametrize("lead_bits", [300, 301])
@pytest.mark.parametrize(
    ("code", "esn0_db"), [("conv:ccsds", -0.2), ("turbo:ccsds:1784:1/2", -0.9), ("ldpc:ar4ja:1024:1/2", 30)]
)
def test_the_bandwidth_and_the_precoders_phase_need_not_be_known(code, esn0_db, bt, lead_bits):
    link, rng = load_profile("ccsds", modulation="gmsk", code=code), np.random.default_rng(2)
    payloads = random_payloads(link, 5, rng)
    frames = receive(link, on_air(link, payloads, bt, esn0_db, rng, lead_bits), RATE_HZ)
    assert [frame.payload for frame in frames] == payloads
    assert np.diff([frame.time_s for frame in frames]) == pytest.approx(link.frame_symbols / link.sym_rate, abs=1e-4)
    assert esn0_db > 10 or np.mean([frame.esn0_db for frame in frames]) == pytest.approx(esn0_db, abs=0.6)


def test_bursts_and_dull_payloads():
    link, rng = load_profile("burst", modulation="gmsk", randomizer="ccsds"), np.random.default_rng(3)
    payloads = random_payloads(link, 8, rng, used_bytes=2)
    assert [
        each.payload for each in receive(link, simulate(link, payloads, 6, RATE_HZ, rng).samples, RATE_HZ)
    ] == payloads


def test_a_sweep_counts_energy_by_the_bit():
    perfect, ours = sweep(load_profile("ccsds", modulation="gmsk"), [3.5], frames=10).rows()
    assert perfect["esn0_db"] == pytest.approx(
        sweep(load_profile("ccsds"), [3.5], "perfect", frames=1).rows()[0]["esn0_db"]
    )
    assert perfect["frame_errors"] == ours["frame_errors"] == 0
