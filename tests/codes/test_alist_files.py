from pathlib import Path

import ldpc_reference as reference
import numpy as np
import pytest
from gnuradio import gr
from gnuradio.codesync.codes.alist import read_alist
from gnuradio.codesync.codes.ldpc_spec import parse_ldpc
from gnuradio.codesync.errors import CodesyncError
from numpy.testing import assert_array_equal

ONES = [[1, 1, 0, 0, 0], [0, 1, 0, 1, 1]]
PADDED = "5 2\n2 3\n1 2 0 1 1\n2 3\n1 0\n1 2\n0 0\n2 0\n2 0\n1 2 0\n2 4 5\n"
UNPADDED = "5 2\n2 3\n1 2 0 1 1\n2 3\n1\n1 2\n\n2\n2\n1 2\n2 4 5"


def with_line(number, text):
    lines = PADDED.split("\n")
    lines[number - 1] = text
    return "\n".join(lines)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        PADDED,
        UNPADDED,
        PADDED.replace(" ", "\t").replace("\n", " \r\n\r\n"),
        "# matrice de parité\n% more\n" + with_line(2, "2 3 // weights") + "# end",
        with_line(3, "1 2 0\n1 1"),
    ],
)
def test_every_way_of_saving_gives_the_same_matrix(tmp_path, text, encoding):
    (tmp_path / "h").write_bytes(text.encode(encoding))
    assert_array_equal(reference.dense(read_alist(tmp_path / "h")), ONES)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "line 1: the file ends before the numbers of columns and rows"),
        (with_line(1, "5 2 4"), "line 1: expected 2 numbers"),
        (with_line(1, "70000 2"), "line 1: .*1 to 65536 columns"),
        (with_line(3, "1 2 0 1"), "line 3: the column weights that start here do not number 5"),
        (with_line(4, "2 3 1"), "line 4: expected 2 row weights but found 3"),
        (with_line(4, "2 6"), "line 4: a row has weight 6 but only 5 places"),
        (with_line(6, "1 x"), "line 6: found 'x' in the list of column 2"),
        (with_line(6, "1 0"), "line 6: column 2 has weight 2 but lists 1"),
        (with_line(6, "1 1"), "line 6: column 2 lists a row twice"),
        (with_line(6, "1 3"), "line 6: column 2 lists row 3 of 2"),
        (with_line(11, "1 4 5"), "line 11: row 2 lists column 1, which does not list it on line 5"),
        (with_line(11, ""), "line 10: the file ends before the list of row 2"),
        (PADDED + "1 2", "line 12: there is more after the last row"),
        ("1 1\n1 1\n1\n1\n1\n1\n", "no room for a message"),
    ],
)
def test_a_malformed_file_is_explained(tmp_path, text, complaint):
    (tmp_path / "h").write_text(text)
    with pytest.raises(CodesyncError, match=complaint):
        parse_ldpc(str(tmp_path / "h"))


def test_a_changed_file_is_read_again(tmp_path):
    path = tmp_path / "My:Code.alist"
    path.write_text(PADDED)
    assert parse_ldpc(str(path)) is parse_ldpc(str(path))
    assert parse_ldpc(f"{path}:min-sum").min_sum
    path.write_text("2 1\n1 2\n1 1\n2\n1\n1\n1 2\n")
    assert parse_ldpc(str(path)).coded_bits == 2


def test_the_published_c2_file_is_the_standard_matrix(shared):
    code = parse_ldpc(str(shared / "formats" / "alist" / "c2.alist"))
    assert_array_equal(code.matrix.columns, parse_ldpc("c2").matrix.columns)
    assert code.message_bits == 8176 - 1020


def test_gnuradio_s_files_encode_and_decode():
    paths = sorted(Path(gr.prefix(), "share/gnuradio/fec/ldpc").glob("*"))
    if not paths:
        pytest.skip("GNU Radio's alist files are not installed")
    for path in paths:
        code = parse_ldpc(str(path))
        message = np.random.default_rng(0).integers(0, 2, code.message_bits)
        word, ones = code.encode(message), reference.dense(code.matrix)
        assert code.message_bits == code.coded_bits - reference.rank(ones)
        assert not (ones @ word % 2).any()
        assert_array_equal(code.decode([8.0 * word - 4]).message[0] > 0, message)
