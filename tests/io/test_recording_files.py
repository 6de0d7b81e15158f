import gzip
import lzma
import os
import struct
import time
import tracemalloc

import numpy as np
import pytest
import soundfile
import zstandard
from gnuradio.codesync.errors import CodesyncError
from gnuradio.codesync.io.file_names import facts_from_name
from gnuradio.codesync.io.files import refuse_to_overwrite
from gnuradio.codesync.io.formats import format_from_name
from gnuradio.codesync.io.reader import open_recording
from gnuradio.codesync.io.writer import WRITTEN_FORMATS, write_recording
from recording_samples import DATA, SAMPLES, drain, read_all, saved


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
    with pytest.warns(UserWarning, match="shorter"):
        assert list(read_all(path)) == [0.5 + 0.5j] * 89


@pytest.mark.parametrize("name", ["is7spino.wav", "2ch4-part.wav", "astrocast.wav", "empty.wav"])
def test_other_programs_wav_files(shared, name):
    path = shared / "formats" / "wav" / name
    expected = soundfile.read(path, dtype="float32")[0]
    assert open_recording(str(path)).total_samples == len(expected)
    # Unsigned bytes are centred on 127.5 here, and on 128 by libsndfile.
    tolerance = 1 / 128 if soundfile.info(path).subtype == "PCM_U8" else 0
    np.testing.assert_allclose(read_all(path, chunk=50_000).view(np.float32), expected.reshape(-1), atol=tolerance)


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


PACKERS = {"gz": gzip.compress, "zst": zstandard.compress, "xz": lzma.compress}


@pytest.mark.parametrize("suffix", PACKERS)
def test_compressed_files_whole_joined_and_cut(tmp_path, suffix):
    path, pack = tmp_path / f"pass.cs16.{suffix}", PACKERS[suffix]
    np.testing.assert_array_equal(read_all(saved(path, pack(DATA[:1001]) + pack(DATA[1001:]))), SAMPLES)
    assert open_recording(str(path)).total_samples is None
    long = np.random.default_rng(2).integers(-99, 99, 400_000).astype("<i2")
    with pytest.warns(UserWarning, match="cut short"):
        values = read_all(saved(path, pack(long.tobytes())[:-5000]), chunk=10**5).view(np.float32)
    assert len(values) > 300_000
    np.testing.assert_array_equal(values * 32768, long[: len(values)])
    with pytest.raises(CodesyncError, match="cannot unpack"):
        read_all(saved(path, pack(DATA)[:4] + b"\xff" * 100))
    write_recording(str(path), SAMPLES, 48000, "cf32")
    assert path.read_bytes()[:2] == pack(b"")[:2]
    np.testing.assert_array_equal(read_all(path, "cf32"), SAMPLES)


def test_a_small_file_that_unpacks_to_much_takes_little_memory(tmp_path):
    packer = zstandard.ZstdCompressor().compressobj()
    data = b"".join([*(packer.compress(bytes(2**24)) for _ in range(24)), packer.flush()])
    tracemalloc.start()
    recording, count = open_recording(str(saved(tmp_path / "zeros.cf32.zst", data))), 0
    while (samples := recording.read(2**17)) is not None:
        count += len(samples)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 24 * 2**21
    assert peak < 128 * 2**20


NOON_S = 1691323200  # 2023-08-06 12:00:00 UTC


@pytest.mark.parametrize(
    ("name", "format_name", "rate_hz", "freq_hz", "time_s"),
    [
        ("gqrx_20230806_120000_428000000_200000_fc.raw", "cf32", 200e3, 428e6, NOON_S),
        ("gqrx_20230806_120000_428000000_200000_fc (1).raw.zst", "cf32", 200e3, 428e6, NOON_S),
        ("gqrx_20230806_120000_145900000.wav", "wav", None, 145.9e6, NOON_S),
        ("SDRSharp_20230806_120001Z_137100000Hz_IQ.wav", "wav", None, 137.1e6, NOON_S + 1),
        ("SDRSharp_20230806_120000Z_137900kHz_IQ.WAV", "wav", None, 137.9e6, NOON_S),
        ("12-00-00_137900000Hz.wav", "wav", None, 137.9e6, None),
        ("baseband_137100000Hz_14-00-00_06-08-2023.wav", "wav", None, 137.1e6, NOON_S),
        ("2023-08-06_12-00-00_16000000SPS_2274000000Hz.s8", "cs8", 16e6, 2274e6, NOON_S),
        ("2023-08-06_12-00-00-500_6000000SPS_1701300000Hz.cs16", "cs16", 6e6, 1701.3e6, NOON_S + 0.5),
        ("2023-08-06_12-00-00-1691323200.250000_2400000SPS_100000000Hz.f32", "cf32", 2.4e6, 1e8, NOON_S + 0.25),
        ("20230806T120000Z_77500_F1JEK_iq.wav", "wav", None, 77500, NOON_S),
        ("gqrx_20231399_120000_0_200000_fc.raw", "cf32", 200e3, None, None),
        ("bpsk_4sps_48kHz.cu8.bin", "cu8", None, None, None),
        ("cs16/pass.iq", None, None, None, None),
        ("cu8_as_cf32.raw", None, None, None, None),
        ("notes_cf32.txt", None, None, None, None),
    ],
)
def test_what_a_name_tells(monkeypatch, name, format_name, rate_hz, freq_hz, time_s):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "EET-2")
        time.tzset()
        facts = facts_from_name(name)
    time.tzset()
    assert format_from_name(name) == format_name
    assert (facts.sample_rate_hz, facts.center_freq_hz, facts.start_time_s) == (rate_hz, freq_hz, time_s)


def test_an_extension_that_may_mean_real_values_gives_a_warning(tmp_path):
    path = saved(tmp_path / "pass.s16", DATA)
    with pytest.warns(UserWarning, match="as I and Q"):
        np.testing.assert_array_equal(read_all(path), SAMPLES)
    np.testing.assert_array_equal(drain(open_recording(str(path), "rs16")), SAMPLES.view(np.float32))


def test_a_window_past_the_limit_is_refused(tmp_path):
    with pytest.raises(CodesyncError, match="limit of 128 MiB"):
        read_all(saved(tmp_path / "a.cu8.zst", b"\x28\xb5\x2f\xfd\x00\xa0" + bytes(100)))
