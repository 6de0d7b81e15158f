import numpy as np
import pytest
from gnuradio.codesync.codes.reed_solomon import ReedSolomon
from gnuradio.codesync.errors import CodesyncError
from numpy.testing import assert_array_equal


def damaged(code, errors, erasable=0, seed=0):
    """A block, a copy with wrong bytes in its first codeword, and reliabilities that expose some of them."""
    rng = np.random.default_rng(seed)
    block = code.encode(rng.integers(0, 256, code.message_bytes))
    places = rng.permutation(np.arange(0, code.block_bytes, code.interleave))[: erasable + errors]
    received = block.copy()
    received[places] ^= rng.integers(1, 256, len(places), np.uint8)
    reliability = 1 + rng.random(code.block_bytes)
    reliability[places] = [0] * erasable + [3] * errors
    return block, received, reliability


@pytest.mark.parametrize("basis", ["dual", "conventional"])
@pytest.mark.parametrize("shape", [(223, 32, 1), (114, 32, 1), (892, 32, 4), (478, 16, 2), (1, 16, 1)])
def test_corrects_up_to_half_the_parity_and_leaves_worse_words_alone(shape, basis):
    code = ReedSolomon(*shape, basis)
    for errors in range(code.parity_bytes // 2 + 1):
        block, received, _ = damaged(code, errors, seed=errors)
        result = code.decode(received)
        assert_array_equal(result.block, block)
        assert result.decoded.all()
        assert result.corrected_bytes == errors
    _, received, _ = damaged(code, code.parity_bytes // 2 + 1)
    result = code.decode(received)
    assert result.decoded.tolist() == [False] + [True] * (code.interleave - 1)
    assert_array_equal(result.block, received)
    assert result.corrected_bytes == 0


@pytest.mark.parametrize(("erasable", "errors"), [(2, 15), (7, 11), (12, 9), (20, 4), (26, 0)])
def test_erasures_reach_further(erasable, errors):
    code = ReedSolomon(446, interleave=2)
    for seed in range(10):
        block, received, reliability = damaged(code, errors, erasable, seed)
        assert not code.decode(received).decoded[0]
        assert_array_equal(code.decode(received, reliability).block, block)


def test_a_result_that_chance_could_give_is_refused():
    code = ReedSolomon(223)
    block, received, reliability = damaged(code, errors=6, erasable=20)
    assert not code.decode(received, reliability).decoded[0]
    assert_array_equal(code.decode(received, reliability, max_false_probability=0.02).block, block)


def test_random_words_pass_no_more_often_than_allowed():
    code = ReedSolomon(239 * 1500, 16, interleave=1500)
    rng = np.random.default_rng(1)
    block, reliability = rng.integers(0, 256, code.block_bytes), rng.random(code.block_bytes)
    assert not code.decode(block, reliability).decoded.any()
    lenient = code.decode(block, reliability, max_false_probability=0.3)
    assert 0 < lenient.decoded.mean() < 0.3
    reencoded = code.encode(lenient.block[: code.message_bytes])
    assert_array_equal((reencoded == lenient.block).reshape(255, -1).all(axis=0), lenient.decoded)


def test_a_correction_in_the_padding_is_a_failure():
    message = np.zeros(223, np.uint8)
    message[[5, 200]] = 1
    assert not ReedSolomon(100).decode(ReedSolomon(223).encode(message)[123:]).decoded[0]


def test_nan_is_the_least_reliable():
    code = ReedSolomon(223)
    block, received, reliability = damaged(code, errors=0, erasable=22)
    assert_array_equal(code.decode(received, np.where(reliability, np.inf, np.nan)).block, block)


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda: ReedSolomon(224), "up to 223"),
        (lambda: ReedSolomon(101, interleave=2), "multiple of 2"),
        (lambda: ReedSolomon(100, 8), "32 or 16"),
        (lambda: ReedSolomon(100, interleave=0), "depth"),
        (lambda: ReedSolomon(100, basis="normal"), "basis"),
        (lambda: ReedSolomon(2).encode([1, 256]), "0 to 255"),
        (lambda: ReedSolomon(2).decode(bytes(33)), "shape"),
        (lambda: ReedSolomon(2).decode(bytes(34), np.ones(3)), "reliability"),
        (lambda: ReedSolomon(2).decode(bytes(34), max_false_probability=0), "above 0"),
    ],
)
def test_bad_input_is_named(call, complaint):
    with pytest.raises(CodesyncError, match=complaint):
        call()
