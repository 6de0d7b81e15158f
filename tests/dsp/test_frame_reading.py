"""The steps that read a frame's rails and its carrier lines, each against a plain twin."""

import numpy as np
import pytest
from gnuradio.codesync import _blocks


def noise(seed, *shape):
    return np.random.default_rng(seed).standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0]


def centred(count):
    return np.arange(count) - (count - 1) / 2


@pytest.mark.parametrize("symbols", [0, 1, 511, 513, 1500])
@pytest.mark.parametrize("middle", [-9000.0, 20.2, 2500.7, 4990.1, 1e7])
def test_rails_are_the_filter_on_tuned_samples(symbols, middle):
    samples, matched = noise(1, 5000), _blocks.root_raised_cosine(0.35).matched_filter(4)
    tuning, clocks, delays = (0.013, 77.5, 0.4), [(middle, 4.0003), (middle + 1.37, 3.9991)], [0.0, 2.0]
    tuned = samples * np.exp(-1j * (tuning[2] + 2 * np.pi * tuning[0] * (np.arange(5000) - tuning[1])))
    positions = np.array([[at + delay + period * centred(symbols) for delay in delays] for at, period in clocks])
    found = _blocks.read_rails(matched, samples, tuning, clocks, delays, symbols)
    # A position on the edge between two of the filter's phases may be rounded either way.
    np.testing.assert_allclose(found, matched.sample(tuned, positions), atol=1e-2)
    assert np.sum(np.abs(found - matched.sample(tuned, positions)) > 1e-4) <= 0.01 * found.size


@pytest.mark.parametrize(("count", "size"), [(1, 1), (37, 64), (375, 2048), (512, 512)])
def test_the_spectrum_on_a_grid(count, size):
    values, bins, drifts = noise(2, 2, 3, count), np.array([-size - 3, -5, 0, 1, size]), np.array([0.0, -3e-6])
    cycles = bins[:, None] / size * centred(count) + drifts[:, None, None] / 2 * centred(count) ** 2
    plain = np.einsum("abn,dfn->abdf", values, np.exp(-2j * np.pi * cycles))
    np.testing.assert_allclose(_blocks.spectrum_on_grid(values, bins, size, drifts), plain, atol=1e-4 * count**0.5)


@pytest.mark.parametrize("count", [1, 33, 90])
def test_a_cell_has_one_carrier_at_every_delay(count):
    planes, table = noise(3, 2, 2, 90), np.array([[1, 0, 0.3, 0.01, 1e-4], [0, 1, -2.0, -0.02, 0.0]])
    cells, delays = np.array([0, 1, 0]), np.array([0, (90 - count) // 2, 90 - count])
    for row, cell, delay in zip(_blocks.cell_rails(planes, table, cells, delays, count), cells, delays, strict=True):
        plane, inverted, phase_rad, freq, drift = table[cell]
        plain = planes[int(plane)] * np.exp(-1j * (phase_rad + np.pi * centred(90) * (2 * freq + drift * centred(90))))
        np.testing.assert_allclose(row, (plain.conj() if inverted else plain)[:, delay : delay + count], atol=2e-4)


@pytest.mark.parametrize(("cell", "delay", "plane"), [(1, 0, 0), (-1, 0, 0), (0, 6, 0), (0, -1, 0), (0, 0, 1)])
def test_a_cell_outside_its_planes_is_refused(cell, delay, plane):
    with pytest.raises(ValueError, match="give a value from"):
        _blocks.cell_rails(noise(4, 1, 1, 15), [[plane, 0, 0, 0, 0]], [cell], [delay], 10)
