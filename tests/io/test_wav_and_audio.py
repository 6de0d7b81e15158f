import gzip
import struct
import warnings

import numpy as np
import pytest
import soundfile
from gnuradio.codesync.io.reader import open_recording
from recording_samples import DATA, SAMPLES, VALUES, chunk, format_chunk, kiwi_wav, read_all, riff, saved

TRAILERS = [b"", chunk(b"LIST", b"INFOISFT\x01\0\0\0x") + chunk(b"id3 ", b"ID3\x03" + bytes(20))]
PAIRS = SAMPLES.view(np.float32).reshape(-1, 2)


@pytest.mark.parametrize("stated", [len(DATA), 4000, 4001, 0, 0xFFFFFFFF, 0x7FFFF000])
@pytest.mark.parametrize("riff_size", [None, 0, 4036, 0xFFFFFFFF])
@pytest.mark.parametrize("trailer", TRAILERS, ids=["bare", "trailer"])
def test_a_wrong_length_loses_and_adds_nothing(tmp_path, stated, riff_size, trailer):
    data = riff(format_chunk(), chunk(b"data", DATA, stated), trailer, size=riff_size)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        np.testing.assert_array_equal(read_all(saved(tmp_path / "a.wav", data)), SAMPLES)
    assert len(caught) == (stated in (4000, 4001))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("after", [chunk(b"acid", bytes(24)), b"TAG" + bytes(125), b"ID3\x03\0" + bytes(300)])
def test_other_things_after_the_samples(tmp_path, after):
    data = riff(format_chunk(), chunk(b"data", DATA), after)[: 44 + len(DATA) + len(after)]
    np.testing.assert_array_equal(read_all(saved(tmp_path / "a.wav", data)), SAMPLES)


def test_samples_that_look_like_a_chunk_name_are_kept(tmp_path):
    data = riff(format_chunk(bits=8), chunk(b"data", b"xyzw" * 100, 200))
    with pytest.warns(UserWarning, match="longer"):
        assert len(read_all(saved(tmp_path / "a.wav", data))) == 200


@pytest.mark.parametrize("stated", [len(DATA), 0])
def test_rf64_with_and_without_its_length(tmp_path, stated):
    sizes = chunk(b"ds64", struct.pack("<QQQI", 0, stated, 0, 0))
    data = riff(sizes, format_chunk(), chunk(b"data", DATA, 2**32 - 1), TRAILERS[1], size=2**32 - 1, name=b"RF64")
    np.testing.assert_array_equal(read_all(saved(tmp_path / "a.wav", data)), SAMPLES)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize(
    ("container", "subtype"),
    [
        *((kind, subtype) for kind in ("WAV", "WAVEX", "RF64") for subtype in ("PCM_16", "PCM_24", "PCM_32", "FLOAT")),
        *(("WAV", subtype) for subtype in ("DOUBLE", "ULAW", "ALAW", "IMA_ADPCM", "MS_ADPCM")),
        *[("W64", "PCM_16"), ("FLAC", "PCM_16"), ("FLAC", "PCM_24"), ("OGG", "VORBIS"), ("OGG", "OPUS")],
    ],
)
def test_every_sample_type_reads_as_libsndfile_reads_it(tmp_path, container, subtype, packed):
    path = tmp_path / "nameless"
    soundfile.write(path, PAIRS, 48000, subtype, format=container)
    expected = soundfile.read(path, dtype="float32")[0].reshape(-1)
    if packed:
        saved(path, gzip.compress(path.read_bytes()))
    np.testing.assert_allclose(read_all(path).view(np.float32), expected, atol=1e-7)


def test_chunks_before_the_format_and_what_auxi_states(tmp_path):
    auxi = chunk(b"auxi", struct.pack("<8H16xI", 2023, 8, 0, 6, 12, 0, 0, 500, 137_100_000) + bytes(128))
    data = riff(chunk(b"JUNK", bytes(27)), auxi, format_chunk(), chunk(b"data", DATA))
    path = saved(tmp_path / "2020-01-01_00-00-00_1000SPS_5Hz.wav", data)
    recording = open_recording(str(path))
    assert (recording.sample_rate_hz, recording.center_freq_hz) == (48000, 137.1e6)
    assert (recording.start_time_s, recording.total_samples) == (1691323200.5, len(SAMPLES))
    np.testing.assert_array_equal(read_all(path), SAMPLES)


def test_kiwi_stamps_are_not_samples(tmp_path):
    np.testing.assert_array_equal(read_all(saved(tmp_path / "a.wav", kiwi_wav(DATA))), SAMPLES)


def test_a_real_kiwi_file(shared):
    path = shared / "formats/wav/20171127T104156Z_77500_F1JEK_iq.wav"
    recording = open_recording(str(path))
    assert (recording.sample_rate_hz, recording.center_freq_hz, recording.start_time_s) == (12001, 77500, 1511779316)
    assert recording.total_samples == 680 * 512
    values = np.frombuffer(path.read_bytes(), "<i2", offset=36).reshape(680, -1)[:, 13:]
    np.testing.assert_array_equal(read_all(path).view(np.float32) * 32768, values.reshape(-1))


@pytest.mark.parametrize("chunk_samples", [1000, 2**17])
@pytest.mark.parametrize(("suffix", "cut"), [("ogg", "last page"), ("ogg", "inside"), ("flac", "inside")])
def test_a_cut_ogg_or_flac_ends_with_a_warning(tmp_path, suffix, cut, chunk_samples):
    path = tmp_path / f"pass.{suffix}"
    soundfile.write(path, np.random.default_rng(3).uniform(-0.5, 0.5, 200_000), 48000)
    whole, data = read_all(path), path.read_bytes()
    saved(path, data[: data.rindex(b"OggS")] if cut == "last page" else data[: len(data) * 9 // 10])
    with pytest.warns(UserWarning, match="cut short"):
        samples = read_all(path, chunk=chunk_samples)
    assert 0.8 * len(whole) < len(samples) < len(whole)
    np.testing.assert_array_equal(samples, whole[: len(samples)])


@pytest.mark.filterwarnings("error")
def test_a_flac_file_that_was_streamed_and_states_no_length(tmp_path):
    soundfile.write(path := tmp_path / "a.flac", VALUES.reshape(-1, 2), 48000)
    data = path.read_bytes()
    assert open_recording(str(saved(path, data[:22] + bytes(20) + data[42:]))).total_samples is None
    np.testing.assert_array_equal(read_all(path), SAMPLES)
