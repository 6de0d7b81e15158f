"""What `codesync decode` writes, shows and leaves behind, run as a user runs it."""

import json
import os
import pty
import re
import resource
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, codesync, gr, zeromq
from gnuradio.codesync.cli import decode_stream
from gnuradio.codesync.cli.frame_delivery import Delivery
from gnuradio.codesync.cli.main import _build_parser
from gnuradio.codesync.cli.pass_log import PassLog
from gnuradio.codesync.io.kiss import kiss_frame
from gnuradio.codesync.io.writer import write_recording
from gnuradio.codesync.receiver.pipeline import frame_symbols
from gnuradio.codesync.receiver.planning import make_plan

DECODE = [sys.executable, "-m", "gnuradio.codesync", "decode"]
SUBSCRIBER = Path(__file__).parents[2] / "examples" / "zeromq_subscriber.py"
TIMEOUT_S = 60
LINK = codesync.load_profile("ccsds")
PAYLOADS = [bytes([index, 0xC0, 0xDB, 0xDC, 0xDD]) + bytes(range(218)) for index in range(12)]


@pytest.fixture(scope="module")
def samples():
    return codesync.simulate(LINK, PAYLOADS, 7, 48000, np.random.default_rng(1)).samples


@pytest.fixture
def folder(samples, tmp_path):
    write_recording(str(tmp_path / "pass.wav"), samples, 48000, "wav")
    return tmp_path


@contextmanager
def running(*words, **options):
    options = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    with subprocess.Popen(list(map(str, words)), **options) as process:
        try:
            yield process
        finally:
            process.kill()


def decode(folder, line, **options):
    with running(*DECODE, *line.split(), cwd=folder, **options) as process:
        out, err = process.communicate(timeout=TIMEOUT_S)
    return process.returncode, out, err.decode()


def payloads_in(json_lines):
    return [bytes.fromhex(json.loads(line)["payload"]) for line in json_lines.splitlines()]


def wait_until(condition):
    deadline_s = time.monotonic() + TIMEOUT_S
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.02)


def messages_from(source, count):
    flowgraph, store = gr.top_block(), blocks.message_debug()
    flowgraph.msg_connect(source, "out", store, "store")
    flowgraph.start()
    try:
        wait_until(lambda: store.num_messages() >= count)
    finally:
        flowgraph.stop()
        flowgraph.wait()
    return [pmt.to_python(store.get_message(index)) for index in range(store.num_messages())]


def test_gnu_radio_and_gr_satellites_get_every_frame(folder, monkeypatch):
    monkeypatch.setenv("GR_SATELLITES_SUBMIT_TLM", "0")
    from satellites.components.datasources import kiss_file_source

    flags = ["--json", "--kiss-out", "out.kss", "--kiss-server", "0", "--zmq-pub", "0", "--wait-for-client"]
    with running(*DECODE, "ccsds", "pass.wav", *flags, cwd=folder) as decoder:
        zmq_address = re.match(r"ZeroMQ on (tcp://127.0.0.1:\d+); waiting", decoder.stderr.readline().decode())[1]
        port = re.match(r"KISS on 127.0.0.1:(\d+); waiting", decoder.stderr.readline().decode())[1]
        with socket.create_connection(("127.0.0.1", int(port)), TIMEOUT_S) as client:
            published = messages_from(zeromq.sub_msg_source(zmq_address), len(PAYLOADS))
            served = client.makefile("rb").read()
        records = [json.loads(line) for line in decoder.stdout]
        assert decoder.wait(TIMEOUT_S) == 0
    assert [{"payload": data.tobytes().hex(), **metadata} for metadata, data in published] == records
    assert served == (folder / "out.kss").read_bytes()
    read = messages_from(kiss_file_source(str(folder / "out.kss")), len(PAYLOADS))
    assert [data.tobytes() for _, data in read] == [data.tobytes() for _, data in published] == PAYLOADS


def test_the_example_subscriber_gets_every_frame_of_a_folder(folder):
    with running(*DECODE, "ccsds", folder, "--zmq-pub", "0", "--wait-for-client") as decoder:
        address = re.search(r"tcp://[\d.:]+", decoder.stderr.readline().decode())[0]
        with running(sys.executable, SUBSCRIBER, address) as subscriber:
            assert decoder.wait(TIMEOUT_S) == 0
            assert [subscriber.stdout.readline().split()[-1].decode() for _ in PAYLOADS] == [p.hex() for p in PAYLOADS]


