"""`sweep`, `demo` and `decode` on a folder, run as a user runs them."""

import json
import os
import re
import signal
import subprocess
import time

import numpy as np
import pytest
from gnuradio import codesync
from gnuradio.codesync.io.writer import write_recording
from test_commands import COMMAND, TIMEOUT_S, assert_one_line, payloads, run

TURBO = codesync.load_profile("turbo-360")
PNG = b"\x89PNG"


def records(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


def test_two_jobs_give_the_rows_of_one_process_and_write_every_file(tmp_path):
    files = ["--out", "a.json", "--csv", "a.csv", "--plot", "a.png"]
    options = ["--ebn0", "-1:3:4", "--sync", "perfect,classical", "--frames", 60, "--jobs", 2, "--json"]
    result = run("sweep", "turbo-360", *options, *files, cwd=tmp_path)
    assert (result.returncode, result.stderr) == (0, "")
    assert records(result) == codesync.sweep(TURBO, [-1, 3], "perfect,classical", frames=60).rows()
    assert {"ebn0_db", "sync", "frames", "frame_errors", "false_frames"} < set(records(result)[0])
    stored = json.loads((tmp_path / "a.json").read_text())
    assert stored["rows"] == records(result)
    assert stored["command"] == " ".join(map(str, ["codesync sweep turbo-360", *options, *files]))
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 5
    assert (tmp_path / "a.png").read_bytes().startswith(PNG)


def test_ctrl_c_keeps_what_was_counted(tmp_path):
    path = tmp_path / "a.json"
    command = [*COMMAND, "sweep", "turbo-360", "--ebn0", "0", "--sync", "perfect", "--frames", "1M", "--out", path]
    with subprocess.Popen([*command, "--jobs=2"], stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
        deadline = time.monotonic() + TIMEOUT_S
        while time.monotonic() < deadline and not (path.exists() and json.loads(path.read_text())["rows"]):
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGINT)
        assert re.fullmatch("codesync: stopped by SIGINT.*resumes it\n", process.stderr.read())
    [row] = json.loads(path.read_text())["rows"]
    assert [row] == codesync.sweep(TURBO, 0, "perfect", frames=row["frames"]).rows()


def test_a_failed_frame_is_replayed_and_saved(tmp_path):
    lost = codesync.sweep(TURBO, 1.1, "code-aided", frames=50).points[0].tallies["code-aided"].failed_frames
    options = ["--ebn0", 1.1, "--sync", "code-aided", "--replay", lost[0], "--save-signal", tmp_path / "a.cf32"]
    [record] = records(run("sweep", "turbo-360", *options, "--flowgraph", "--json"))
    assert (record["frame"], record["frame_errors"]) == (lost[0], 1)
    decoded = payloads(run("decode", "turbo-360", tmp_path / "a.cf32", "--samp-rate", 38400, "--json"))
    assert len(decoded) >= 50 - len(lost)
    assert record["sent"]["payload"] not in decoded


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--ebn0", "3:1:1"], "leads from FROM to TO"),
        (["--ebn0", "0:50:0.001"], "1 to 1000 levels"),
        (["--ebn0", 1, "--plot", "a.doc"], ".png"),
        (["--ebn0", 1, "--csv", "missing/a.csv"], "cannot write"),
        (["--ebn0", 1, "--csv", "a", "--out", "./a"], "one name"),
    ],
)
def test_a_mistake_is_refused_before_the_work(tmp_path, options, cause):
    assert_one_line(run("sweep", "turbo-360", "--frames", "1M", *options, cwd=tmp_path), cause)


def test_one_bad_file_in_a_folder_is_reported_and_the_rest_go_on(tmp_path):
    sent = dict(zip(("a.wav", "c d.WAV"), codesync.random_payloads(TURBO, 2, np.random.default_rng(1)), strict=True))
    for name, payload in sent.items():
        write_recording(str(tmp_path / name), codesync.transmit(TURBO, [payload], 48e3), 48e3, "wav")
    (tmp_path / "b.wav").write_text("not a recording")
    (tmp_path / "notes.txt").write_text("not one either")
    result = run("decode", "turbo-360", tmp_path, "--json")
    assert [(each["file"], each["payload"]) for each in records(result)] == [
        (str(tmp_path / name), payload.hex()) for name, payload in sent.items()
    ]
    assert result.returncode == 1
    assert re.fullmatch(r"codesync: .*b\.wav.*\ncodesync: 2 frames in 3 recordings, with 1 other .*\n", result.stderr)


def test_the_demo_prints_three_counts_and_saves_its_picture(tmp_path):
    result = run("demo", cwd=tmp_path)
    assert (result.returncode, result.stderr) == (0, "")
    classical, ours, perfect = map(int, re.findall(r"(\d+) of 200, 0 false", result.stdout))
    assert 20 < classical < 120
    assert ours >= perfect - 6 >= 185
    assert (tmp_path / "codesync-demo.png").read_bytes().startswith(PNG)
