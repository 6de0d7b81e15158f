import gzip
import json
import os
import signal
import subprocess
import sys
import tarfile

import numpy as np
import pytest
import sigmf
import zstandard
from gnuradio.codesync.errors import CodesyncError
from gnuradio.codesync.io import sigmf_writer
from gnuradio.codesync.io.files import refuse_to_overwrite
from gnuradio.codesync.io.formats import is_recording_in_folder
from gnuradio.codesync.io.reader import open_recording
from gnuradio.codesync.io.sigmf_metadata import MAX_METADATA_BYTES
from gnuradio.codesync.io.sigmf_writer import SigmfWriter
from gnuradio.codesync.io.writer import write_recording
from recording_samples import DATA, SAMPLES, read_all, saved, sigmf_meta, sigmf_pair, tar

TYPES = [
    "i8",
    "u8",
    *(f"{kind}_{order}" for kind in ["f32", "f64", "i16", "i32", "u16", "u32"] for order in ("le", "be")),
]


@pytest.mark.parametrize("stored", TYPES)
@pytest.mark.parametrize(("field", "channels"), [("c", 1), ("r", 1), ("r", 2)])
def test_every_datatype(tmp_path, stored, field, channels):
    kind, bits = stored[0], int(stored[1:].split("_")[0])
    values = np.array([0.5, -0.25, -0.75, 0.125])
    scaled = values if kind == "f" else (values + (kind == "u")) * 2 ** (bits - 1)
    data = scaled.astype(f"{'>' if stored.endswith('be') else '<'}{kind}{bits // 8}").tobytes()
    path = sigmf_pair(tmp_path / "a", data, sigmf_meta(datatype=field + stored, num_channels=channels))
    assert open_recording(str(path)).is_real == ((field, channels) == ("r", 1))
    np.testing.assert_allclose(read_all(path).view(np.float32), values, atol=2.0 ** (1 - bits))


@pytest.mark.parametrize("offset", [0, 5000])
def test_headers_and_trailing_bytes_are_not_samples(tmp_path, offset):
    first = {"sample_start": offset, "header_bytes": 5, "frequency": 437e6, "datetime": "2023-08-06T14:00:00.5+02:00"}
    captures = [first, {"sample_start": offset + 100}, {"sample_start": offset + 500, "header_bytes": 7}]
    meta = sigmf_meta(captures, trailing_bytes=9, dataset="a.dat", offset=offset)
    saved(tmp_path / "a.dat", b"first" + DATA[:2000] + b"another" + DATA[2000:] + b"a trailer")
    recording = open_recording(str(saved(tmp_path / "a.sigmf-meta", meta)))
    assert (recording.center_freq_hz, recording.start_time_s, recording.total_samples) == (437e6, 1691323200.5, 3000)
    np.testing.assert_array_equal(read_all(tmp_path / "a.sigmf-meta"), SAMPLES)
    with pytest.raises(CodesyncError, match="also an input"):
        refuse_to_overwrite(str(tmp_path / "a.dat"), [str(tmp_path / "a.sigmf-meta")])


@pytest.mark.parametrize("name", ["a", "a.sigmf-meta", "a.sigmf-data", "a.sigmf-", "a.sigmf"])
def test_any_name_opens_and_protects_both_files(tmp_path, name):
    sigmf_pair(tmp_path / "a", DATA, sigmf_meta())
    np.testing.assert_array_equal(read_all(tmp_path / name), SAMPLES)
    for path in tmp_path.iterdir():
        with pytest.raises(CodesyncError, match="also an input"):
            refuse_to_overwrite(str(path), [str(tmp_path / name)])
    assert sum(is_recording_in_folder(str(path), None) for path in tmp_path.iterdir()) == 1


def test_a_flag_outranks_the_datatype(tmp_path):
    path = sigmf_pair(tmp_path / "a", DATA, sigmf_meta(datatype="cf32_le"))
    np.testing.assert_array_equal(read_all(path, "cs16"), SAMPLES)


