import json
import zlib

import ldpc_reference as reference
import numpy as np
import pytest
from gnuradio.codesync.codes.ldpc import LdpcCode
from gnuradio.codesync.codes.ldpc_spec import parse_ldpc
from gnuradio.codesync.codes.parity_matrix import ParityMatrix
from gnuradio.codesync.errors import CodesyncError
from numpy.testing import assert_array_equal


def bits_of(text, count):
    return np.unpackbits(np.frombuffer(bytes.fromhex(text), np.uint8))[:count]


@pytest.mark.parametrize(
    ("file", "name", "codes"),
    [
        ("ccsds_ldpc_ar4ja", "ar4ja:{k}:{rate}", 9),
        ("ccsds_ldpc_c2", "c2", 1),
        ("ccsds_ldpc_tc", "tc:{n}", 3),
        ("ieee80211n_ldpc", "80211n:{n}:{rate}", 12),
    ],
)
def test_standard_vectors_are_encoded_and_decoded(shared, file, name, codes):
    vectors = json.loads((shared / "standards" / "vectors" / f"{file}.json").read_text())["vectors"]
    assert len({name.format(**vector) for vector in vectors}) == codes
    for vector in vectors:
        code = parse_ldpc(name.format(**vector))
        assert (code.coded_bits, code.message_bits) == (vector.get("n", 8160), vector.get("k", code.message_bits))
        message = bits_of(vector["message"], code.message_bits)
        word = np.append(message, bits_of(vector["parity"], code.coded_bits - code.message_bits))
        assert_array_equal(code.encode(message), word)
        soft = 10.0 * word - 5
        soft[::100] = 0
        decoded = code.decode([soft])
        assert decoded.converged[0]
        assert_array_equal(decoded.message[0] > 0, message)


@pytest.mark.parametrize("seed", range(60))
def test_an_encoder_is_derived_at_any_rank(seed):
    rng = np.random.default_rng(seed)
    columns = rng.integers(8, 200)
    ones = (rng.random((rng.integers(2, columns), columns)) < rng.choice([0.03, 0.1, 0.5])).astype(np.uint8)
    ones = np.vstack([ones, ones[:-1:3] ^ ones[1::3]][: 1 + seed % 2])
    code, rank = LdpcCode(ParityMatrix.from_ones(*np.nonzero(ones), columns)), reference.rank(ones)
    assert code.message_bits == columns - rank
    if reference.rank(ones[:, columns - rank :]) == rank:
        assert_array_equal(code.message_columns, np.arange(code.message_bits))
    for message in rng.integers(0, 2, (4, code.message_bits)):
        word = code.encode(message)
        assert not (ones @ word % 2).any()
        assert_array_equal(word[code.message_columns], message)


def test_the_regular_construction_has_its_weights_and_no_four_cycle():
    ones = reference.dense(parse_ldpc("regular:504:3:6:7").matrix).astype(float)
    assert set(ones.sum(axis=0)) == {3}
    assert set(ones.sum(axis=1)) == {6}
    assert np.triu(ones @ ones.T, 1).max() == 1


def test_the_irregular_construction_is_systematic_with_no_four_cycle():
    code = parse_ldpc("irregular:1000")
    ones = reference.dense(code.matrix).astype(float)
    assert_array_equal(code.message_columns, np.arange(500))
    assert np.triu(ones @ ones.T, 1).max() == 1


@pytest.mark.parametrize(
    ("length", "column_weight", "row_weight"), [(12, 3, 6), (6, 2, 3), (34, 16, 17), (128, 16, 64)]
)
def test_dense_regular_codes_keep_their_weights(length, column_weight, row_weight):
    ones = reference.dense(parse_ldpc(f"regular:{length}:{column_weight}:{row_weight}").matrix)
    assert set(ones.sum(axis=0)) == {column_weight}
    assert set(ones.sum(axis=1)) == {row_weight}


def test_a_name_always_means_the_same_random_code():
    """Both ends of a link build the code from its name, so these may never change."""
    names = ["regular:504:3:6", "regular:504:3:6:1", "irregular:1000"]
    sums = [zlib.crc32(parse_ldpc(name).matrix.columns.astype("<u4").tobytes()) for name in names]
    assert sums == [3390024756, 4131631665, 1546243918]


@pytest.mark.parametrize(
    ("name", "complaint"),
    [
        ("", "has no name"),
        ("ar4ja:1000:1/2", "no message length 1000; choose from 1024, 4096, 16384"),
        ("ar4ja:1024:3/4", "no rate 3/4; choose from 1/2, 2/3, 4/5"),
        ("ar4ja:1024", "write ldpc:ar4ja:K:RATE"),
        ("c2:sum", "wrong number of fields"),
        ("tc:x", "'x' in the code's name is not a whole number"),
        ("tc:64", "choose from 128, 256, 512"),
        ("80211n:648:1/3", "no rate 1/3"),
        ("regular:101:3:6", "multiple of 6"),
        ("regular:100:6:0", "larger row weight"),
        ("regular:1000000000:3:6", "over the limit"),
        ("irregular:1001", "an even one"),
        ("ar4jb:1024:1/2", "No such file.*ar4ja:K:RATE"),
        ("a\0b", "cannot read"),
    ],
)
def test_a_bad_name_is_explained(name, complaint):
    with pytest.raises(CodesyncError, match=complaint):
        parse_ldpc(name)


def test_names_ignore_case_and_are_cached():
    assert parse_ldpc("TC:128:Min-Sum") is parse_ldpc("tc:128:min-sum") is not parse_ldpc("tc:128")
    assert parse_ldpc("tc:128:min-sum").min_sum


def test_a_false_promise_of_leading_columns_is_caught():
    code = LdpcCode(ParityMatrix.from_lists([[0, 1]], 3), message_bits=2)
    with pytest.raises(CodesyncError, match="first 2 columns"):
        code.encode([1, 0])
