"""The files and names of SDRangel, SatDump, SDR Console and SatNOGS, built here as those programs lay them out."""

import re
import struct
import time
import zlib

import numpy as np
import pytest
import soundfile
import zstandard
from gnuradio.codesync.errors import CodesyncError
from gnuradio.codesync.io.formats import FORMAT_NAMES
from gnuradio.codesync.io.reader import open_recording
from recording_samples import DATA, SAMPLES, VALUES, chunk, drain, format_chunk, read_all, riff, saved

NOON_S = 1691323200  # 2023-08-06 12:00:00 UTC
WIDE = VALUES.astype("<i4")


@pytest.fixture(autouse=True)
def two_hours_east(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "EET-2")
        time.tzset()
        yield
    time.tzset()


def stated(path):
    """Sample rate, frequency and time, of a file that must hold SAMPLES."""
    recording = open_recording(str(path))
    assert recording.total_samples in (None, len(SAMPLES))
    np.testing.assert_allclose(drain(recording), SAMPLES, atol=5e-5)
    return recording.sample_rate_hz, recording.center_freq_hz, recording.start_time_s


def sdriq(data, bits, stamp):
    header = struct.pack("<IQQII", 96000, 10_489_750_000, stamp, bits, 0)
    return header + struct.pack("<I", zlib.crc32(header)) + data


def ziq(data, bits, is_compressed, note=b""):
    """SatDump compresses each buffer by itself."""
    pieces = [data[:4000], data[4000:]]
    body = b"".join(map(zstandard.compress, pieces) if is_compressed else pieces)
    return b"ZIQ_" + struct.pack("<BBQQ", is_compressed, bits, 6_000_000, len(note)) + note + body


def wav_with(auxi):
    return riff(format_chunk(), chunk(b"auxi", auxi), chunk(b"data", DATA))


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("a.c64", SAMPLES),
        ("a.c128", SAMPLES.astype(np.complex128)),
        ("a.cs32", WIDE << 16),
        ("a.cu16", (WIDE + 32768).astype("<u2")),
    ],
)
def test_raw_types(tmp_path, name, values):
    assert stated(saved(tmp_path / name, values.tobytes())) == (None, None, None)


@pytest.mark.parametrize("name", ["a.sdriq", "renamed.bin"])
@pytest.mark.parametrize(("bits", "stamp"), [(16, NOON_S), (24, 1000 * NOON_S)])
def test_sdriq(tmp_path, name, bits, stamp):
    data = DATA if bits == 16 else (WIDE << 8).tobytes()
    assert stated(saved(tmp_path / name, sdriq(data, bits, stamp))) == (96000, 10_489_750_000, NOON_S)


def test_the_remedy_for_a_damaged_sdriq_header_works(tmp_path):
    path = saved(tmp_path / "a.sdriq", b"\1" + sdriq((WIDE << 8).tobytes(), 24, NOON_S)[1:])
    with pytest.raises(CodesyncError, match=r"damaged.*--format cs32"):
        open_recording(str(path))
    np.testing.assert_array_equal(read_all(path, "cs32")[4:] * 256, SAMPLES)


@pytest.mark.parametrize("is_compressed", [False, True])
def test_ziq(tmp_path, is_compressed):
    path = tmp_path / "2023-08-06_12-00-00_6000000SPS_1701300000Hz.ziq"
    for data, bits in [(DATA, 16), (SAMPLES.tobytes(), 32)]:
        assert stated(saved(path, ziq(data, bits, is_compressed, b'{"a": 1}'))) == (6e6, 1701.3e6, NOON_S)
    assert list(read_all(saved(path, ziq(b"\x40\xe0", 8, is_compressed)))) == [0.5 - 0.25j]


@pytest.mark.parametrize("data", [b"", b"ZIQ_\1", ziq(b"", 12, False), ziq(b"", 8, False, b"note")[:-1]])
def test_a_broken_ziq_header_is_named(tmp_path, data):
    with pytest.raises(CodesyncError, match="ZIQ header"):
        open_recording(str(saved(tmp_path / "a.ziq", data)))


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(("name", "tag"), [("a.mp3", b""), ("nameless", b"ID3\3\0\0\0\0\0\x0a" + bytes(10))])
def test_mp3(tmp_path, name, tag):
    tone = 0.5 * np.sin(0.2 * np.arange(48000))
    soundfile.write(tmp_path / "made.mp3", tone, 48000)
    path = saved(tmp_path / name, tag + (tmp_path / "made.mp3").read_bytes())
    np.testing.assert_allclose(read_all(path)[2000:-2000], tone[2000:-2000], atol=0.02)


@pytest.mark.parametrize("name", ["rec_2023-08-06T12_00_00_250.wav", "rec.2023-08-06T12_00_00_250.wav", "renamed.wav"])
def test_sdrangels_wav_header_is_in_local_time(tmp_path, name):
    # A name's time is UTC, so it also holds for a file from another zone.
    local_hour = 14 if name == "renamed.wav" else 21
    auxi = struct.pack("<8H16xII", 2023, 8, 7, 6, local_hour, 0, 0, 250, 137_100_000, 48000) + bytes(124)
    assert stated(saved(tmp_path / name, wav_with(auxi))) == (48000, 137.1e6, NOON_S + 0.25)


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16", "utf-8"])
def test_sdr_consoles_header_outranks_its_name_in_local_time(tmp_path, encoding):
    path = tmp_path / "06-Aug-2023 140000.500 436.665MHz 000.wav"
    assert stated(saved(path, wav_with(b""))) == (48000, 436.665e6, NOON_S + 0.5)
    xml = (
        '<?xml version="1.0"?><SDR-XML-Root xml:lang="EN"><Definition Folder="C:\\Größe" '
        f'TimeZoneInfo="{"A" * 232}" RadioCenterFreq="436665400" UTCSeconds="{NOON_S - 3600}"/></SDR-XML-Root>'
    )
    assert stated(saved(path, wav_with(xml.encode(encoding)))) == (48000, 436665400, NOON_S - 3600)


def test_satnogs_names(tmp_path):
    assert stated(saved(tmp_path / "iq_8012345_57600.raw.zst", zstandard.compress(DATA))) == (57600, None, None)
    assert stated(saved(tmp_path / "iq_8012345_435599000_57600.raw", DATA)) == (57600, 435599000, None)
    soundfile.write(path := tmp_path / "satnogs_8012345_2023-08-06T12-00-00.ogg", np.zeros(100), 48000)
    assert open_recording(str(path)).start_time_s == NOON_S


@pytest.mark.parametrize(
    ("name", "start", "remedy"),
    [
        ("a.m4a", b"", "ffmpeg -i"),
        ("a.raw.ZIP", b"PK\3\4", "unpack it"),
        ("a.cu8.bz2", b"BZh", "bunzip2"),
        ("a.npy", b"\x93NUMPY", "tofile"),
        ("a.ziq", b"ZIQ2", "record it again as cs16"),
        ("a.cadu", b"", "decoded frames"),
    ],
)
def test_what_is_not_read_is_refused_by_name_and_not_sent_to_format(tmp_path, name, start, remedy):
    with pytest.raises(CodesyncError, match=remedy) as caught:
        open_recording(str(saved(tmp_path / name, start + DATA)))
    assert "--format" not in str(caught.value)


def test_companion_offers_every_format(pytestconfig):
    description = (pytestconfig.rootpath / "grc" / "codesync_recording_source.block.yml").read_text()
    assert sorted(re.findall(r""""'(\w+)'\"""", description)) == sorted(FORMAT_NAMES)
