"""The servers and files that take frames, and the sink block that feeds them."""

import json
import socket
import struct
import time

import pmt
import pytest
import zmq
from gnuradio import codesync
from gnuradio.codesync.errors import CodesyncError
from gnuradio.codesync.io.listen_address import parse_listen_address
from gnuradio.codesync.io.tcp_server import MAX_BACKLOG_BYTES, TcpServer
from gnuradio.codesync.io.zeromq_publisher import MAX_BACKLOG_MESSAGES, ZeromqPublisher


def wait_until(condition):
    deadline_s = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.01)


@pytest.mark.parametrize(
    ("text", "address"),
    [
        ("8100", ("127.0.0.1", 8100)),
        (":8100", ("127.0.0.1", 8100)),
        ("LocalHost:8100", ("127.0.0.1", 8100)),
        ("tcp://*:5555", ("0.0.0.0", 5555)),
        ("[::1]:1", ("::1", 1)),
    ],
)
def test_addresses(text, address):
    assert parse_listen_address(text) == address


@pytest.mark.parametrize("text", ["", "host", "65536", "udp://host:1", "a:b:1"])
def test_bad_addresses(text):
    with pytest.raises(CodesyncError, match="PORT or HOST:PORT"):
        parse_listen_address(text)


@pytest.mark.parametrize("kind", [TcpServer, ZeromqPublisher])
def test_a_port_in_use_is_named(kind):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(CodesyncError, match="already in use"):
        kind(str(taken.getsockname()[1]))


def test_stuck_and_vanished_tcp_clients_cost_the_others_nothing():
    server = TcpServer("0")
    stuck, vanished, talker = (socket.create_connection(parse_listen_address(server.address), 30) for _ in range(3))
    wait_until(lambda: len(server._clients) == 3)
    vanished.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    vanished.close()
    talker.sendall(b"\xc0\x01\x32\xc0")
    talker.shutdown(socket.SHUT_WR)
    with stuck, talker, talker.makefile("rb") as reader:
        for index in range(4 * MAX_BACKLOG_BYTES // 2**15):
            server.write(bytes([index % 256]) * 2**15)
            assert reader.read(2**15) == bytes([index % 256]) * 2**15
        assert server.close().endswith("too slow, and lost frames: 1")
        assert reader.read() == b""


def test_a_stuck_subscriber_does_not_stall_the_publisher():
    publisher = ZeromqPublisher("0")
    with zmq.Context() as context, context.socket(zmq.SUB) as stuck:
        stuck.connect(publisher.address)
        assert not publisher.has_client()
        stuck.subscribe(b"")
        wait_until(publisher.has_client)
        for _ in range(3 * MAX_BACKLOG_MESSAGES):
            publisher.write(bytes(1000))
        publisher.close(0.05)
        assert stuck.recv() == bytes(1000)


def test_the_sink_drops_and_counts_what_is_not_a_pdu_of_bytes(tmp_path, capsys):
    data = pmt.init_u8vector(2, [1, 2])
    odd = pmt.to_pmt({"level": float("nan"), "phase": 1j, "payload": "mine", "time_s": "soon"})
    malformed = [pmt.PMT_NIL, pmt.intern("text"), data, pmt.cons(pmt.from_long(1), data), pmt.cons(data, data)]
    malformed += [pmt.cons(pmt.PMT_NIL, pmt.init_f32vector(1, [1.0])), pmt.cons(pmt.cons(data, data), data)]
    for json_lines in (True, False):
        sink = codesync.frame_sink(json_lines, raw_path=tmp_path / "raw")
        for message in [*malformed, pmt.cons(pmt.PMT_NIL, data), pmt.cons(odd, data)]:
            sink.write_frame(message)
        sink.raise_if_failed()
        sink.close()
        assert (sink.frame_count, sink.malformed_count) == (2, len(malformed))
        assert (tmp_path / "raw").read_bytes() == bytes([1, 2, 1, 2])
    lines = capsys.readouterr().out.splitlines()
    assert json.loads(lines[1]) == {"payload": "0102", "level": None, "phase": [0, 1], "time_s": "soon"}
    assert lines[2:] == ["frame 1: 2 bytes", "  0102", "frame 2: 2 bytes", "  0102"]


def test_a_sink_that_cannot_start_changes_no_file(tmp_path):
    (tmp_path / "old").write_bytes(b"kept")
    outputs = {"raw_path": tmp_path / "new", "link": codesync.load_profile("ccsds")}
    for cadu_path, cause in [(tmp_path / "absent" / "out", "No such file"), (tmp_path / "old", "are one file")]:
        with pytest.raises(CodesyncError, match=cause):
            codesync.frame_sink(False, tmp_path / "old", cadu_path=cadu_path, **outputs)
        assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"old": b"kept"}
