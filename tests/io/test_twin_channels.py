"""One audio signal on two channels is read as audio, and I and Q never are."""

import json
import os
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
import soundfile
from gnuradio import codesync
from gnuradio.codesync.io.reader import open_recording
from gnuradio.codesync.io.twin_channels import as_audio_if_twins
from recording_samples import DATA, SAMPLES, chunk, drain, format_chunk, riff, saved, sigmf_meta, sigmf_pair

RATE_HZ = 48000
NOISE = np.random.default_rng(1).normal(0, 0.1, 60_000)
VALUES = np.rint(32768 * NOISE[:6000]).astype("<i2")


def written(path, left, right, subtype=None):
    soundfile.write(path, np.stack([left, right], axis=1), RATE_HZ, subtype)
    return path


def probed(path, samples_a_symbol=1):
    return as_audio_if_twins(open_recording(str(path)), samples_a_symbol)


@pytest.mark.parametrize(("levels", "by_pipe"), [((1, 1), False), ((0.3, 0.8), True), ((0, 1), False)])
def test_every_frame_of_a_real_pass(shared, tmp_path, levels, by_pipe):
    audio = soundfile.read(shared / "recordings" / "by70-1.wav")[0]
    path = written(tmp_path / "pass.wav", levels[0] * audio, levels[1] * audio)
    command = [sys.executable, "-m", "gnuradio.codesync", "decode", "by70-1", "-" if by_pipe else path, "--json"]
    result = subprocess.run(command, input=path.read_bytes(), capture_output=True, timeout=60)
    expected = json.loads((shared / "recordings" / "expected.json").read_text())["by70-1.wav"]["payloads"]
    assert sorted(json.loads(line)["payload"] for line in result.stdout.splitlines()) == sorted(expected)
    assert b"carry one signal" in result.stderr


@pytest.mark.parametrize("levels", [(1, 1), (1, 0.5), (0.01, 1), (1, 0), (0, 1)])
@pytest.mark.parametrize(
    ("name", "subtype"),
    [("a.wav", "PCM_16"), ("a.wav", "PCM_U8"), ("a.wav", "ULAW"), ("a.flac", None), ("a.ogg", None), ("a.mp3", None)],
)
def test_any_levels_in_any_audio_format(tmp_path, name, subtype, levels):
    audio = np.convolve(NOISE, np.hanning(6) / 1.2, "same")
    recording = probed(written(tmp_path / name, levels[0] * audio, levels[1] * audio, subtype))
    assert (recording.is_real, recording.sample_rate_hz) == (True, RATE_HZ)
    assert abs(np.corrcoef(drain(recording), audio)[0, 1]) > 0.9


def test_opposite_signs_add_up(tmp_path):
    np.testing.assert_allclose(drain(probed(written(tmp_path / "a.wav", NOISE, -NOISE / 3))), NOISE * 5 / 6, atol=1e-4)


def test_the_symbol_rate_tells_clipped_audio_from_bpsk(tmp_path):
    clipped = np.clip(20 * NOISE, -0.9, 0.9)
    assert probed(written(tmp_path / "a.wav", clipped, clipped), samples_a_symbol=5).is_real


def test_equal_channels_keep_their_values_and_different_ones_stay_as_they_are(tmp_path):
    twins = saved(tmp_path / "a.wav", riff(format_chunk(), chunk(b"data", np.repeat(VALUES, 2).tobytes())))
    np.testing.assert_allclose(drain(probed(twins)), VALUES / 32768, atol=1e-7)
    np.testing.assert_array_equal(drain(probed(saved(twins, riff(format_chunk(), chunk(b"data", DATA))))), SAMPLES)


