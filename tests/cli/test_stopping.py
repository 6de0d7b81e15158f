"""A signal ends a command whatever it is busy with, loses no frame that has arrived, and leaves no broken file.

The work in hand is made to last until the test lets it go, so nothing here depends on the machine's speed.
"""

import io
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pytest
import soundfile
from gnuradio import codesync
from gnuradio.codesync.io import files

TIMEOUT_S = 60
PNG_END = b"IEND\xaeB`\x82"
HELD_PICTURE = """
from gnuradio.codesync.cli import pass_picture

def save(self, *arguments, save=pass_picture.PassPicture.save):
    open("busy", "w")
    while not os.path.exists("go"):
        time.sleep(0.02)
    save(self, *arguments)

pass_picture.PassPicture.save = save
"""

# The receiver, as on a slow machine: busy, and not done until the test says so.
HELD_RECEIVER = """
from gnuradio.codesync.cli import decode_stream

def take(self, samples, take=decode_stream._Reception._take_samples):
    open("busy", "w")
    while not os.path.exists("go"):
        pass
    take(self, samples)

decode_stream._Reception._take_samples = take
"""
LINK = codesync.load_profile("ccsds")
PAYLOADS = codesync.random_payloads(LINK, 3, np.random.default_rng(1))
SAMPLES = 0.5 * codesync.transmit(LINK, PAYLOADS, 38400)


def wait_for(path):
    deadline_s = time.monotonic() + TIMEOUT_S
    while not path.exists():
        assert time.monotonic() < deadline_s
        time.sleep(0.02)


@contextmanager
def running(folder, line, change):
    script = f"import os, signal, time\nfrom gnuradio.codesync.cli import main\n{change}\nmain.main({line.split()})"
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", script], cwd=folder, start_new_session=True, **pipes) as process:
        try:
            yield process
        finally:
            (folder / "go").touch()
            process.kill()


def stop(process, number):
    """As a terminal or a service manager does it, to the whole group. Returns stderr, once both pipes have ended."""
    os.killpg(process.pid, number)
    assert process.wait(TIMEOUT_S) == 128 + number
    return process.communicate(timeout=TIMEOUT_S)[1].decode()


def printed_payloads(process):
    return [bytes.fromhex(json.loads(line)["payload"]) for line in process.stdout]


def test_the_first_signal_finishes_a_real_frame_from_a_pipe_that_stays_open(shared, tmp_path):
    expected = json.loads((shared / "recordings" / "expected.json").read_text())["ao-73.wav"]["payloads"]
    data = (shared / "recordings" / "ao-73.wav").read_bytes()
    with running(tmp_path, "decode funcube - --json", "") as decoder:
        decoder.stdin.write(data[:40] + bytes(4) + data[44:])  # With no length, as a recorder writes to a pipe.
        decoder.stdin.flush()
        decoder.send_signal(signal.SIGINT)
        assert [payload.hex() for payload in printed_payloads(decoder)] == expected
        assert decoder.wait(TIMEOUT_S) == 130


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_the_first_signal_waits_for_a_slow_receiver_and_for_what_the_pipe_holds(tmp_path, number):
    """The signal comes twice in a row, as from `timeout`."""
    data = np.rint(100 * SAMPLES.view(np.float32)).astype(np.int8).tobytes()
    change = HELD_RECEIVER + "from gnuradio.codesync.cli import stopping\nstopping._ECHO_S = 999"
    with running(tmp_path, "decode ccsds - --format cs8 --samp-rate 38400 --json", change) as decoder:
        # The source's buffer is full, so that the last frame stays in the pipe.
        decoder.stdin.write(bytes(2 * 2**17 - len(data) + 40_000) + data)
        decoder.stdin.flush()
        wait_for(tmp_path / "busy")
        for _ in range(2):
            decoder.send_signal(number)
            time.sleep(0.5)
        (tmp_path / "go").touch()
        assert printed_payloads(decoder) == PAYLOADS
        assert decoder.wait(TIMEOUT_S) == 128 + number


