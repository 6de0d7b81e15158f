import os
import struct

import numpy as np
import pytest
import soundfile
from gnuradio.codesync.errors import CodesyncError
from gnuradio.codesync.io.files import refuse_to_overwrite
from gnuradio.codesync.io.reader import open_recording
from gnuradio.codesync.io.writer import WRITTEN_FORMATS, write_recording


def read_all(path, format_name=None, chunk=1000):
    recording = open_recording(str(path), format_name)
    chunks = []
    while (samples := recording.read(chunk)) is not None:
        assert len(samples) <= chunk
        assert samples.dtype == (np.float32 if recording.is_real else np.complex64)
        chunks.append(samples)
    recording.close()
    return np.concatenate([[], *chunks])


@pytest.mark.parametrize(
    ("name", "data", "expected"),
    [
        ("a.cf32", struct.pack("<4f", 0.5, -1, 2, 0), [0.5 - 1j, 2]),
        ("a.CS16", struct.pack("<4h", 16384, -32768, 0, 8192), [0.5 - 1j, 0.25j]),
        ("a.cs8", struct.pack("4b", 64, -128, 0, 32), [0.5 - 1j, 0.25j]),
        ("a.cu8", bytes([255, 0, 127, 128]), [1 - 1j, (-1 + 1j) / 255]),
    ],
)
@pytest.mark.parametrize("partial_sample", [b"", b"\x01"])
@pytest.mark.parametrize("chunk", [1, 1000])
def test_raw_values(tmp_path, name, data, expected, partial_sample, chunk):
    (tmp_path / name).write_bytes(data + partial_sample)
    np.testing.assert_allclose(read_all(tmp_path / name, chunk=chunk), expected, atol=1e-6)


def test_a_pipe_may_pause_inside_a_sample():
    reading, writing = os.pipe()
    recording = open_recording(f"/dev/fd/{reading}", "cs16")
    data = struct.pack("<4h", 16384, 0, 0, -16384)
    os.write(writing, data[:5])
    assert list(recording.read(10)) == [0.5]
    assert list(recording.read(10)) == []
    os.write(writing, data[5:])
    os.close(writing)
    assert list(recording.read(10)) == [-0.5j]
    assert recording.read(10) is None
    recording.close()
    os.close(reading)


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "FLOAT"])
@pytest.mark.parametrize(("stored", "expected"), [([[0.5], [-0.25]], [0.5, -0.25]), ([[0.5, -0.25]], [0.5 - 0.25j])])
def test_wav_is_known_by_its_header(tmp_path, subtype, stored, expected):
    path = tmp_path / "pass.dat"
    soundfile.write(path, np.array(stored), 12001, subtype=subtype, format="WAV")
    assert open_recording(str(path)).sample_rate_hz == 12001
    np.testing.assert_allclose(read_all(path), expected, atol=0.01)


def test_a_cut_wav_keeps_its_whole_samples(tmp_path):
    path = tmp_path / "cut.wav"
    soundfile.write(path, np.full((100, 2), 0.5), 8000, subtype="PCM_16")
    path.write_bytes(path.read_bytes()[:-41])
    assert list(read_all(path)) == [0.5 + 0.5j] * 89


@pytest.mark.parametrize("name", ["is7spino.wav", "2ch4-part.wav", "astrocast.wav", "empty.wav"])
def test_other_programs_wav_files(shared, name):
    path = shared / "formats" / "wav" / name
    assert len(read_all(path, chunk=50_000)) == soundfile.info(path).frames


@pytest.mark.parametrize("format_name", WRITTEN_FORMATS)
def test_a_loud_signal_is_written_without_clipping(tmp_path, format_name):
    samples = (30 * np.random.default_rng(1).standard_normal(5000)).astype(np.float32).view(np.complex64)
    path = tmp_path / f"out.{format_name}"
    write_recording(str(path), samples, 48000, format_name)
    copy = read_all(path)
    gain = np.vdot(copy, samples) / np.vdot(copy, copy)
    assert np.abs(gain * copy - samples).max() < 0.01 * np.abs(samples).max()


def test_unusable_files_are_explained(tmp_path):
    (tmp_path / "text.wav").write_text("no samples here")
    (tmp_path / "pass.bin").write_bytes(bytes(16))
    soundfile.write(tmp_path / "three.wav", np.zeros((4, 3)), 8000)
    for name, cause in [
        ("absent.wav", "No such file"),
        (".", "Is a directory"),
        ("text.wav", "as WAV"),
        ("pass.bin", "--format"),
        ("three.wav", "3 channels"),
    ]:
        with pytest.raises(CodesyncError, match=cause):
            open_recording(str(tmp_path / name))


def test_a_full_disk_is_explained():
    with pytest.raises(CodesyncError, match="No space"):
        write_recording("/dev/full", np.ones(4, np.complex64), 8000, "cf32")


def test_an_input_is_recognized_under_another_name(tmp_path):
    original, alias, other = (tmp_path / name for name in "abc")
    original.touch()
    other.touch()
    alias.symlink_to(original)
    refuse_to_overwrite(str(other), [str(original), "by70-1"])
    with pytest.raises(CodesyncError, match="also an input"):
        refuse_to_overwrite(str(alias), ["by70-1", str(original)])
