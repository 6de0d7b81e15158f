import numpy as np
import pytest
from gnuradio.codesync import load_profile, random_payloads, receive, simulate
from gnuradio.codesync.waveforms.table import make_waveform


def test_the_pairs_turn_the_phase_in_gray_order():
    symbols = make_waveform("dqpsk").map(np.array([0, 0, 0, 0, 0, 1, 1, 1, 1, 0], np.uint8))
    assert symbols[1:] / symbols[:-1] == pytest.approx([1, 1j, -1, -1j], abs=1e-6)


@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize("profile", ["burst", "turbo-360", "ccsds"])
def test_frames_decode_in_either_sense(profile, inverted):
    link, rng = load_profile(profile, modulation="dqpsk"), np.random.default_rng(1)
    payloads = random_payloads(link, 8, rng)
    samples = simulate(link, payloads, 6.5, 48e3, rng, inverted_spectrum=inverted).samples
    assert [frame.payload for frame in receive(link, samples, 48e3)] == payloads
