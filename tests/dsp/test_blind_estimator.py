from collections import namedtuple
from dataclasses import replace

import numpy as np
import pytest
from dsp_signals import CONSTELLATIONS, SYMMETRY, Signal, noise, tone, waveform, wrap
from gnuradio.codesync._blocks import BlindEstimator, FrontEnd, root_raised_cosine
from scipy.io import wavfile

Row = namedtuple("Row", "freq drift timing clock phase_rad amplitude esn0_db carrier_line clock_line")


def estimator_for(signal, max_freq, max_drift=0, max_clock=0):
    symmetry, offset = SYMMETRY[signal.modulation], signal.modulation == "oqpsk"
    return BlindEstimator(
        signal.sps, root_raised_cosine(signal.rolloff), symmetry, offset, max_freq, max_drift, max_clock
    )


def is_right(row, signal):
    """Whether phase and timing stay close enough to decode over the whole segment."""
    symmetry, length = SYMMETRY[signal.modulation], signal.symbols
    turns = np.round((row.phase_rad - signal.phase_rad) * symmetry / (2 * np.pi))
    stagger = turns / 2 if signal.modulation == "oqpsk" else 0
    return (
        abs(row.freq - signal.freq) * length < 0.2 / symmetry
        and abs(row.drift - signal.drift) * length**2 < 1.5 / symmetry
        and abs(wrap(row.phase_rad - signal.phase_rad, 2 * np.pi / symmetry)) < 0.45 / symmetry
        and abs(wrap(row.timing - signal.timing + stagger, 1)) < 0.1
        and abs(row.clock - signal.clock) * length < 0.35
    )


@pytest.mark.parametrize(
    ("signal", "limits"),
    [
        (Signal("bpsk", 2048, -2), (0.8, 2e-6, 3e-3)),
        (Signal("qpsk", 8192, 0.5, rolloff=0.6), (0.14, 1e-8, 2e-4)),
        (Signal("bpsk", 1001, 3, sps=30), (10, 2e-6, 6e-3)),
        (Signal("oqpsk", 4096, 4, rolloff=0.5), (0.3, 1e-7, 1e-3)),
        (Signal("8psk", 2048, 12, sps=6), (0.3, 1e-7, 1e-3)),
        (Signal("16psk", 2048, 20), (0.2, 0, 1e-3)),
        (Signal("16qam", 2048, 12), (0.3, 0, 1e-3)),
        (Signal("qpsk", 64, 15), (0.2, 0, 1e-4)),
        (Signal("bpsk", 16384, 3), (0.01, 3e-6, 1e-4)),
    ],
)
def test_every_unknown_is_found(signal, limits):
    rng = np.random.default_rng(101)
    estimator, right = estimator_for(signal, *limits), 0
    for _ in range(10):
        freq, drift, clock, timing, phase_rad = rng.uniform(-1, 1, 5) * [*limits, 0.5, np.pi]
        drawn = replace(signal, freq=freq, drift=drift, clock=clock, timing=timing, phase_rad=phase_rad)
        right += is_right(Row(*estimator.estimate(drawn.samples(rng))[0]), drawn)
    assert right >= 9


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "oqpsk"])
@pytest.mark.parametrize(("esn0_db", "scale"), [(3, 1e-6), (20, 1e6)])
def test_amplitude_and_esn0(modulation, esn0_db, scale):
    signal = Signal(modulation, 8192, esn0_db, freq=0.05, timing=0.2)
    row = Row(*estimator_for(signal, 0.1).estimate(scale * signal.samples(np.random.default_rng(2)))[0])
    assert row.amplitude == pytest.approx(scale, rel=0.03)
    assert row.esn0_db == pytest.approx(esn0_db, abs=0.5)


@pytest.mark.parametrize(("modulation", "esn0_db"), [("bpsk", 10), ("qpsk", 5), ("qpsk", 40), ("8psk", 14)])
@pytest.mark.parametrize("fraction", [-1, 0.5, 1])
def test_no_lock_a_fraction_of_the_symbol_rate_away(modulation, esn0_db, fraction):
    signal = Signal(modulation, 2048, esn0_db, freq=fraction / SYMMETRY[modulation])
    rows = estimator_for(signal, 0.6).estimate(signal.samples(np.random.default_rng(3)))
    assert is_right(Row(*rows[0]), signal)