def test_meteor_cadus_are_as_satdump_saves_them(shared, tmp_path):
    """1024 bytes each: the marker, then four Reed-Solomon words with no randomizer."""
    status, cadus, _ = decode(tmp_path, f"meteor-lrpt {shared}/recordings/meteor-lrpt.wav --cadu-out - --raw-out raw")
    expected = json.loads((shared / "recordings" / "expected.json").read_text())["meteor-lrpt.wav"]["payloads"]
    rows = np.frombuffer(cadus, np.uint8).reshape(-1, 1024)
    assert status == 0
    assert [row[:896].tobytes().hex() for row in rows] == ["1acffc1d" + payload for payload in expected]
    assert (tmp_path / "raw").read_bytes().hex() == "".join(expected)
    # A word of the conventional basis vanishes at alpha^(11 j), j = 112 to 143, in the field of 0x187.
    powers = [1]
    for _ in range(254):
        powers.append(powers[-1] << 1 ^ 0x187 * (powers[-1] >> 7))
    for word in rows[0, 4:].reshape(255, 4).T:
        logs = np.array([powers.index(byte) if byte else 0 for byte in word])
        for root in range(112, 144):
            assert not np.bitwise_xor.reduce(
                np.take(powers, (logs + 11 * root * np.arange(255)[::-1]) % 255) * (word > 0)
            )


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--kiss-out old --raw-out link", "are one file"),
        ("--cadu-out new.png --plot ./new.png", "are one file"),
        ("--raw-out /dev/stdout", "are one file"),
        ("--kiss-out new.sigmf-data --record new", "are one file"),
        ("--cadu-out pass.wav", "also an input"),
        ("--raw-out - --json", "stdout carries the JSON"),
        ("--plot out.txt", ".png"),
        ("--wait-for-client", "needs a server"),
        ("--kiss-out old --raw-out new --freq-offset 1M", "outside the input"),
    ],
)
def test_a_mistake_changes_no_file(folder, flags, cause):
    (folder / "old").write_text("kept")
    os.link(folder / "old", folder / "link")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    status, out, err = decode(folder, f"ccsds pass.wav {flags}")
    assert (status > 0, out) == (True, b"")
    assert re.fullmatch(f"codesync: .*{cause}.*\n", err)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_stdout_may_not_be_appended_to_the_input(folder):
    with open(folder / "pass.wav", "ab") as recording:
        assert "redirected into an input" in decode(folder, "ccsds pass.wav", stdout=recording)[2]


def test_a_disk_that_fills_in_mid_frame_leaves_whole_frames(folder):
    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2**24, 2**24))

    with open(folder / "out.jsonl", "ab") as out:
        out.truncate(2**24 - 2000)
        status, _, err = decode(folder, "ccsds pass.wav --json", stdout=out, preexec_fn=fill_disk)
    assert status == 1
    assert re.fullmatch("codesync: cannot write 'stdout'.*\n", err)
    assert payloads_in((folder / "out.jsonl").read_bytes()[2**24 - 2000 :]) == PAYLOADS[:2]


def test_a_signal_brings_out_the_frames_that_a_silent_source_left_inside(folder, samples):
    """The last frames lie in a slice that never fills. The picture's speed is not tested, so its wait is long."""
    script = "from gnuradio.codesync.cli import main, stopping; stopping._ALLOWED_S = 999; main.main()"
    words = "decode ccsds - --format cf32 --samp-rate 48k --json --kiss-out out.kss --plot out.png"
    with running(sys.executable, "-c", script, *words.split(), stdin=subprocess.PIPE, cwd=folder) as decoder:
        decoder.stdin.write(samples.tobytes() + bytes(2**18))
        decoder.stdin.flush()
        first = decoder.stdout.readline()
        decoder.send_signal(signal.SIGTERM)
        assert payloads_in(first + decoder.stdout.read()) == PAYLOADS
        assert decoder.wait(TIMEOUT_S) == 143
    assert (folder / "out.kss").read_bytes() == b"".join(map(kiss_frame, PAYLOADS))
    assert (folder / "out.png").read_bytes().endswith(b"IEND\xaeB`\x82")


def test_a_slow_consumer_holds_the_input_back_and_loses_nothing(tmp_path, monkeypatch):
    flags = "--payload-bytes 8 --samp-rate 9600"
    link = codesync.load_profile("ccsds", payload_bytes=8)
    sent = codesync.random_payloads(link, 2000, np.random.default_rng(2))
    codesync.simulate(link, sent, 14, 9600, np.random.default_rng(3)).samples.tofile(tmp_path / "long.cf32")
    args = _build_parser().parse_args(["decode", "ccsds", str(tmp_path / "long.cf32"), *flags.split()])
    sinks, received, backlogs = [], [], []

    def write_slowly(self, number, record, pdu):
        while number == 1 and backlogs[-20:] != [sinks[0].backlog() or -1] * 20:
            backlogs.append(sinks[0].backlog())
            time.sleep(0.03)
        received.append(bytes.fromhex(record["payload"]))

    make_sink = decode_stream.FrameHandler
    monkeypatch.setattr(decode_stream, "FrameHandler", lambda take: sinks.append(make_sink(take)) or sinks[0])
    monkeypatch.setattr(Delivery, "write", write_slowly)
    decode_stream.decode_stream([link], [], {}, args)
    assert received == sent
    assert max(backlogs) < len(sent) / 2