def test_the_first_signal_decodes_a_format_that_waits_for_the_end_of_its_pipe(tmp_path):
    pairs = np.append(SAMPLES.view(np.float32), np.random.default_rng(2).normal(0, 0.1, 100_000)).reshape(-1, 2)
    soundfile.write(file := io.BytesIO(), pairs, 38400, format="FLAC")
    with running(tmp_path, "decode ccsds - --json", "") as decoder:
        decoder.stdin.write(file.getvalue())
        decoder.stdin.flush()
        decoder.send_signal(signal.SIGINT)
        assert printed_payloads(decoder) == PAYLOADS
        assert decoder.wait(TIMEOUT_S) == 130


def test_the_first_signal_ends_a_sender_that_never_pauses(tmp_path):
    change = HELD_RECEIVER + "os.dup2(os.open('/dev/zero', os.O_RDONLY), 0)"
    (tmp_path / "go").touch()
    with running(tmp_path, "decode ccsds - --format cf32 --samp-rate 38400", change) as decoder:
        wait_for(tmp_path / "busy")
        assert stop(decoder, signal.SIGINT) == "codesync: stopped by SIGINT before the end\n"


def test_a_second_signal_ends_at_once_and_says_what_that_costs(tmp_path):
    SAMPLES.tofile(tmp_path / "in.cf32")
    with running(tmp_path, "decode ccsds in.cf32 --samp-rate 38400", HELD_RECEIVER) as decoder:
        wait_for(tmp_path / "busy")
        decoder.send_signal(signal.SIGINT)
        with pytest.raises(subprocess.TimeoutExpired):
            decoder.wait(1.5)
        assert stop(decoder, signal.SIGINT).endswith("samples that had arrived were left undecoded\n")


def test_an_output_that_nobody_reads_does_not_outlast_one_signal(tmp_path):
    change = """
from gnuradio.codesync.io.frame_file import FrameFile
FrameFile.write = lambda *_: open("busy", "w") and time.sleep(1000)
"""
    SAMPLES.tofile(tmp_path / "in.cf32")
    with running(tmp_path, "decode ccsds in.cf32 --samp-rate 38400", change) as decoder:
        wait_for(tmp_path / "busy")
        assert stop(decoder, signal.SIGTERM).endswith("so frames may be missing\n")


def test_one_signal_ends_the_wait_for_a_client(tmp_path):
    soundfile.write(file := io.BytesIO(), np.zeros(100), 48000, format="WAV")
    with running(tmp_path, "decode by70-1 - --kiss-server 0 --wait-for-client", "") as decoder:
        decoder.stdin.write(file.getvalue() + bytes(1000))
        decoder.stdin.flush()
        assert b"waiting for a client" in decoder.stderr.readline()
        assert stop(decoder, signal.SIGINT) == "codesync: stopped by SIGINT before the end\n"


@pytest.mark.parametrize(("number", "input_ends"), [(signal.SIGINT, False), (signal.SIGTERM, True)])
def test_a_slow_picture_is_neither_waited_for_nor_lost(tmp_path, number, input_ends):
    link = codesync.load_profile("ccsds")
    samples = codesync.transmit(link, codesync.random_payloads(link, 24, np.random.default_rng(1)), 38400)
    (tmp_path / "out.png").write_text("old")
    with running(tmp_path, "decode ccsds - --format cf32 --samp-rate 38400 --plot out.png", HELD_PICTURE) as decoder:
        decoder.stdin.write(samples.tobytes())
        assert decoder.stdout.readline().startswith(b"frame 1 ")
        if input_ends:
            decoder.stdin.close()
            decoder.stdin = None
            assert decoder.stderr.readline().startswith(b"24 frames")
            wait_for(tmp_path / "busy")
        assert stop(decoder, number).endswith("'out.png' is still being drawn, and will appear in a moment\n")
        assert (tmp_path / "out.png").read_text() == "old"
        (tmp_path / "out.png").unlink()
    wait_for(tmp_path / "out.png")
    assert (tmp_path / "out.png").read_bytes().endswith(PNG_END)


