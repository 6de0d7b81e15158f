import dataclasses

import ldpc_reference as reference
import numpy as np
import pytest
from gnuradio.codesync import _kernels
from gnuradio.codesync.codes.block_code import SlidingRead
from gnuradio.codesync.codes.ldpc import LdpcCode
from gnuradio.codesync.codes.ldpc_spec import parse_ldpc
from gnuradio.codesync.codes.parity_matrix import ParityMatrix
from numpy.testing import assert_allclose, assert_array_equal

TREE = ParityMatrix.from_lists([[0, 1, 2, 7], [2, 3, 8], [2, 4, 5, 6, 9], [9, 10], [0, 11]], 12)
EXTREMES = [0.0, -0.0, np.inf, -np.inf, np.nan, 3e38, -3e38, 1e-40, 20.0, -20.0]


def mixed_weights():
    rng = np.random.default_rng(1)
    weights = [1, 2, 3, 4, 5, 6, 7, 8, 9, 17, 3, 6]
    checks = [[*rng.choice(25, weight - 1, replace=False), 25 + row] for row, weight in enumerate(weights)]
    return ParityMatrix.from_lists(checks, 25 + len(weights))


@pytest.mark.parametrize("min_sum", [False, True])
def test_kernel_equals_the_reference_at_extreme_values(every_target, min_sum):
    code, rng = LdpcCode(mixed_weights(), min_sum=min_sum), np.random.default_rng(2)
    soft = (rng.normal(size=(37, code.coded_bits)) * np.geomspace(1e-3, 100, 37)[:, None]).astype(np.float32)
    soft[::3] = rng.choice(EXTREMES, soft[::3].shape)
    rule = reference.min_sum if min_sum else reference.soft_sum
    posteriors, messages, evidence = reference.layered(code.matrix, soft, 3, rule)
    decoded = code.decode(soft, iterations=3, early_stop=False)
    assert_allclose(decoded.message, posteriors[:, code.message_columns], atol=1e-3)
    assert_allclose(decoded.extrinsic, posteriors - reference.clean(soft), atol=1e-3)
    assert_allclose(decoded.state, messages, atol=1e-3)
    assert_allclose(decoded.evidence, evidence, atol=2e-3)


@pytest.mark.parametrize(
    "options", [{}, {"punctured": [2, 10]}, {"shortened": [1], "punctured": [0], "filler_bits": 2}]
)
def test_a_graph_without_cycles_is_decoded_exactly(every_target, options):
    code = LdpcCode(TREE, **options)
    soft = np.random.default_rng(3).normal(0, 2.5, (5, code.coded_bits)).astype(np.float32)
    decoded = code.decode(soft, iterations=6, early_stop=False)
    for row, values in enumerate(soft):
        evidence, message, sent = reference.enumerate_code(code, values)
        assert decoded.evidence[row] == pytest.approx(evidence, abs=1e-4)
        assert_allclose(decoded.message[row], message, atol=1e-4)
        assert_allclose(decoded.extrinsic[row], np.maximum(sent - values, -reference.MAX_MESSAGE), atol=1e-4)


@pytest.mark.parametrize("name", ["ar4ja:1024:4/5", "c2", "regular:96:4:8", "tc:128:min-sum"])
def test_evidence_is_zero_for_no_information_and_exact_for_a_clear_word(name):
    code = parse_ldpc(name)
    soft = reference.transmit(code, 1, 8, seed=4)[1][0]
    decoded = code.decode([0 * soft, soft], iterations=10, early_stop=False)
    word = code.encode(decoded.message[1] > 0)
    alone = np.sum(np.log(2) - np.logaddexp(0, -(2.0 * word - 1) * soft)) - code.message_bits * np.log(2)
    assert_allclose(decoded.evidence, [0, alone], atol=0.02)


def test_the_evidence_of_a_check_on_hundreds_of_weak_bits(every_target):
    code = LdpcCode(ParityMatrix.from_lists([range(300)], 300))
    soft = np.random.default_rng(5).normal(0, 0.1, (3, 300)).astype(np.float32)
    assert_allclose(code.decode(soft, iterations=1).evidence, 0, atol=1e-3)


@pytest.mark.parametrize("name", ["ar4ja:1024:1/2", "80211n:648:1/2", "ar4ja:1024:1/2:min-sum"])
def test_evidence_ranks_hypotheses_after_four_iterations(name):
    code = parse_ldpc(name)
    for soft in reference.transmit(code, 10, 2.0, seed=5)[1]:
        rows = [np.roll(soft, 301 * delay) for delay in range(7)] + [-soft]
        assert code.decode(rows, iterations=4).evidence.argmax() == 0


@pytest.mark.parametrize("name", ["ar4ja:1024:2/3", "tc:256:min-sum"])
def test_resuming_equals_going_on(every_target, name):
    code = parse_ldpc(name)
    soft = reference.transmit(code, 21, 1.0, seed=6)[1]
    whole, first = (code.decode(soft, iterations=count, early_stop=False) for count in (5, 2))
    resumed = code.decode(soft[::-2], iterations=3, state=first.state[::-2], early_stop=False)
    assert_allclose(resumed.extrinsic, whole.extrinsic[::-2], atol=1e-3)
    assert_allclose(resumed.evidence, whole.evidence[::-2], atol=1e-2)


