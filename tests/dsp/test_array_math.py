import numpy as np
import pytest
from gnuradio.codesync._blocks import PhaseSmoother, correlate, interpolate, phasors


@pytest.mark.parametrize("reach_rad", [4, 1e3, 1e8])
def test_phasors_match_the_exponential(reach_rad):
    phases_rad = np.random.default_rng(0).uniform(-reach_rad, reach_rad, (7, 1001))
    np.testing.assert_allclose(phasors(phases_rad), np.exp(1j * phases_rad), rtol=0, atol=3e-7)


@pytest.mark.parametrize(("count", "taps"), [(1, 1), (32, 32), (63, 32), (64, 32), (1001, 7)])
def test_correlate_matches_numpy(count, taps):
    rng = np.random.default_rng(1)
    values, weights = rng.standard_normal(count), rng.standard_normal(taps)
    np.testing.assert_allclose(correlate(values, weights), np.correlate(values, weights), atol=1e-5)


def test_interpolate_continues_the_end_slopes():
    assert interpolate([-1, 0, 0.5, 1, 2, 5], [0, 1, 3], [0, 2, 1]).tolist() == [-2, 0, 1, 2, 1.5, 0]


@pytest.mark.parametrize("count", [1, 8, 15, 16, 17, 24, 25, 1000])
def test_the_smoother_gives_a_steady_phase_at_any_length(count):
    np.testing.assert_allclose(PhaseSmoother(np.full(count, np.exp(2j))).phases(), np.full(count, 2.0), atol=1e-5)


@pytest.mark.parametrize(
    "call",
    [
        lambda: correlate([1.0], [1.0, 2.0]),
        lambda: correlate([1.0], []),
        lambda: interpolate([0.0], [0.0], [0.0]),
        lambda: interpolate([0.0], [0.0, 1.0], [0.0]),
        lambda: PhaseSmoother([]),
        lambda: PhaseSmoother(np.ones((2, 2))),
    ],
)
def test_bad_shapes_are_refused(call):
    with pytest.raises(ValueError, match=r"give|must"):
        call()
