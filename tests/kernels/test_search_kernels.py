"""The kernels of the block codes' search, each against a plain twin and at awkward lengths."""

from itertools import product

import numpy as np
import pytest
from gnuradio.codesync import _kernels, parse_code
from gnuradio.codesync.arrays import scaled
from scipy.special import logsumexp

LENGTHS = [1, 2, 15, 16, 17, 361]


def noise(seed, *shape):
    return np.random.default_rng(seed).standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0]


def plain_timings(quarters, depth, max_slip):
    count, powers = quarters.shape[1], np.abs(quarters.astype(complex)) ** 2
    steps = int(4 * max_slip * count + 0.5)
    length = max(count // (32 * steps + 32), 2)
    tones = (
        np.array([1, -1j, -1, 1j]) / 2 @ np.add.reduceat(powers / powers.mean(), np.arange(0, count, length), axis=1)
    )
    middles, spread = np.arange(0, count, length) + (length - count) / 2, np.sum(np.abs(np.diff(tones)) ** 2) / 2
    timings = []
    for slip, offset in product(np.arange(-steps, steps + 1) / (4 * count), np.array([0, 1, -1, 2, -2, 3]) / 6):
        line = np.exp(2j * np.pi * slip * middles) @ tones
        delay, score = offset - np.angle(line) / (2 * np.pi), 2 * depth * count * abs(line) / spread
        timings.append([delay - round(delay - slip * (count - 1) / 2), slip, score * np.cos(2 * np.pi * offset)])
    timings = np.array(timings) - [0, 0, np.max(timings, axis=0)[2]]
    timings = timings[np.argsort(np.abs(timings[:, 1]) - timings[:, 2], kind="stable")[: 8 if depth else 30]]
    return timings[timings[:, 2] > -7]


@pytest.mark.parametrize(("count", "max_slip"), [(9, 0.0), (375, 5e-5), (2003, 3e-4)])
@pytest.mark.parametrize("depth", [0.0, 0.02, 0.15])
def test_timing_candidates(count, max_slip, depth):
    quarters = 30 * noise(count, 4, count) * np.float32([[1.0], [1.1], [1.05], [0.9]])
    found = _kernels.timing_candidates(quarters, depth, max_slip)
    np.testing.assert_allclose(found, plain_timings(quarters, depth, max_slip), atol=1e-3)


def test_the_likeliest_timing_is_where_the_power_peaks():
    quarters = noise(1, 4, 4000) * np.sqrt(1 + 0.5 * np.cos(2 * np.pi * (np.arange(4) / 4 - 0.3)))[:, None]
    assert _kernels.timing_candidates(quarters, 0.5, 0.0)[0][0] == pytest.approx(0.3, abs=0.02)


@pytest.mark.parametrize("silence", [0.0, np.nan, np.inf])
def test_silence_and_faults_still_give_a_timing(silence):
    found = _kernels.timing_candidates(np.full((4, 400), silence, np.complex64), 0.1, 1e-3)
    assert np.isfinite(found).all(axis=1).tolist() == [True] * 8


@pytest.mark.parametrize("has_known", [False, True])
@pytest.mark.parametrize(("multiple", "phases", "senses"), [(1, 5, 1), (2, 8, 1), (2, 12, 2), (4, 12, 2)])
@pytest.mark.parametrize("strength", [1, 12])
def test_cells_are_weighed_and_ranked(has_known, multiple, phases, senses, strength):
    blind, known = strength * noise(1, 3, 2, 7), noise(2, 3, 2, 7, senses) * has_known
    plane_weights, drifts, freqs = np.array([0, -1.0, -4]), np.array([-1e-6, 1e-6]), np.linspace(-1e-3, 1e-3, 7)
    freq_weights, mirror_rad = -((freqs / 1e-3) ** 2), 0.3
    weights, table = _kernels.weigh_cells(
        blind, multiple, known if has_known else None, plane_weights, drifts, freqs, freq_weights, phases, senses, 0.3
    )
    cells, scores = [], []
    for (plane, drift, freq), sense, turn in product(np.ndindex(blind.shape), range(senses), range(phases)):
        line = complex(blind[plane, drift, freq])
        phase_rad = np.angle(line) / multiple + 2 * np.pi * turn / phases
        lines = line * np.exp(-1j * multiple * phase_rad) + known[plane, drift, freq, sense] * np.exp(-1j * phase_rad)
        cells.append([plane, sense, phase_rad + sense * mirror_rad, freqs[freq], drifts[drift]])
        scores.append(plane_weights[plane] + freq_weights[freq] + lines.real)
    scores = np.array(scores) - logsumexp(scores)
    distances = np.abs((table[:, None] - np.array(cells)) * [1, 1, 1, 1e3, 1e6]).max(axis=2)
    assert distances.min(axis=1).max() < 1e-5
    assert sorted(distances.argmin(axis=1)) == np.flatnonzero(scores > -25).tolist()
    np.testing.assert_allclose(weights, scores[distances.argmin(axis=1)], atol=1e-4)
    assert (np.diff(weights) <= 0).all()


def test_a_wide_grid_keeps_its_likeliest_cells():
    blind, zeros = noise(3, 1, 1, 30000), np.zeros(30000)
    weights, table = _kernels.weigh_cells(blind, 2, None, [0], [0], np.arange(30000), zeros, 4, 1, 0.0)
    assert len(weights) == 20000
    assert set(table[:, 3]) == set(np.argsort(-np.abs(blind.ravel()))[:10000])


@pytest.mark.parametrize("count", [0, *LENGTHS])
@pytest.mark.parametrize(("level", "most"), [(0.0, np.inf), (-0.3, 0.5), (0.5, 2.0), (-3.0, np.inf)])
def test_first_fall(count, level, most):
    values = noise(count, count).real
    sums = np.append(0, (np.minimum(values, most).astype(float) - level).cumsum())
    (ends,) = (np.maximum.accumulate(sums) - sums > 3).nonzero()
    assert _kernels.first_fall(values, level, 3.0, most) == (sums[: ends[0]].argmax() if len(ends) else None)


@pytest.mark.usefixtures("every_target")
@pytest.mark.parametrize("count", [0, *LENGTHS])
@pytest.mark.parametrize("size", [0.0, 7.0, 40.0, 1e30])
def test_total_doubt_keeps_its_precision(count, size):
    values = noise(count, count)
    soft = values.real + np.float32(size) * np.sign(values.imag)
    plain = np.log1p(np.exp(-np.minimum(np.abs(soft.astype(float)), 60))).sum()
    assert _kernels.total_doubt(soft) == pytest.approx(plain, rel=1e-3, abs=0)


@pytest.mark.usefixtures("every_target")
@pytest.mark.parametrize("count", LENGTHS)
@pytest.mark.parametrize("shape", [(3, 1, 1), (3, 2, 1), (1, 1), (2, 1)])
def test_a_gain_for_each_row(count, shape):
    symbols, gains = noise(1, 3, 2, count), noise(2, *shape).real
    np.testing.assert_array_equal(scaled(symbols, gains), symbols * gains)


@pytest.mark.parametrize("count", [0, *LENGTHS])
def test_offset_rails(count):
    rails, symbols = noise(1, 3, 2, count), noise(2, 3, count)
    np.testing.assert_array_equal(_kernels.combine_rails(rails), rails[:, 0].real + 1j * rails[:, 1].imag)
    plain = rails[:, 0] * symbols.real - 1j * rails[:, 1] * symbols.imag
    np.testing.assert_allclose(_kernels.wipe_off_rails(rails, symbols), plain, atol=1e-5)


@pytest.mark.parametrize("name", ["ldpc:ar4ja:1024:4/5", "ldpc:80211n:648:1/2", "ldpc:tc:128", "ldpc:regular:96:3:6"])
@pytest.mark.parametrize("rows", [1, 8, 19])
def test_messages_that_are_encoded_together_do_not_mix(name, rows):
    code = parse_code(name)
    messages = np.random.default_rng(rows).integers(0, 2, (rows, code.message_bits), np.uint8)
    np.testing.assert_array_equal(code.encode_rows(messages), [code.encode(each) for each in messages])
