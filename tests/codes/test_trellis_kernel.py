import numpy as np
import pytest
from gnuradio.codesync import _kernels
from gnuradio.codesync.codes.convolutional import ConvolutionalCode
from gnuradio.codesync.codes.spec import parse_code
from gnuradio.codesync.codes.trellis import Trellis
from numpy.testing import assert_allclose, assert_array_equal
from trellis_reference import forward_backward


def nonlinear_trellis():
    rng = np.random.default_rng(5)
    return Trellis(rng.permuted(np.arange(16).reshape(8, 2) % 8, axis=1), rng.integers(0, 8, (8, 2)), 3)


TRELLISES = {
    "2 states, 1 output": Trellis.from_polynomials([0b10], feedback=0b11),
    "4 states": Trellis.from_polynomials([0o7, 0o5]),
    "8 states, 8 outputs": Trellis.from_polynomials(range(0o10, 0o20)),
    "16 states, recursive": Trellis.from_polynomials([0o37, 0o21], feedback=0o37),
    "32 states": Trellis.from_polynomials([0o53, 0o75]),
    "64 states": parse_code("conv:ccsds").trellis,
    "1024 states": Trellis.from_polynomials([0o2335, 0o3661]),
    "nonlinear": nonlinear_trellis(),
}
K7 = parse_code("conv:ccsds")


on_every_target = pytest.mark.usefixtures("every_target")


def assert_matches_reference(code, soft, prior=None, start=None):
    decoded = code.decode(soft, prior=prior, state=start)
    cleaned = np.clip(np.nan_to_num(soft), -20, 20)
    message, extrinsic, evidence, state = forward_backward(code.trellis, cleaned, prior, start)
    assert_allclose(decoded.message, np.clip(message, -80, 80), atol=2e-3)
    assert_allclose(np.clip(decoded.extrinsic, -50, 50), np.clip(extrinsic, -50, 50), atol=2e-3)
    assert_allclose(decoded.evidence, evidence, atol=1e-3)
    assert_allclose(decoded.state, state, atol=1e-4)
    inputs_only = code.decode(soft, prior=prior, state=start, extrinsic=False)
    assert_allclose(inputs_only.message, np.clip(message, -80, 80), atol=2e-3)
    assert_array_equal(inputs_only.evidence, decoded.evidence)


@on_every_target
@pytest.mark.parametrize("name", TRELLISES)
@pytest.mark.parametrize(("batch", "steps"), [(1, 1), (3, 2), (17, 13), (5, 67)])
def test_agrees_with_the_reference(name, batch, steps):
    code = ConvolutionalCode(TRELLISES[name])
    rng = np.random.default_rng(steps)
    soft = rng.normal(0, 2, (batch, steps * code.period_bits)).astype(np.float32)
    assert_matches_reference(code, soft)
    assert_allclose(code.evidence(soft), code.decode(soft).evidence, atol=1e-6)
    start = rng.random((batch, code.trellis.states))
    assert_matches_reference(code, soft, rng.normal(0, 2, (batch, steps)), start)


@on_every_target
@pytest.mark.parametrize("name", ["4 states", "64 states"])
def test_long_rows_agree_with_the_reference(name):
    soft = np.random.default_rng(1).normal(0, 3, (1, 2 * 3001)).astype(np.float32)
    assert_matches_reference(ConvolutionalCode(TRELLISES[name]), soft)


@on_every_target
@pytest.mark.parametrize("size", [1e-42, 15, 1e4, 3e38, np.inf])
def test_any_size_of_soft_bit_with_gaps_and_a_confident_error(size):
    rng = np.random.default_rng(2)
    soft = np.where(K7.encode(rng.integers(0, 2, 90)), size, -size).astype(np.float32)
    soft[[20, 21, 130]] = np.nan
    soft[77] *= -1
    assert_matches_reference(K7, soft[None])


@on_every_target
@pytest.mark.parametrize("name", TRELLISES)
def test_confident_contradictions_give_finite_results_and_spare_other_rows(name):
    code = ConvolutionalCode(TRELLISES[name])
    rng = np.random.default_rng(3)
    soft = rng.choice([-np.inf, np.inf], (3, 200 * code.period_bits))
    prior = rng.choice([-np.inf, np.inf], (3, 200))
    soft[1], prior[1] = 0, 0
    decoded = code.decode(soft, prior=prior)
    for values in (decoded.message, decoded.extrinsic, decoded.evidence):
        assert np.isfinite(values).all()
    assert_allclose(decoded.state.sum(axis=1), 1, atol=1e-5)
    assert (decoded.evidence[[0, 2]] < -100).all()
    assert decoded.evidence[1] == pytest.approx(0, abs=1e-4)


@on_every_target
def test_recovers_after_a_confident_contradiction():
    rng = np.random.default_rng(4)
    bits = rng.integers(0, 2, 600)
    soft = np.where(K7.encode(bits), np.inf, -np.inf)
    soft[500:700] = rng.choice([-np.inf, np.inf], 200)
    outside = np.r_[:220, 380:600]
    assert_array_equal(K7.decode(soft[None]).message[0, outside] > 0, bits[outside])


def test_the_callers_denormals_survive():
    K7.evidence(np.ones((1, 20)))
    assert (np.array([1e-30], np.float32) * np.float32(1e-10)).view(np.int32)[0] > 0


def test_memory_layout_does_not_matter():
    soft = np.random.default_rng(6).normal(0, 2, (9, 40)).astype(np.float32)
    unaligned = np.frombuffer(b"x" + soft.tobytes(), np.float32, offset=1).reshape(soft.shape)
    for view in (soft[::-2], soft[:, ::-1], np.asfortranarray(soft), unaligned, soft.astype(">f8")):
        assert_array_equal(K7.decode(view).message, K7.decode(np.array(view.tolist())).message)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"soft": np.zeros(4)}, "rows"),
        ({"soft": np.zeros((1, 5))}, "periods"),
        ({"sent": []}, "pattern"),
        ({"sent": [1, 1, 1]}, "pattern"),
        ({"prior": np.zeros((1, 3))}, "prior"),
        ({"start": np.zeros((2, 64))}, "state"),
        ({"margin_periods": 2}, "margins"),
    ],
)
def test_the_binding_checks_shapes(arguments, complaint):
    with pytest.raises(ValueError, match=complaint):
        K7.trellis.kernel.decode(**{"soft": np.zeros((1, 4)), "sent": [1, 1], **arguments})


def test_an_unknown_target_is_refused():
    with pytest.raises(ValueError, match="no SIMD target"):
        _kernels.force_simd_target("abacus")
