import pickle

import numpy as np
import pytest
from gnuradio.codesync.codes.convolutional import ConvolutionalCode
from gnuradio.codesync.codes.spec import K7_CONVENTIONS, parse_code
from gnuradio.codesync.codes.trellis import Trellis
from gnuradio.codesync.errors import CodesyncError
from numpy.testing import assert_allclose, assert_array_equal
from trellis_reference import enumerate_codewords

K7 = parse_code("conv:ccsds")
RECURSIVE = ConvolutionalCode(Trellis.from_polynomials([0o13, 0o15], feedback=0o13), [[1, 1], [0, 1]])


def noisy_codeword(code, periods, sigma, seed=0):
    rng = np.random.default_rng(seed)
    sent = code.encode(rng.integers(0, 2, periods * code.period_steps))
    return (2 * rng.normal(2.0 * sent - 1, sigma) / sigma**2).astype(np.float32)


@pytest.mark.parametrize("code", [K7, parse_code("conv:ccsds:5/6"), RECURSIVE])
def test_equals_enumeration(code):
    soft = np.random.default_rng(1).normal(0, 2, 10 // code.period_steps * code.period_bits)
    message, extrinsic, evidence = enumerate_codewords(code, soft)
    decoded = code.decode(soft[None], state=np.eye(1, code.trellis.states))
    assert_allclose(decoded.message[0], message, atol=1e-4)
    assert_allclose(decoded.extrinsic[0], extrinsic, atol=1e-4)
    assert decoded.evidence[0] == pytest.approx(evidence, abs=1e-5)


def test_a_recursive_code_is_systematic_and_never_settles():
    code = ConvolutionalCode(Trellis.from_polynomials([0o7, 0o5], feedback=0o7))
    sent = code.encode([1, 0, 0, 0, 0, 0, 0, 0])
    assert sent[0::2].tolist() == [1, 0, 0, 0, 0, 0, 0, 0]
    assert sent[1::2].tolist() == [1, 1, 1, 0, 1, 1, 0, 1]  # (1 + D^2) / (1 + D + D^2)


def test_evidence_is_a_likelihood_ratio_against_uncoded_bits():
    assert K7.evidence(np.zeros((1, 2000)))[0] == pytest.approx(0, abs=1e-6)
    rng = np.random.default_rng(2)
    ratios = np.exp(RECURSIVE.evidence(2 * rng.normal(rng.choice([-1, 1], (20000, 90)))))
    assert ratios.std() > 0.3
    assert ratios.mean() == pytest.approx(1, abs=4 * ratios.std() / np.sqrt(len(ratios)))


@pytest.mark.parametrize("code", [K7, parse_code("conv:ccsds:3/4")])
def test_selected_rows_resume_from_their_state(code):
    soft = np.stack([noisy_codeword(code, 60, 0.9, seed) for seed in range(5)])
    cut, rows = 23 * code.period_bits, [4, 1]
    whole, first = code.decode(soft), code.decode(soft[:, :cut])
    second = code.decode(soft[rows, cut:], state=first.state[rows])
    assert_allclose(first.evidence[rows] + second.evidence, whole.evidence[rows], atol=1e-4)
    assert_allclose(second.message, whole.message[rows, 23 * code.period_steps :], atol=1e-3)


@pytest.mark.parametrize(
    ("spec", "sigma"), [("conv:7,5", 0.75), ("conv:ccsds", 0.75), ("conv:ccsds:3/4", 0.55), ("conv:ccsds:7/8", 0.45)]
)
@pytest.mark.parametrize("periods", [0, 1, 100, 171, 2999, 17001])
def test_a_stream_in_stretches_decodes_like_one_row(spec, sigma, periods):
    code = parse_code(spec)
    soft = noisy_codeword(code, periods, sigma)
    for prior in (None, np.random.default_rng(3).normal(0, 0.3, periods * code.period_steps)):
        stream = code.decode_stream(soft, prior=prior, extrinsic=True)
        row = code.decode(soft[None], prior=None if prior is None else prior[None])
        assert_allclose(np.tanh(stream.message / 2), np.tanh(row.message / 2), atol=0.1)
        assert_allclose(np.tanh(stream.extrinsic / 2), np.tanh(row.extrinsic / 2), atol=0.1)
        assert_allclose(stream.evidence, row.evidence, rtol=1e-3)
        assert_allclose(stream.state, row.state, atol=0.01)
    assert code.decode_stream(soft).extrinsic.shape == (1, 0)


def test_an_empty_batch():
    assert K7.decode(np.zeros((0, 8))).message.shape == (0, 4)


def test_names_ignore_case_and_codes_are_shared_and_can_be_pickled():
    assert parse_code(" CONV:CCSDS ") is K7
    assert len({parse_code(spec).encode([1, 0, 1, 1]).tobytes() for spec in K7_CONVENTIONS}) == 4
    assert_array_equal(pickle.loads(pickle.dumps(K7)).encode([1, 0, 1]), K7.encode([1, 0, 1]))


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda: parse_code("polar:8"), "family 'polar'"),
        (lambda: parse_code("conv"), "conv:nasa-dsn"),
        (lambda: parse_code("conv:ccsds:4/5"), "7/8"),
        (lambda: parse_code("conv:nasa-dsn:3/4"), "no rate"),
        (lambda: parse_code("conv:ccsds:3/4:8:x"), "follows"),
        (lambda: parse_code(None), "not a name"),
        (lambda: K7.encode([0, 2]), "0 to 1"),
        (lambda: K7.decode(np.zeros(4)), "shape"),
        (lambda: K7.decode(np.zeros((1, 5))), "multiple of 2"),
        (lambda: K7.decode(np.zeros((1, 4), complex)), "real numbers"),
        (lambda: K7.decode(np.zeros((1, 4)), prior=np.zeros((1, 4))), "prior"),
        (lambda: K7.decode(np.zeros((1, 4)), state=np.zeros((1, 64))), "distribution"),
        (lambda: ConvolutionalCode(K7.trellis, ["10", "1"]), "puncturing"),
        (lambda: ConvolutionalCode(K7.trellis, ["0", "0"]), "puncturing"),
        (lambda: Trellis.from_polynomials([1 << 11]), "11 bits"),
        (lambda: Trellis.from_polynomials([7] * 9), "8 output bits"),
        (lambda: Trellis.from_polynomials([7], feedback=3), "newest bit"),
        (lambda: Trellis([[0, 1], [0, 5]], [[0, 1], [1, 0]], 1), "shift register"),
        (lambda: Trellis([[0, 1], [0, 1]], [[0, 2], [1, 0]], 1), "does not fit"),
    ],
)
def test_bad_input_is_named(call, complaint):
    with pytest.raises(CodesyncError, match=complaint):
        call()
