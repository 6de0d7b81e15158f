import numpy as np
import pytest
from dsp_signals import SYMMETRY, Signal, noise, wrap
from gnuradio.codesync._blocks import BlindEstimator, root_raised_cosine

SEGMENT_SYMBOLS = 8192


def estimator_for(modulation):
    return BlindEstimator(4, root_raised_cosine(0.35), SYMMETRY[modulation], modulation == "oqpsk", 0.4, 1e-7, 1e-3)


def segments_of(samples):
    return list(samples.reshape(-1, 4 * SEGMENT_SYMBOLS))


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "oqpsk"])
def test_a_strong_carrier_is_followed_on_part_of_each_segment(modulation):
    signal = Signal(modulation, 6 * SEGMENT_SYMBOLS, 10, freq=0.2, drift=5e-8, timing=0.3, clock=4e-4)
    segments = segments_of(signal.samples(np.random.default_rng(0)))
    tables = estimator_for(modulation).track(segments)
    freq, drift, timing, clock, *_ = np.array([table[0] for table in tables]).T
    times = SEGMENT_SYMBOLS * (np.arange(6) - 2.5)
    np.testing.assert_allclose(freq, signal.freq + signal.drift * times, atol=3e-5)
    np.testing.assert_allclose(drift, signal.drift, atol=5e-9)
    np.testing.assert_allclose(clock, signal.clock, atol=1e-5)
    slips = (times + timing - signal.timing) * (1 + signal.clock)
    assert np.abs(wrap(slips, 0.5 if modulation == "oqpsk" else 1)).max() < 0.04
    for segment in segments[1:]:
        segment[:SEGMENT_SYMBOLS] = segment[-SEGMENT_SYMBOLS:] = 0
    np.testing.assert_array_equal(estimator_for(modulation).track(segments)[-1], tables[-1])


@pytest.mark.parametrize("esn0_db", [4, 30])
@pytest.mark.parametrize("jump", [1e-3, 2e-3, 0.01, 0.25])
def test_a_jump_is_found_in_the_next_segment(jump, esn0_db):
    rng = np.random.default_rng(1)
    parts = [Signal("qpsk", 2 * SEGMENT_SYMBOLS, esn0_db, freq=freq).samples(rng) for freq in (0.05, 0.05 + jump)]
    tables = estimator_for("qpsk").track(segments_of(np.concatenate(parts)))
    np.testing.assert_allclose([table[0, 0] for table in tables], 0.05 + jump * np.array([0, 0, 1, 1]), atol=5e-5)


def test_once_the_signal_ends_each_segment_is_searched_afresh():
    rng, estimator = np.random.default_rng(2), estimator_for("qpsk")
    samples = np.concatenate([Signal("qpsk", 2 * SEGMENT_SYMBOLS).samples(rng), noise(rng, 8 * SEGMENT_SYMBOLS)])
    segments = segments_of(samples)
    for segment, table in zip(segments[2:], estimator.track(segments)[2:], strict=True):
        np.testing.assert_array_equal(table, estimator.estimate(segment))


@pytest.mark.parametrize(("max_freq", "searched"), [(0.4, [0, 33, 66, 99]), (0.2, [0, 33, 98])])
def test_a_range_too_narrow_for_two_signals_is_searched_ever_less_often(max_freq, searched):
    estimator = BlindEstimator(4, root_raised_cosine(0.35), 2, False, max_freq, 1e-7, 1e-3)
    segments = list(Signal("bpsk", 100 * 512, 10, freq=0.1).samples(np.random.default_rng(3)).reshape(100, -1))
    is_searched = [
        np.array_equal(table, estimator.estimate(segment))
        for segment, table in zip(segments, estimator.track(segments), strict=True)
    ]
    assert np.flatnonzero(is_searched).tolist() == searched
