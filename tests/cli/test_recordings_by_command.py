"""Real recordings through the command and its flowgraph."""

import json
import subprocess
import sys

import numpy as np
import pytest
import soundfile
from scipy.signal import resample_poly


def decode(*words):
    command = [sys.executable, "-m", "gnuradio.codesync", "decode", *map(str, words), "--json"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    return [json.loads(line) for line in result.stdout.splitlines()]


def truth(shared, name):
    return json.loads((shared / "recordings" / "expected.json").read_text())[name]


@pytest.mark.parametrize("name", ["by70-1.wav", "meteor-lrpt.wav", "meteor-lrpt-short.wav"])
def test_no_flags_give_exactly_the_expected_payloads(shared, name):
    expected = truth(shared, name)
    frames = decode(expected["profile"], shared / "recordings" / name)
    assert sorted(frame["payload"] for frame in frames) == sorted(expected["payloads"])
    assert [frame["time_s"] for frame in frames] == sorted(frame["time_s"] for frame in frames)


@pytest.mark.parametrize(("rate_khz", "shift_hz"), [(240, 7300), (1024, -9000)])
def test_meteor_from_a_mistuned_cu8_copy_at_another_rate(shared, tmp_path, rate_khz, shift_hz):
    """The recording's DC offset is shifted along with it, and so becomes a spur on top of the carrier."""
    data, _ = soundfile.read(shared / "recordings" / "meteor-lrpt.wav")
    samples = resample_poly(data[:, 0] + 1j * data[:, 1], rate_khz, 150)
    samples *= np.exp(2j * np.pi * shift_hz / (1e3 * rate_khz) * np.arange(len(samples)))
    parts = samples.view(float)
    np.rint(127.5 + 100 * parts / np.abs(parts).max()).astype(np.uint8).tofile(tmp_path / "copy.cu8")
    frames = decode("meteor-lrpt", tmp_path / "copy.cu8", "--samp-rate", f"{rate_khz}k")
    assert [frame["payload"] for frame in frames] == truth(shared, "meteor-lrpt.wav")["payloads"]
    assert all(abs(frame["freq_offset_hz"] - shift_hz) < 1000 for frame in frames)


@pytest.mark.parametrize("name", ["lilacsat1.wav", "meteor-n22-72k.s"])
def test_recordings_from_orbit_give_their_frames_in_order(shared, name):
    folder = shared / "recordings" / "space"
    expected = json.loads((folder / "expected.json").read_text())[name]
    assert [frame["payload"] for frame in decode(expected["profile"], folder / name)] == expected["payloads"]
