"""Terminated convolutional codes, and the forward passes that turbo codes share with them."""

import itertools
import pickle

import numpy as np
import pytest
from gnuradio.codesync import _kernels
from gnuradio.codesync.codes.block_code import SlidingRead
from gnuradio.codesync.codes.spec import parse_code
from gnuradio.codesync.codes.terminated import TerminatedCode
from gnuradio.codesync.errors import CodesyncError
from numpy.testing import assert_allclose, assert_array_equal
from test_trellis_kernel import on_every_target
from trellis_reference import LN2, constituent_evidence, enumerate_codewords, log_sum, log_twice_probability

SMALL = ["conv:7,5:1", "conv:ccsds:7", "conv:ccsds:3/4:8", "conv:37/21:7", "conv:13/15:2/3:6", "conv:37/21,-33:5"]


def noise(code, rows, seed=0):
    return np.random.default_rng(seed).normal(0, 2, (rows, code.coded_bits)).astype(np.float32)


def test_a_feed_forward_tail_is_zeros():
    message = np.random.default_rng(0).integers(0, 2, 50)
    for name in ("conv:ccsds", "conv:ccsds:3/4", "conv:nasa-dsn"):
        assert_array_equal(parse_code(f"{name}:50").encode(message), parse_code(name).encode([*message, *[0] * 6]))


def test_a_recursive_tail_follows_the_feedback():
    # Worked by hand: w(t) = x(t) + w(t-1) + w(t-2) goes 1, 1, 0, 0, and the parity is w(t) + w(t-2).
    assert parse_code("conv:7/5:2").encode([1, 0]).tolist() == [1, 1, 0, 1, 0, 1, 1, 1]


@on_every_target
@pytest.mark.parametrize("name", SMALL)
def test_decoding_equals_enumeration(name):
    code = parse_code(name)
    soft = noise(code, 18)
    decoded = code.decode(soft)
    for row in (0, 5, 17):
        message, extrinsic, evidence = enumerate_codewords(code, soft[row].astype(float))
        assert_allclose(decoded.message[row], message, atol=1e-3)
        assert_allclose(np.clip(decoded.extrinsic[row], -40, 40), np.clip(extrinsic, -40, 40), atol=1e-3)
        assert_allclose(decoded.evidence[row], evidence, atol=1e-3)


@on_every_target
@pytest.mark.parametrize("name", SMALL)
def test_running_evidence_equals_enumeration_of_each_prefix(name):
    code = parse_code(name)
    soft = noise(code, 18)
    words = np.array([code.encode(bits) for bits in itertools.product((0, 1), repeat=code.message_bits)])
    prefixes = np.cumsum(log_twice_probability(soft[:, None].astype(float), words), axis=-1)
    ends = np.cumsum(np.sum(code.constituents[0].sources < code.coded_bits, axis=1)) - 1
    expected = log_sum(prefixes[..., ends], 1) - code.message_bits * LN2
    assert_allclose(code.running_evidence(soft), expected, atol=1e-3)
    assert_allclose(code.running_evidence(soft, 4), expected[:, [*range(3, code.steps - 1, 4), -1]], atol=1e-3)


@pytest.mark.parametrize("name", ["conv:ccsds:3/4:40", "turbo:37/21:40"])
def test_stages_resume_on_the_rows_that_are_left(name):
    code = parse_code(name)
    soft, kept = noise(code, 20), [19, 2, 7]
    running = code.running_evidence(soft)
    assert_allclose(running[:, -1], constituent_evidence(code.constituents[0], soft), atol=1e-3)
    for split in (7, 42):
        early, state = code.advance(soft, 0, split)
        late, _ = code.advance(soft[kept], split, code.steps, state[kept])
        assert_allclose(early, running[:, split - 1], atol=1e-3)
        assert_allclose(early[kept] + late, running[kept, -1], atol=1e-3)


