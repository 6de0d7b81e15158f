"""What commit 4a87f74 stored opens whole, and its Python examples run as they were."""

import json
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from gnuradio import codesync

RELEASED = Path(__file__).resolve().parent / "4a87f74"
STORED = RELEASED / "stored"


def run(*arguments, cwd):
    command = [sys.executable, "-m", "gnuradio.codesync", *map(str, arguments)]
    result = subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=120)
    assert result.returncode == 0, result.stderr
    return [json.loads(line) for line in result.stdout.splitlines()], result.stderr


def test_a_profile_gives_the_same_link():
    stored = codesync.load_profile(STORED / "by70-1.yml")
    assert stored.description == "BY70-1 telemetry and images"
    assert stored == replace(codesync.load_profile("by70-1"), description=stored.description)


def test_a_sweep_result_gives_its_rows_and_can_be_extended(tmp_path):
    stored = json.loads((STORED / "sweep.json").read_text())
    shutil.copy(STORED / "sweep.json", tmp_path)
    words = stored["command"].split()[1:]
    rows, _ = run(*words, "--json", cwd=tmp_path)
    for row, old in zip(rows, stored["rows"], strict=True):
        assert {key: row[key] for key in old} == pytest.approx(old)
    rows, _ = run(*words, "--json", "--frames", 60, cwd=tmp_path)
    assert {row["frames"] for row in rows} == {60}


def test_test_frames_are_counted_and_annotated_as_they_were(tmp_path):
    flags = ["--test-frames", "--seed", 5, "--record", "again", "--json"]
    frames, said = run("decode", "turbo-360", STORED / "test-frames.sigmf-meta", *flags, cwd=tmp_path)
    assert "3 sent, 3 right, 0 lost, 0 wrong" in said
    old, new = (
        json.loads(path.read_text())["annotations"]
        for path in (STORED / "test-frames.sigmf-meta", tmp_path / "again.sigmf-meta")
    )
    assert [frame["payload"] for frame in frames] == [note["codesync:payload"] for note in old]
    for was, now in zip(old, new, strict=True):
        assert {key: now[key] for key in was} == pytest.approx(was, abs=1)


@pytest.mark.parametrize("name", ["carrier_sync.py", "frame_sync_flowgraph.py", "resolve_one_burst.py"])
def test_python_examples(name):
    output = subprocess.check_output([sys.executable, RELEASED / "examples" / name], text=True, timeout=120)
    assert output.endswith("correct: True\n")