@pytest.mark.parametrize("resume", [False, True])
def test_a_row_does_not_depend_on_its_batch(every_target, resume):
    code = parse_ldpc("tc:128")
    soft = reference.transmit(code, 70, 1.5, seed=7)[1]
    state = code.decode(soft, iterations=1).state * resume
    together = code.decode(soft, state=state if resume else None)
    assert together.iterations.min() < 6
    assert together.iterations.max() == 50
    for row in range(len(soft)):
        alone = code.decode(soft[[row]], state=state[[row]])
        for field in dataclasses.fields(alone):
            assert_array_equal(getattr(together, field.name)[row], getattr(alone, field.name)[0])


@pytest.mark.parametrize("early_stop", [False, True])
def test_converged_means_a_zero_syndrome(early_stop):
    code = parse_ldpc("tc:128")
    soft = reference.transmit(code, 50, 2.0, seed=8)[1]
    decoded = code.decode(soft, iterations=4, early_stop=early_stop)
    syndromes = (decoded.extrinsic + reference.clean(soft) > 0) @ reference.dense(code.matrix).T % 2
    assert 0 < decoded.converged.sum() < 50
    assert_array_equal(decoded.converged, ~syndromes.any(axis=1))


def test_any_state_and_an_empty_batch_are_safe():
    code = parse_ldpc("tc:128")
    state = np.random.default_rng(9).choice(EXTREMES, (3, code.state_size))
    decoded = code.decode(np.ones((3, 128)), state=state)
    assert np.isfinite(decoded.extrinsic).all()
    assert np.isfinite(decoded.evidence).all()
    assert code.decode(np.ones((0, 128))).message.shape == (0, 64)


def test_converged_rows_claim_few_errors():
    code = parse_ldpc("ar4ja:1024:1/2")
    messages, soft = reference.transmit(code, 48, 2.0, seed=10)
    decoded = code.decode(soft)
    assert_array_equal(decoded.message > 0, messages)
    assert np.exp(-np.abs(decoded.message)).sum(axis=1).max() < 1e-3
    assert decoded.iterations.mean() < 10


def test_error_rate_agrees_with_aff3ct():
    """Its curve for this code gives 0.14 at 2.5 dB, and 0.1 dB moves that by a fifth."""
    code = parse_ldpc("tc:128")
    messages, soft = reference.transmit(code, 6000, 2.5, seed=11)
    assert 0.11 < ((code.decode(soft).message > 0) != messages).any(axis=1).mean() < 0.17


@pytest.mark.parametrize(("name", "ebn0_db"), [("irregular:20000", 1.0), ("c2", 4.0), ("80211n:1944:1/2:min-sum", 2.2)])
def test_long_codes_decode_past_their_threshold(name, ebn0_db):
    code = parse_ldpc(name)
    messages, soft = reference.transmit(code, 8, ebn0_db, seed=12)
    assert_array_equal(code.decode(soft).message > 0, messages)


@pytest.mark.parametrize(("stride", "delays"), [(1, 1), (2, 37), (3, 16)])
def test_screen_equals_its_definition(every_target, stride, delays):
    code, rng = LdpcCode(mixed_weights(), punctured=[27, 30], filler_bits=1), np.random.default_rng(13)
    read = SlidingRead(rng.permutation(50)[: code.coded_bits], rng.integers(0, 2, 36, np.uint8), stride, delays)
    rows = rng.normal(0, 4, (3, 50 + stride * (delays - 1))).astype(np.float32)
    rows[2] = rng.choice(EXTREMES, rows.shape[1])
    places = stride * np.arange(delays)[:, None] + read.positions
    soft = reference.clean(rows)[:, places] * (1.0 - 2 * read.flips)
    sent = np.delete(reference.dense(code.matrix.with_zero_columns(1)), [27, 30], axis=1)
    checks = np.delete(sent, [2, 5], axis=0)
    assert_array_equal(reference.dense(code.checks), checks)
    expected = sum(np.log1p(np.prod(np.tanh(-soft[..., check == 1] / 2), axis=-1)) for check in checks)
    assert_allclose(code.screen(rows, read), expected, atol=1e-3)


def test_ar4ja_has_no_check_to_screen_with():
    assert not parse_ldpc("ar4ja:1024:1/2").can_screen
    assert parse_ldpc("c2").can_screen


@pytest.mark.parametrize(
    ("starts", "columns"), [([], []), ([0, 3], [0, 1]), ([0, 0, 1], [0]), ([0, 2], [1, 1]), ([0, 1], [4]), ([1], [0])]
)
def test_the_binding_refuses_a_broken_matrix(starts, columns):
    with pytest.raises(ValueError, match="must rise"):
        _kernels.ParityChecks(starts, columns, 4)