@pytest.mark.parametrize("dither_steps", [0, 1])
def test_silence_first_proves_nothing(tmp_path, dither_steps):
    silence = np.random.default_rng(2).integers(-1, 2, (2, 200_000)) * dither_steps / 32768
    for right, is_real in [(NOISE, True), (NOISE[::-1], False)]:
        recording = probed(written(tmp_path / "a.wav", np.append(silence[0], NOISE), np.append(silence[1], right)))
        assert recording.is_real == is_real
        np.testing.assert_allclose(drain(recording).real, np.append(silence[0], NOISE), atol=1e-4)


def test_a_long_closed_squelch_takes_no_memory(tmp_path):
    path = saved(tmp_path / "a.wav", riff(format_chunk(), chunk(b"data", b"", 0), size=0))
    os.truncate(path, 44 + 2**26)
    with open(path, "ab") as file:
        file.write(np.repeat(VALUES, 2).tobytes())
    tracemalloc.start()
    recording = probed(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (recording.is_real, len(drain(recording, 2**20))) == (True, 2**24 + len(VALUES))
    assert peak < 2**24


def test_a_pipe_that_pauses_is_not_waited_for():
    reading, writing = os.pipe()
    os.write(writing, riff(format_chunk(), chunk(b"data", np.repeat(VALUES, 2).tobytes(), 0), size=0))
    recording = probed(f"/dev/fd/{reading}")
    os.close(writing)
    os.close(reading)
    assert (recording.is_real, len(drain(recording))) == (True, len(VALUES))


@pytest.mark.parametrize("phase_rad", [0, np.pi / 4, 2])
@pytest.mark.parametrize("samples_a_symbol", [1, 2, 4, 50])
@pytest.mark.parametrize(
    ("profile", "fields"),
    [
        ("ccsds", {}),
        ("ccsds", {"rolloff": 0.05}),
        ("funcube", {"freq_offset_hz": 0}),
        ("burst", {"modulation": "bpsk", "marker": "ccsds"}),
    ],
)
def test_bpsk_at_zero_hz_stays_i_and_q(tmp_path, profile, fields, samples_a_symbol, phase_rad):
    link = codesync.load_profile(profile, **fields)
    payloads = codesync.random_payloads(link, 3, np.random.default_rng(3))
    samples = 0.2 * np.exp(1j * phase_rad) * codesync.transmit(link, payloads, samples_a_symbol * link.sym_rate)
    path = written(tmp_path / "a.wav", samples.real, samples.imag)
    assert not probed(path).is_real
    assert not probed(path, samples_a_symbol).is_real


def test_weak_real_symbols_stay_i_and_q_unless_an_audio_recorder_named_them(tmp_path):
    symbols = 0.126 * np.sign(NOISE[::-1]) + NOISE  # Es/N0 -1 dB
    assert not probed(written(tmp_path / "a.wav", symbols, 0 * symbols)).is_real
    assert probed(written(tmp_path / "gqrx_20230806_120000_145900000.wav", symbols, symbols)).is_real


def test_unbalanced_i_and_q_with_a_strong_offset_stay_so(tmp_path):
    assert not probed(written(tmp_path / "a.wav", 0.5 * NOISE + 0.7, 0.2 * NOISE[::-1] + 0.7)).is_real


@pytest.mark.filterwarnings("ignore:.*carry one signal")
def test_what_a_program_or_a_format_states_is_kept(tmp_path):
    data = np.repeat(VALUES, 2).tobytes()
    wav, raw = saved(tmp_path / "a.wav", riff(format_chunk(), chunk(b"data", data))), saved(tmp_path / "a.cs16", data)
    pair = sigmf_pair(tmp_path / "a", data, sigmf_meta(datatype="ri16_le", num_channels=2))
    assert codesync.recording_source(wav).real_output
    assert codesync.recording_source(pair).real_output
    assert codesync.recording_source(raw, None, RATE_HZ, link=codesync.load_profile("by70-1")).real_output
    assert not codesync.recording_source(raw, None, RATE_HZ).real_output
    assert not codesync.recording_source(wav, real_output=False).real_output
