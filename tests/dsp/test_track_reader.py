import numpy as np
import pytest
from dsp_signals import noise
from gnuradio.codesync._blocks import TrackReader, root_raised_cosine
from gnuradio.codesync.sync.hints import Hint

SEGMENT = 32_768
SILENCE = np.zeros(5 * SEGMENT, np.complex64)


def reader(offset_quadrature=False, samples_per_symbol=4):
    return TrackReader(
        samples_per_symbol, SEGMENT // samples_per_symbol, 1e-7, root_raised_cosine(0.35), offset_quadrature
    )


def hint(sample, freq=0.01, drift=0.0, timing=0.25, clock=0.0, carrier_line=600, clock_line=1000):
    return Hint(sample, freq, drift, timing, clock, 0.0, 1.0, 3.0, carrier_line, clock_line)


def test_hints_of_one_carrier_join_and_the_best_track_comes_first():
    spur = hint(2 * SEGMENT, freq=0.2, carrier_line=5000, clock_line=1)
    signal = [hint(segment * SEGMENT, freq=0.01 + 1e-3 * segment) for segment in (5, 6, 8)]
    after_a_long_gap = hint(11 * SEGMENT, freq=0.021, carrier_line=400)
    like_noise, too_weak = hint(SEGMENT, freq=-0.1, carrier_line=15, clock_line=3), hint(9 * SEGMENT, carrier_line=8)
    hints = [like_noise, spur, *signal, too_weak, after_a_long_gap]
    reaches = [np.divide(reader().reach(track, 20 * SEGMENT), SEGMENT).tolist() for track in reader().tracks(hints, 9)]
    assert reaches == [[3.5, 9.5], [9.5, 12.5], [0.5, 3.5]]
    assert len(reader().tracks(hints, 2)) == 2


@pytest.mark.parametrize("field", ["sample", "freq", "drift", "timing", "clock", "carrier_line", "clock_line"])
def test_a_hint_that_is_not_a_number_is_left_out(field):
    assert reader().tracks([hint(**{"sample": 0, field: np.nan})], 9) == []


@pytest.mark.parametrize("side", [-1, 1])
def test_a_segment_with_only_a_signals_edge_does_not_move_its_timing(side):
    edge = hint(50_000 + side * SEGMENT, timing=-0.3, clock=290e-6, carrier_line=14, clock_line=10)
    (track,) = reader().tracks(sorted([hint(50_000, clock=40e-6), edge]), 9)
    symbols = (reader().read(SILENCE, track, 10_000, 90_000).positions - 50_001) * (1 + 40e-6) / 4
    first, last = reader().reach(track, 10 * SEGMENT)
    assert (first, last) == (max(50_000 - (2 - side / 2) * SEGMENT, -192), 50_000 + (2 + side / 2) * SEGMENT)
    assert np.abs(symbols - np.rint(symbols)).max() < 1e-6


@pytest.mark.parametrize("offset_quadrature", [False, True])
def test_a_reading_is_the_matched_filter_along_the_clock_after_the_carrier_is_off(offset_quadrature):
    samples, period, clock, drift = noise(np.random.default_rng(4), len(SILENCE)), 4 / 1.0002, 2e-4, 5e-8
    centres = SEGMENT * np.array([1.5, 2.5, 3.5])
    timings = (0.5 - (centres - 1.7) / period) % 1 - 0.5
    hints = [
        hint(at, 0.1 + drift * at / 4, drift, t * period / 4, clock) for at, t in zip(centres, timings, strict=True)
    ]
    (track,) = reader(offset_quadrature).tracks(hints, 9)
    reading = reader(offset_quadrature).read(samples, track, -100, len(samples) + 100)
    np.testing.assert_allclose(reading.positions, np.arange(1.7 - 25 * period, len(samples) + 100, period), atol=1e-6)
    times = np.arange(len(samples)) / 4
    carrier_rad = 2 * np.pi * times * (0.1 + drift * times / 2)
    places = reading.positions + np.array([[0], [2]])[: 1 + offset_quadrature]
    expected = root_raised_cosine(0.35).matched_filter(4).sample(samples * np.exp(-1j * carrier_rad), places)
    np.testing.assert_allclose(reading.rails, expected, atol=0.01)
    assert [reading.tuning_rad(at) for at in (0, 777, 150_001)] == pytest.approx(
        carrier_rad[[0, 777, 150_001]], abs=0.004
    )


def test_one_sample_a_symbol_is_read_as_it_is():
    samples, plain = noise(np.random.default_rng(5), 3000), reader(samples_per_symbol=1)
    (track,) = plain.tracks([hint(1500, freq=0.0)], 9)
    np.testing.assert_allclose(plain.read(samples, track, -2.5, 3001).rails, [np.pad(samples, (2, 1))], atol=1e-5)