def test_what_cannot_be_honoured_gives_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="only the first"):
        samples = read_all(sigmf_pair(tmp_path / "a", DATA, sigmf_meta(num_channels=3)))
    np.testing.assert_array_equal(samples, SAMPLES[::3])
    captures = [{"sample_start": 0, "frequency": 1e8}, {"sample_start": 9, "frequency": 2e8}]
    with pytest.warns(UserWarning, match="retuned"):
        assert len(read_all(sigmf_pair(tmp_path / "a", DATA, sigmf_meta(captures)))) == len(SAMPLES)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, zstandard.compress])
@pytest.mark.parametrize("stem", ["a/a", "./a", "../outside"])
def test_an_archive_is_read_in_place(tmp_path, monkeypatch, pack, stem):
    (folder := tmp_path / "inner").mkdir()
    monkeypatch.chdir(folder)
    members = {f"{stem}.sigmf-data": DATA, "a/._a.sigmf-meta": b"\0", f"{stem}.sigmf-meta": sigmf_meta()}
    path = saved(folder / "a.sigmf", pack(tar(members)))
    np.testing.assert_array_equal(read_all(path), SAMPLES)
    assert sorted(tmp_path.rglob("*")) == [folder, path]


def test_unusable_archives_are_explained(tmp_path):
    link, huge = tarfile.TarInfo("a.sigmf-data"), tarfile.TarInfo("x")
    link.type, link.linkname = tarfile.SYMTYPE, str(saved(tmp_path / "elsewhere", DATA))
    huge.type, huge.size = tarfile.XHDTYPE, 2**32
    for data, cause in [
        (link.tobuf() + tar({"a.sigmf-meta": sigmf_meta()}), "only metadata"),
        (huge.tobuf(), "header too long"),
        (tar({"a.sigmf-meta": b"", "b.sigmf-meta": b""}), "several recordings"),
        (tar({"a.txt": b""}), "no .sigmf-meta"),
        (tar({str(number): b"" for number in range(1001)}), "limit of 1000"),
        (DATA, "as a SigMF archive"),
    ]:
        with pytest.raises(CodesyncError, match=cause):
            open_recording(str(saved(tmp_path / "a.sigmf", data)))