@on_every_target
@pytest.mark.parametrize(
    "name", ["conv:ccsds:3/4:21", "conv:23/33:22", "turbo:37/21:24", "turbo:lte:40", "turbo:7/5:9"]
)
@pytest.mark.parametrize(("stride", "delays", "size"), [(1, 1, 2), (2, 35, 2), (3, 17, 6)])
def test_the_screen_sums_the_constituents_evidence(name, stride, delays, size):
    code, rng = parse_code(name), np.random.default_rng(delays)
    positions = rng.permutation(code.coded_bits + 4)[: code.coded_bits]
    read = SlidingRead(positions, rng.integers(0, 2, code.coded_bits, np.uint8), stride, delays)
    rows = rng.normal(0, size, (2, positions.max() + (delays - 1) * stride + 1)).astype(np.float32)
    words = np.clip(rows, -20, 20)[:, np.arange(delays)[:, None] * stride + positions] * (1.0 - 2 * read.flips)
    expected = sum(constituent_evidence(part, words.reshape(-1, code.coded_bits)) for part in code.constituents)
    assert_allclose(code.screen(rows, read), expected.reshape(2, delays), atol=2e-3)


@on_every_target
@pytest.mark.parametrize("name", ["conv:ccsds:200", "turbo:37/21:236", "turbo:ccsds:1784:1/6"])
def test_extreme_soft_bits_give_finite_results(name):
    code, rng = parse_code(name), np.random.default_rng(1)
    sent = 2.0 * code.encode(rng.integers(0, 2, code.message_bits)) - 1
    wild = rng.choice([np.inf, -np.inf, 1e30, -50, np.nan], code.coded_bits)
    soft = np.stack([0 * sent, sent * np.inf, wild, rng.choice([-99, 99], code.coded_bits)])
    decoded = code.decode(soft, early_stop=False)
    screened = code.screen(soft, SlidingRead(np.arange(code.coded_bits), np.zeros(code.coded_bits, np.uint8), 1, 1))
    results = (decoded.message, decoded.extrinsic, decoded.evidence, decoded.state, screened)
    assert all(np.all(np.isfinite(result)) for result in (*results, code.running_evidence(soft)))
    assert_allclose(decoded.evidence[:2], [0, (code.coded_bits - code.message_bits) * LN2], atol=0.02)
    assert abs(screened[0, 0]) < 0.02 < screened[1, 0]
    assert max(*decoded.evidence[2:], *screened[2:, 0]) < -100


@pytest.mark.parametrize("name", ["conv:ccsds:3/4:40", "turbo:lte:40"])
def test_pickling_and_empty_batches(name):
    code = parse_code(name)
    soft = noise(code, 3)
    assert_array_equal(pickle.loads(pickle.dumps(code)).decode(soft).message, code.decode(soft).message)
    assert code.decode(soft[:0]).message.shape == (0, 40)
    assert code.running_evidence(soft[:0]).shape == (0, code.steps)


CODE = parse_code("conv:7,5:4")
SOFT = noise(CODE, 1)


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda: parse_code("conv:ccsds:0"), "1 to 65536"),
        (lambda: parse_code("conv:ccsds:3/4:65537"), "1 to 65536"),
        (lambda: parse_code("conv:ccsds:many"), "message length 'many'"),
        (lambda: parse_code("conv:171,139"), "polynomial '139'"),
        (lambda: parse_code("conv:171"), "one polynomial"),
        (lambda: parse_code("conv:7,5,7:3/4"), "use 1/3"),
        (lambda: parse_code("conv:7/21"), "feedback"),
        (lambda: parse_code("conv:" + ",".join("7" * 70)), "8 output"),
        (lambda: TerminatedCode(CODE.trellis, 30, ["10", "00"]), "send more"),
        (lambda: CODE.running_evidence(SOFT, 0), "1 or more"),
        (lambda: CODE.advance(SOFT, 0, 7), "0 to 6"),
        (lambda: CODE.advance(SOFT, 2, 4), "no state"),
    ],
)
def test_bad_input_is_explained(call, complaint):
    with pytest.raises(CodesyncError, match=complaint):
        call()


KERNEL = CODE.constituents[0].kernel


@pytest.mark.parametrize(
    "call",
    [
        lambda: _kernels.TerminatedTrellis(CODE.trellis.kernel, [13] * 12, 12),
        lambda: _kernels.TurboGraph(KERNEL, KERNEL, [0, 1, 2, 2]),
        lambda: KERNEL.decode(SOFT[:, 1:]),
        lambda: KERNEL.encode(np.zeros(5, np.uint8)),
        lambda: KERNEL.forward(SOFT, 0, 7, 1, None),
        lambda: _kernels.screen_terminated([KERNEL], SOFT, np.arange(12), np.zeros(12, np.uint8), 1, 2),
    ],
)
def test_the_bindings_check_sizes(call):
    with pytest.raises(ValueError, match=r"outside|permutation|must|length"):
        call()