def test_an_exception_in_a_cpp_block_gives_one_line(folder):
    script = """
from gnuradio.codesync.cli import inputs, main

def connect(self, flowgraph, receiver, connect=inputs.Input.connect):
    from gnuradio import blocks
    connect(self, flowgraph, receiver)
    flowgraph.connect(self.stream, blocks.file_sink(8, "/dev/full"))

inputs.Input.connect = connect
main.main(["decode", "ccsds", "pass.wav"])
"""
    with running(sys.executable, "-c", script, cwd=folder) as decoder:
        err = decoder.communicate(timeout=TIMEOUT_S)[1].decode()
    assert decoder.returncode == 1
    assert re.fullmatch("codesync: a block ended with exception: .*write failed.*\n", err)


def test_a_terminal_shows_the_status_while_stdout_stays_pure(folder):
    screen, terminal = pty.openpty()
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "80"}
    shown = b""
    with running(*DECODE, "ccsds", "pass.wav", "--json", cwd=folder, stderr=terminal, env=environment) as decoder:
        os.close(terminal)
        with suppress(OSError):
            while part := os.read(screen, 4096):
                shown += part
        status, out = decoder.wait(TIMEOUT_S), decoder.stdout.read()
    os.close(screen)
    text = re.sub(r"\x1b\[[0-9;?]*[a-zA-Z]", "", shown.decode())
    assert (status, payloads_in(out)) == (0, PAYLOADS)
    assert re.search(r"100% .*\s+locked +12 frames +Es/N0 3\.\d dB +carrier [-+]\d+ Hz", text), text
    assert re.search(r"12 frames in 5\.\d\d s of input\s+Es/N0 .*\s*$", text)


def test_no_frames_bring_advice_and_a_picture(folder):
    """With stdin closed, as a service may be started."""
    status, out, err = decode(
        folder, "ccsds pass.wav --code conv:nasa-dsn --json --plot out.svg", preexec_fn=lambda: os.close(0)
    )
    assert (status, out) == (0, b"")
    assert re.match(r"0 frames in .*\n.*9600 Bd.*\n.*code is conv:ccsds.*\n  try --code conv:ccsds\n", err), err
    assert "Symbols, by blind sync" in (folder / "out.svg").read_text()


def test_the_picture_keeps_a_bounded_log_of_a_long_pass():
    log, tone = PassLog(make_plan(LINK, 48000)), (1j ** np.arange(48000)).astype(np.complex64)
    for second in range(200):
        log.add_samples(tone * (second >= 150))
        for part in range(100):
            log.add_frame(
                {"time_s": second + part / 100, "freq_offset_hz": 0.0, "esn0_db": 1.0, "evidence": 9.0}
                | {"payload": "00"}
            )
    powers, freqs_hz, span_s = log.spectrogram.image()
    lit = powers[freqs_hz == 12000][0] > 1
    assert 512 <= len(lit) <= 1024
    assert lit.argmax() / len(lit) * span_s == pytest.approx(150, abs=0.5)
    assert 1024 <= len(log.points) <= 2048
    assert log.points[-1][1] > 199
    assert sum(len(chunk) for _, chunk in log._recent) < 2e6


@pytest.mark.parametrize("profile", ["ccsds", "turbo-360", "funcube"])
def test_the_constellation_is_as_tight_as_the_channel_allows(profile):
    link, rng = codesync.load_profile(profile), np.random.default_rng(4)
    payloads = codesync.random_payloads(link, 1, rng)
    sent = codesync.simulate(link, payloads, 15, 4 * link.sym_rate, rng, drift_hz_per_s=0)
    symbols = frame_symbols(link, sent.samples, 4 * link.sym_rate, payloads[0])
    points = np.array([1, -1]) if profile != "turbo-360" else np.exp(0.25j * np.pi * np.arange(1, 8, 2))
    error = np.mean(np.abs(symbols[:, None] - points).min(axis=1) ** 2)
    assert -10 * np.log10(error) == pytest.approx(sent.esn0_db, abs=1)