@pytest.mark.parametrize(
    ("meta", "cause"),
    [
        (b"[" * 100_000, "limit of 32 levels"),
        (b"[" + b"[]," * 1_000_000, "limit of 1,000,000"),
        (b"{", "not valid JSON"),
        (b"[]", "global"),
        (sigmf_meta(datatype="cf16"), "core:datatype"),
        (sigmf_meta(sample_rate="fast"), "core:sample_rate"),
        (sigmf_meta(sample_rate=10**400), "core:sample_rate"),
        (sigmf_meta(num_channels=10**9), "limit of 256"),
        (sigmf_meta(trailing_bytes=2**40), "limit"),
        (sigmf_meta([{"header_bytes": -1}]), "core:header_bytes"),
        (sigmf_meta(dataset="../secret"), "same folder"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_metadata_is_refused(tmp_path, meta, cause):
    with pytest.raises(CodesyncError, match=cause):
        open_recording(str(sigmf_pair(tmp_path / "a", DATA, meta)))


def test_metadata_past_the_size_limit_is_refused(tmp_path):
    os.truncate(path := sigmf_pair(tmp_path / "a", DATA, b""), MAX_METADATA_BYTES + 1)
    with pytest.raises(CodesyncError, match="over the limit"):
        open_recording(str(path))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_metadata_as_people_save_it(tmp_path, encoding):
    meta = sigmf_meta(datatype="CI16_LE", sample_rate="48e3", description='\\" ' + "[" * 99 + "@")
    path = sigmf_pair(tmp_path / "a", DATA, meta.decode().replace("@", "é").replace(", ", ",\r\n\t").encode(encoding))
    assert open_recording(str(path)).sample_rate_hz == 48000
    np.testing.assert_array_equal(read_all(path), SAMPLES)


def test_other_programs_sigmf_files(shared):
    folder = shared / "formats" / "sigmf"
    for name, rate_hz in [("sigmf_logo", 48e3), ("ais_position_pre_cpm_240k", 240e3)]:
        expected = sigmf.fromfile(str(folder / name)).read_samples()
        assert open_recording(str(folder / name)).sample_rate_hz == rate_hz
        np.testing.assert_array_equal(read_all(folder / name).view(np.float32), expected.view(np.float32).reshape(-1))
    with pytest.raises(CodesyncError, match=r"generated\.sigmf-data', are missing"):
        open_recording(str(folder / "generated.sigmf-meta"))


def validated(path):
    recording = sigmf.fromfile(str(path))
    recording.validate()
    return recording


@pytest.mark.parametrize("name", ["out.sigmf", "out.sigmf-meta", "out.sigmf-data", "out"])
def test_a_written_signal_is_valid(tmp_path, name):
    write_recording(str(tmp_path / name), SAMPLES, 48000, "sigmf")
    np.testing.assert_array_equal(validated(tmp_path / name).read_samples(), SAMPLES)
    np.testing.assert_array_equal(read_all(tmp_path / name), SAMPLES)


@pytest.mark.parametrize("is_real", [False, True])
def test_the_writer_keeps_captures_and_annotations(tmp_path, is_real):
    samples = SAMPLES.real if is_real else SAMPLES
    writer = SigmfWriter(tmp_path / "a", 48000, 437e6, is_real)
    for start in range(0, 3000, 100):
        writer.write(samples[start : start + 100])
        writer.add_capture(start, 1691323200.25 + start, 437e6)
        writer.annotate(start, 50, label='a "frame"', esn0_db=np.float32(2), payload=b"\x01", evidence=np.nan)
        document = json.loads((tmp_path / "a.sigmf-meta").read_text())
        assert len(document["captures"]) == len(document["annotations"]) == start // 100 + 1
    writer.annotate(-5, 20)
    writer.close()
    recording = validated(tmp_path / "a")
    np.testing.assert_array_equal(recording.read_samples(), samples)
    assert recording.get_annotations()[1:3] == [
        {"core:sample_start": 0, "core:sample_count": 15},
        {"core:sample_start": 100, "core:sample_count": 50, "core:label": 'a "frame"'}
        | {"codesync:esn0_db": 2, "codesync:payload": "01"},
    ]
    assert open_recording(str(tmp_path / "a")).start_time_s == 1691323200.25
    assert len(list(tmp_path.iterdir())) == 2


def test_the_writer_stays_inside_the_readers_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(sigmf_writer, "MAX_METADATA_BYTES", 4000)
    writer = SigmfWriter(tmp_path / "a", 48000, None)
    with pytest.warns(UserWarning, match="at its limit"):
        list(map(writer.annotate, range(200), [1] * 200))
    writer.write(SAMPLES)
    writer.close()
    assert os.path.getsize(writer.meta_path) <= 4000
    assert len(validated(tmp_path / "a").read_samples()) == len(SAMPLES)


@pytest.mark.parametrize("ending", ["killed", "no room"])
def test_a_recording_outlives_its_process(tmp_path, ending):
    script = f"""
import os, resource
from gnuradio.codesync.io.sigmf_writer import SigmfWriter
writer = SigmfWriter("a", 48000, 437e6)
resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))
for start in range(10 if {ending == "killed"} else 100):
    writer.write([1j])
    writer.annotate(start, 1, label="frame")
os.kill(os.getpid(), 9)
"""
    result = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, timeout=60)
    assert result.returncode == -signal.SIGKILL if ending == "killed" else b"cannot write" in result.stderr
    recording = validated(tmp_path / "a")
    assert len(recording.get_annotations()) == len(recording.read_samples()) - (ending != "killed") >= 10
