import numpy as np
import pytest
from gnuradio.codesync import _kernels

LIMIT = 8.0


pytestmark = pytest.mark.usefixtures("every_target")


def likelihood(soft, first, bits):
    """Of these bits lying from `first` on, against random ones. Outside the stream nothing is known."""
    padded = np.pad(np.clip(np.nan_to_num(soft), -LIMIT, LIMIT).astype(float), 1000)
    towards = padded[1000 + first :][: len(bits)] * (2.0 * bits - 1)
    return np.sum(np.log(2) - np.logaddexp(0, -towards))


@pytest.mark.parametrize("either_polarity", [False, True])
@pytest.mark.parametrize(("count", "marker_bits", "size"), [(0, 16, 1), (17, 16, 1), (333, 32, 0.5), (500, 41, 30)])
def test_the_best_starts_are_those_of_the_definition(count, marker_bits, size, either_polarity):
    rng = np.random.default_rng(count)
    marker, soft = rng.integers(0, 2, marker_bits, np.uint8), size * rng.standard_normal(count, np.float32)
    for start, sign in [(1, 1), (count // 2, -1), (count - marker_bits, 1)][: count // 17]:
        soft[start:][:marker_bits] = sign * size * (2.0 * marker - 1)
    soft[5::97] = np.nan
    scores = _kernels.MarkerScores(soft, LIMIT, marker, either_polarity)
    places = [(start, flip) for start in range(count) for flip in [False, True][: 1 + either_polarity]]
    expected = {place: likelihood(soft, place[0], marker ^ place[1]) for place in places}
    best = scores.best(count, 2.0, 1000)
    assert {match[1:]: match[0] for match in best} == pytest.approx(
        {place: score for place, score in expected.items() if score > 2}, abs=1e-4
    )
    assert bool(best) == bool(count)
    assert best == sorted(best, reverse=True)
    assert scores.best(count, 2.0, 2) == best[:2]
    assert scores.best(count // 2, 2.0, 1000) == [match for match in best if match[1] < count // 2]
    for start in (-marker_bits, -3, 0, count - 3, count):
        assert scores.at(start, True) == pytest.approx(likelihood(soft, start, marker ^ 1), abs=1e-4)


@pytest.mark.parametrize("complemented", [False, True])
@pytest.mark.parametrize("true_start", [10, 26, 50, 58, 90])
@pytest.mark.parametrize("noise", [0.1, 4.0])
def test_the_best_image_is_the_likeliest_cyclic_shift_or_inverse(complemented, true_start, noise):
    rng = np.random.default_rng(true_start)
    marker, sent, bits = (rng.integers(0, 2, count, np.uint8) for count in (32, 160, 290))
    bits[true_start:][:192] = np.concatenate([marker, sent])
    soft = (3 * (2.0 * bits - 1) + noise * rng.standard_normal(len(bits))).astype(np.float32)
    block = np.roll(sent, true_start - 50)
    own = likelihood(soft, 82, block)
    images = [
        likelihood(soft, 50 + shift, marker ^ flip) + likelihood(soft, 82 + shift, np.roll(block, -shift)) - own
        for shift in range(-64, 65, 8)
        for flip in (False, True)
        if (shift, flip) != (0, complemented)
    ]
    scores = _kernels.MarkerScores(soft, LIMIT, marker, True)
    assert scores.best_image(50, complemented, block ^ complemented, 8) == pytest.approx(max(images), abs=1e-3)