INTERFERENCE = {
    "dc": lambda rng, count: 10,
    "spur": lambda rng, count: tone(0.0712, count),
    "impulses": lambda rng, count: 30 * noise(rng, count) * (rng.random(count) < 1e-3),
    "neighbour": lambda rng, count: 3 * Signal("qpsk", count // 4, 40, freq=1.5).samples(rng),
    "nan": lambda rng, count: np.where(rng.random(count) < 1e-2, np.nan, 0),
}


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
@pytest.mark.parametrize("kind", INTERFERENCE)
def test_interference_does_not_hide_the_carrier(modulation, kind):
    rng = np.random.default_rng(4)
    signal = Signal(modulation, 4000, 4, freq=0.11, timing=0.3, phase_rad=1)
    samples = signal.samples(rng) + INTERFERENCE[kind](rng, 16000)
    assert is_right(Row(*estimator_for(signal, 0.4, 0, 1e-3).estimate(samples)[0]), signal)


def test_idle_reversals_are_not_cut_out_as_spurs():
    time = (np.arange(8192) - 4096) / 4
    samples = waveform(np.tile([1, -1], 1024), 0.35, time - 0.2) * np.exp(2j * np.pi * 0.07 * time)
    rows = estimator_for(Signal(), 0.2).estimate(samples + noise(np.random.default_rng(5), 8192))
    assert is_right(Row(*rows[0]), Signal(freq=0.07, timing=0.2))


def test_matched_filtered_symbols():
    rng = np.random.default_rng(6)
    time = np.arange(1001) - 500
    carrier = np.exp(1j * (0.3 + 2 * np.pi * time * (0.1 + 2e-6 * time / 2)))
    symbols = rng.choice(CONSTELLATIONS["qpsk"], 1001) * carrier + 0.3 * noise(rng, 1001)
    rows = BlindEstimator(1, root_raised_cosine(0.35), 4, False, 0.12, 5e-6, 0).estimate(symbols)
    assert is_right(Row(*rows[0]), Signal("qpsk", 1001, freq=0.1, drift=2e-6, phase_rad=0.3))


def test_lines_in_noise_have_mean_one():
    rng = np.random.default_rng(7)
    estimator = BlindEstimator(4, root_raised_cosine(0.35), 4, False, 0, 0, 0)
    lines = [estimator.estimate(noise(rng, 4096))[0, 7:] for _ in range(300)]
    np.testing.assert_allclose(np.mean(lines, axis=0), 1, atol=0.25)


@pytest.mark.parametrize(("sps", "symmetry", "offset"), [(1, 2, False), (4, 2, False), (4, 4, True), (6, 16, False)])
@pytest.mark.parametrize("count", [384, 1024, 1531])
def test_degenerate_input_stays_finite_and_inside_the_limits(sps, symmetry, offset, count):
    estimator = BlindEstimator(sps, root_raised_cosine(0.35), symmetry, offset, 0.2, 1e-5, 1e-3)
    assert estimator.estimate(np.zeros(count)).shape == (0, 9)
    for samples in (np.ones(count), tone(0.5, count), tone(0.01, count), np.eye(1, count, 9)[0]):
        rows = estimator.estimate(samples)
        assert np.isfinite(rows).all()
        assert (np.abs(rows[:, :4]) <= np.array([0.2, 1e-5, 0.5, 1e-3]) * (1 + 1e-6)).all()


def best_rows(path, sym_rate, sps, center_hz, max_freq_hz, max_drift_hz_per_s):
    rate_hz, audio = wavfile.read(path)
    bandwidth_hz = 1.5 * sym_rate + 2 * max_freq_hz
    front_end = FrontEnd(rate_hz, sps * sym_rate, center_hz, bandwidth_hz, True, 1, 1)
    samples = np.concatenate([front_end.process(audio), front_end.flush()])
    limits = max_freq_hz / sym_rate, max_drift_hz_per_s / sym_rate**2, 6e-3
    estimator, length = BlindEstimator(sps, root_raised_cosine(0.5), 2, False, *limits), 2048 * sps
    segments = samples[: len(samples) // length * length].reshape(-1, length)
    rows = np.array([estimator.estimate(segment)[0] for segment in segments])
    return Row(*rows[rows[:, 7] > 40].T)


def test_by70_carrier_falls_as_documented(shared):
    rows = best_rows(shared / "recordings/by70-1.wav", 9600, 4, 12e3, 4000, 200)
    carrier_hz = 12e3 + 9600 * rows.freq
    assert (carrier_hz[0], carrier_hz[-1]) == pytest.approx((11550, 10900), abs=80)
    assert np.median(rows.clock) == pytest.approx(52e-6, abs=15e-6)
    assert 2.5 < np.median(rows.esn0_db) < 5


@pytest.mark.parametrize(("name", "carrier_hz", "clock"), [("ao-73", 1100, 1750e-6), ("nayif-1", 880, 2460e-6)])
def test_funcube_carrier_and_clock(shared, name, carrier_hz, clock):
    rows = best_rows(shared / f"recordings/{name}.wav", 1200, 8, 1500, 1000, 20)
    assert 1500 + 1200 * np.median(rows.freq) == pytest.approx(carrier_hz, abs=60)
    assert np.median(rows.clock) == pytest.approx(clock, abs=100e-6)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((3, 0.35, 2, False, 0, 0, 0), "samples_per_symbol"),
        ((5, 0.35, 2, False, 0, 0, 0), "samples_per_symbol"),
        ((4, 1.5, 2, False, 0, 0, 0), "rolloff"),
        ((4, 0.35, 3, False, 0, 0, 0), "symmetry"),
        ((4, 0.35, 2, True, 0, 0, 0), "offset_quadrature"),
        ((4, 0.35, 2, False, 2.1, 0, 0), "max_freq_error"),
        ((4, 0.35, 2, False, 0, np.nan, 0), "max_drift"),
        ((4, 0.35, 2, False, 0, 0, -1), "max_clock_error"),
        ((8, 0.35, 2, False, 0, 0, 0), "length"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        BlindEstimator(arguments[0], root_raised_cosine(arguments[1]), *arguments[2:]).estimate(np.ones(256))
