"""Commands as a service or a container starts them: no home folder, closed streams, an ASCII locale."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from gnuradio import codesync
from gnuradio.codesync.cli.surroundings import find_room_for_caches

COMMAND = [sys.executable, "-m", "gnuradio.codesync"]
ASCII = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
LINK = codesync.load_profile("ccsds")
PAYLOADS = codesync.random_payloads(LINK, 2, np.random.default_rng(1))
DECODE = "decode größe.yml päss/48000SPS_0Hz.cf32 --raw-out ö.bin --record ü --kiss-server 0"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "päss").mkdir()
    codesync.transmit(LINK, PAYLOADS, 48000).tofile(tmp_path / "päss" / "48000SPS_0Hz.cf32")
    (tmp_path / "größe.yml").write_text("format: 1\ndescription: 5 µW → Größe\n", encoding="utf-8")
    return tmp_path


@pytest.fixture(scope="module")
def homeless(tmp_path_factory):
    """Not even root can make a folder below a device."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("XDG_", "MPL", "GR_PREFS"))}
    return kept | {"HOME": "/dev/null/home", "TMPDIR": str(tmp_path_factory.mktemp("tmp"))}


def run(folder, line, **options):
    options = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    return subprocess.run([*COMMAND, *line.split()], cwd=folder, timeout=120, **options)


@pytest.mark.parametrize(
    ("line", "shown"),
    [
        ("profiles größe.yml", rb"5 \xb5W"),
        ("transmit größe.yml ä.sigmf --count 1 --json", b"payload"),
        (f"{DECODE} --plot ö.svg", b"frame 2 "),
        ("decode größe.yml päss --jobs 2", b"2 frames"),
        ("sweep größe.yml --ebn0 6 --frames 2 --flowgraph --plot ö.svg --csv ö.csv --out ö.json", b"code-aided"),
        ("demo --plot ö.png", b"classical"),
    ],
)
def test_with_no_home_in_an_ascii_locale(folder, homeless, line, shown):
    result = run(folder, line, env=homeless | ASCII)
    assert result.returncode == 0, result.stderr
    assert shown in result.stdout
    assert not any(word in result.stderr for word in (b"Matplotlib", b"Glyph", b"rror"))
    if "--plot ö.svg" in line:
        assert "größe" in (folder / "ö.svg").read_text(encoding="utf-8")


def test_sigmf_may_name_a_file_that_the_locale_cannot_spell(folder):
    fields = {"core:datatype": "cf32_le", "core:sample_rate": 48000, "core:dataset": "größe.bin"}
    (folder / "a.sigmf-meta").write_text(json.dumps({"global": fields}))
    (folder / "größe.bin").write_bytes(bytes(800))
    result = run(folder, "decode ccsds a.sigmf-meta", env=os.environ | ASCII)
    assert result.returncode == 0, result.stderr


def break_stderr():
    reading, writing = os.pipe()
    os.close(reading)
    os.dup2(writing, 2)


SPOILERS = {
    "closed": lambda: os.close(2),
    "all closed": lambda: os.closerange(0, 3),
    "full": lambda: os.dup2(os.open("/dev/full", os.O_WRONLY), 2),
    "unread": break_stderr,
}


@pytest.mark.parametrize("state", SPOILERS)
def test_frames_are_saved_whatever_became_of_stderr(folder, state):
    result = run(folder, f"{DECODE} --json", preexec_fn=SPOILERS[state])
    assert result.returncode == 0
    assert (folder / "ö.bin").read_bytes() == b"".join(PAYLOADS)
    assert [line[:1] for line in result.stdout.splitlines()] == [b"{"] * (0 if state == "all closed" else 2)


@pytest.mark.parametrize(
    ("line", "status"),
    [("transmit ccsds - --format cs8", 0), ("sweep ccsds --ebn0 6 --frames 2 --json", 0), ("decode ccsds absent", 1)],
)
def test_a_closed_stderr_changes_neither_stdout_nor_the_status(folder, line, status):
    results = [run(folder, line), run(folder, line, preexec_fn=SPOILERS["closed"])]
    assert [(result.returncode, result.stdout) for result in results] == [(status, results[0].stdout)] * 2


@pytest.mark.parametrize(("mode", "is_used"), [(0o700, True), (0o777, False)])
def test_a_cache_that_others_could_write_is_not_used(tmp_path, monkeypatch, mode, is_used):
    monkeypatch.setattr(os, "environ", {"HOME": "/dev/null/home"})
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    (cache := tmp_path / f"codesync-cache-{os.geteuid()}").mkdir()
    cache.chmod(mode)
    find_room_for_caches()
    assert ("XDG_CACHE_HOME" in os.environ) == is_used
