"""A signal ends a command whatever it is busy with, and leaves no broken file.

The work in hand is made to last until the test lets it go, so nothing here depends on the machine's speed.
"""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pytest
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
lzma.compress = lambda *_, **__: open("busy", "w") and hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)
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
from gnuradio.codesync.receiver.diagnosis import advice

def diagnose(*_):
    yield "first finding"
    open("busy", "w")
    while True:
        hashlib.pbkdf2_hmac("sha512", b"", b"", {})

advice.diagnose = diagnose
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
