import pytest
from gnuradio.codesync.errors import CodesyncError
from gnuradio.codesync.io.frame_file import FrameFile
from gnuradio.codesync.io.kiss import kiss_frame
from gnuradio.codesync.io.payloads import read_payloads


def test_kiss_is_escaped_and_on_disk_at_once(tmp_path):
    writer = FrameFile(str(tmp_path / "out.kss"))
    writer.write(kiss_frame(bytes.fromhex("01 c0 db dc")))
    assert (tmp_path / "out.kss").read_bytes() == bytes.fromhex("c0 00 01 dbdc dbdd dc c0")


@pytest.mark.parametrize(
    "text",
    [
        "00ff\nc0db",
        "00FF\r\n\r\nC0DB\r\n",
        " 00 ff \n\tc0:db  # a comment\n# another\n",
        '0x00, 0xff\n"0xc0db"\n',
        '{"payload": "00ff", "time_s": 0.5}\n{"payload": "c0db"}\n',
        '{\n  "payload": "00ff",\n  "rx_time": [\n    1,\n    0.5\n  ]\n}\n{\n  "payload": "c0db"\n}\n',
        '[{"payload": "00ff"}, {"payload": "c0db"}]',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_payloads_as_people_save_them(tmp_path, text, encoding):
    (tmp_path / "payloads").write_bytes(text.encode(encoding))
    assert [payload for _, payload in read_payloads(str(tmp_path / "payloads"))] == [b"\x00\xff", b"\xc0\xdb"]


@pytest.mark.parametrize("line", ["abc", "1 2", "hello", '{"payload": 5}', '{"data": "00"}', '{"payload'])
def test_a_bad_line_is_named(tmp_path, line):
    (tmp_path / "payloads").write_text(f"00\n\n{line}\n")
    with pytest.raises(CodesyncError, match="line 3"):
        read_payloads(str(tmp_path / "payloads"))


def test_lines_are_counted_through_json_that_is_spread_out(tmp_path):
    (tmp_path / "payloads").write_text('[\n{\n"payload": "00"\n},\n\n{"payload": "01"}\n]\n02')
    assert read_payloads(str(tmp_path / "payloads")) == [(2, b"\0"), (6, b"\1"), (8, b"\2")]


def test_an_empty_file_is_refused(tmp_path):
    (tmp_path / "payloads").write_text("# nothing\n")
    with pytest.raises(CodesyncError, match="no payload"):
        read_payloads(str(tmp_path / "payloads"))