@pytest.mark.parametrize(("fault", "cause"), [("os._exit(1)", "died"), ("1 / 0", "ZeroDivisionError")])
def test_a_picture_that_fails_is_reported(tmp_path, fault, cause):
    np.zeros(1000, np.complex64).tofile(tmp_path / "in.cf32")
    change = f"from gnuradio.codesync.cli import pass_picture\npass_picture.PassPicture.save = lambda *_: {fault}"
    with running(tmp_path, "decode ccsds in.cf32 --samp-rate 38400 --plot out.png", change) as decoder:
        assert cause in decoder.communicate(timeout=TIMEOUT_S)[1].decode().splitlines()[-1]
        assert decoder.returncode == 1


def test_transmit_stops_inside_a_long_call_and_keeps_the_old_file(tmp_path):
    change = """
import hashlib, lzma
lzma.LZMACompressor = lambda *_, **__: open("busy", "w") and hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)
"""
    (tmp_path / "out.cf32.xz").write_text("old")
    with running(tmp_path, "transmit ccsds out.cf32.xz", change) as sender:
        wait_for(tmp_path / "busy")
        time.sleep(0.1)
        assert stop(sender, signal.SIGINT) == "codesync: stopped by SIGINT before the end\n"
    assert (tmp_path / "out.cf32.xz").read_text() == "old"


def test_advice_stops_inside_a_long_call_and_at_its_budget(tmp_path):
    np.zeros(1000, np.complex64).tofile(tmp_path / "in.cf32")
    line = "decode ccsds in.cf32 --samp-rate 38400"
    change = """
import hashlib
from gnuradio.codesync.identification import advice

def advise(*_):
    yield "first finding"
    open("busy", "w")
    while True:
        hashlib.pbkdf2_hmac("sha512", b"", b"", {})

advice.advise = advise
"""
    with running(tmp_path, line, change.format(2**31 - 1)) as decoder:
        wait_for(tmp_path / "busy")
        time.sleep(0.1)
        assert stop(decoder, signal.SIGINT).endswith("codesync: stopped by SIGINT before the end\n")
    with running(tmp_path, line, change.format(1000)) as decoder:
        assert decoder.communicate(timeout=TIMEOUT_S)[1].endswith(b"  first finding\n")
        assert decoder.returncode == 0


@pytest.mark.parametrize("place", ["bool(Unlucky())", "failed_import()"])
def test_a_signal_that_python_swallows_is_not_lost(tmp_path, place):
    change = f"""
class Unlucky:
    def __del__(self):
        signal.raise_signal(signal.SIGTERM)

def failed_import():
    try:
        signal.raise_signal(signal.SIGTERM)
    finally:
        raise ImportError("initialization failed")

main.profiles.run = lambda _: {place} and time.sleep(1000)
"""
    with running(tmp_path, "profiles", change) as process:
        assert process.communicate(timeout=TIMEOUT_S)[1] == b"codesync: stopped by SIGTERM before the end\n"


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_a_file_is_written_whole_or_not_at_all(tmp_path, monkeypatch, failure):
    def write_one_piece(descriptor, data, write=os.write):
        if os.fstat(descriptor).st_size:
            raise failure
        return write(descriptor, data[:3])

    (tmp_path / "old").write_text("kept")
    monkeypatch.setattr(files.os, "write", write_one_piece)
    for name in ("old", "new"):
        with pytest.raises((KeyboardInterrupt, codesync.CodesyncError)):
            files.write_whole(str(tmp_path / name), b"0123456789")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"old": "kept"}


def test_a_replaced_file_keeps_its_links_and_its_mode(tmp_path):
    for name in ("private", "twin", "target"):
        (tmp_path / name).touch(0o600)
    (tmp_path / "hard").hardlink_to(tmp_path / "twin")
    (tmp_path / "soft").symlink_to("target")
    for name in ("private", "hard", "soft"):
        files.write_whole(str(tmp_path / name), b"new")
    assert [(path.read_text(), path.stat().st_mode & 0o777) for path in tmp_path.iterdir()] == [("new", 0o600)] * 5
