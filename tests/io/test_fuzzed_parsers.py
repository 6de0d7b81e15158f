"""Damaged input is read or refused in one line, and never raises anything else."""

import gzip
import io
import json
import lzma
import math
import os
import struct
import zlib
from pathlib import Path

import numpy as np
import soundfile
import zstandard
from fuzzing import JSON_VALUES, damaged, fuzz, may_be_refused, strict_warnings, with_odd_values
from gnuradio.codesync.codes.alist import read_alist
from gnuradio.codesync.io.file_names import facts_from_name
from gnuradio.codesync.io.formats import FORMAT_NAMES, format_from_name
from gnuradio.codesync.io.kiss import INNER_LAYOUTS, MAX_PACKET_BYTES, InnerKiss
from gnuradio.codesync.io.network import without_tags
from gnuradio.codesync.io.payloads import read_payloads
from gnuradio.codesync.io.reader import open_recording
from gnuradio.codesync.io.twin_channels import as_audio_if_twins
from gnuradio.codesync.link.profiles import load_profile, profile_names, profile_text
from gnuradio.codesync.sim.result import SweepResult
from hypothesis import given
from hypothesis import strategies as st
from recording_samples import DATA, chunk, drain, format_chunk, kiwi_wav, riff, saved, sigmf_meta, sigmf_pair, tar

pytestmark = strict_warnings


def read_or_refuse(path):
    with may_be_refused():
        recording = open_recording(str(path))
        for value in (recording.sample_rate_hz, recording.center_freq_hz, recording.start_time_s):
            assert value is None or math.isfinite(value)
        assert len(drain(recording)) < 10**6


SHORT = DATA[:40]
WAVS = [
    riff(chunk(b"auxi", struct.pack("<8H20x", 2023, 8, 0, 6, 1, 2, 3, 4)), format_chunk(), chunk(b"data", SHORT)),
    riff(chunk(b"ds64", bytes(28)), format_chunk(bits=24), chunk(b"data", SHORT), chunk(b"LIST", b"x"), name=b"RF64"),
    kiwi_wav(SHORT) + kiwi_wav(SHORT)[36:],
]


@fuzz
@given(data=damaged(*WAVS, gzip.compress(WAVS[0], mtime=0)))
def test_wav(tmp_path, data):
    read_or_refuse(saved(tmp_path / "audio_1Hz_00-00-00_01-01-2020.wav", data))


@fuzz
@given(
    fields=st.dictionaries(
        st.sampled_from(["datatype", "sample_rate", "num_channels", "offset", "trailing_bytes", "dataset"]),
        JSON_VALUES,
        max_size=2,
    ),
    captures=st.lists(
        st.dictionaries(
            st.sampled_from(["sample_start", "header_bytes", "frequency", "datetime"]),
            st.integers(0, 50)
            | damaged(b"2023-08-06T12:00:00.5+02:00").map(lambda x: x.decode("latin1"))
            | JSON_VALUES,
            max_size=2,
        ),
        max_size=3,
    ),
)
def test_sigmf_fields(tmp_path, fields, captures):
    read_or_refuse(sigmf_pair(tmp_path / "a", SHORT, sigmf_meta(captures, **fields)))


@fuzz
@given(meta=damaged(sigmf_meta()), archive=damaged(tar({"é.sigmf-meta": sigmf_meta(), "é.sigmf-data": SHORT})[:4608]))
def test_sigmf_text_and_archives(tmp_path, meta, archive):
    read_or_refuse(sigmf_pair(tmp_path / "a", SHORT, meta))
    read_or_refuse(saved(tmp_path / "b.sigmf", archive))


@fuzz
@given(
    name=damaged(
        b"gqrx_20230806_120000_428000000_200000_fc.raw",
        b"baseband_137100000Hz_14-00-00_06-08-0001.wav",
        b"SDRSharp_20230806_120000Z_137900kHz_IQ.wav",
        b"2023-08-06_12-00-00-500_6000000SPS_1701300000Hz.cs16.gz",
    ).map(os.fsdecode)
)
def test_file_names(name):
    facts = facts_from_name(name)
    assert facts.sample_rate_hz is None or 0 < facts.sample_rate_hz < math.inf
    assert format_from_name(name) in (None, *FORMAT_NAMES)


@fuzz
@given(message=damaged(b"\xf0\x5f\x01" + struct.pack("<QQQ", 0, 1, 0) + b"\x02\0\1k\x0c\0\0\0\1\x06\x00" + SHORT))
def test_zeromq_tags(message):
    with may_be_refused():
        assert message.endswith(without_tags(message, "zmq:"))


@fuzz
@given(data=damaged(b"4 2\n2 3\n1 2 1 1\n3 2\n1 0\n1 2\n1 0\n2 0\n1 2 3\n2 4 0\n"))
def test_alist(tmp_path, data):
    with may_be_refused():
        read_alist(saved(tmp_path / "a.alist", data))


PROFILES = [profile_text(name) for name in profile_names()]


@fuzz
@given(data=damaged(*map(str.encode, PROFILES)) | with_odd_values(*PROFILES))
def test_profiles(tmp_path, data):
    with may_be_refused():
        load_profile(saved(tmp_path / "a.yml", data))


@fuzz
@given(
    data=damaged(b'# note\n0x01, 0x02\n{"payload": "00ff"}\nde:ad\n')
    | JSON_VALUES.map(lambda value: json.dumps({"payload": value}).encode())
)
def test_payload_lists(tmp_path, data):
    with may_be_refused():
        assert all(payload for _, payload in read_payloads(str(saved(tmp_path / "a.hex", data))))


XML = '<?xml version="1.0"?><SDR-XML-Root><Definition RadioCenterFreq="137100000" UTCSeconds="1691323200"/>'


@fuzz
@given(body=damaged(XML.encode("utf-16-le"), struct.pack("<8H16sII", 2023, 8, 0, 6, 1, 2, 3, 4, b"", 10**8, 48000)))
def test_auxi_chunks(tmp_path, body):
    read_or_refuse(saved(tmp_path / "a.wav", riff(format_chunk(), chunk(b"auxi", body), chunk(b"data", SHORT))))


@fuzz
@given(fields=damaged(struct.pack("<IQQI4x", 48000, 137_100_000, 1_691_323_200_000, 24)), has_crc=st.booleans())
def test_sdriq(tmp_path, fields, has_crc):
    read_or_refuse(saved(tmp_path / "a.sdriq", fields + struct.pack("<I", has_crc * zlib.crc32(fields)) + SHORT))


ZIQS = [
    struct.pack("<4s?BQQ", b"ZIQ_", is_packed, bits, 48000, 2)
    + b"{}"
    + (zstandard.compress(SHORT) if is_packed else SHORT)
    for is_packed, bits in [(False, 8), (True, 16), (False, 32)]
]


@fuzz
@given(data=damaged(*ZIQS))
def test_ziq(tmp_path, data):
    read_or_refuse(saved(tmp_path / "a.ziq", data))


@fuzz
@given(data=damaged(lzma.compress(SHORT), zstandard.compress(SHORT)), name=st.sampled_from(["a.cs8", "a.s", "a.soft"]))
def test_compressed_samples_and_soft_symbols(tmp_path, data, name):
    read_or_refuse(saved(tmp_path / name, data))


def audio_file(format_name):
    soundfile.write(file := io.BytesIO(), np.sin(np.arange(400)).reshape(-1, 2) / 2, 8000, format=format_name)
    return file.getvalue()


@fuzz
@given(data=damaged(*map(audio_file, sorted({"FLAC", "MP3"} & set(soundfile.available_formats())))))
def test_compressed_audio(tmp_path, data):
    read_or_refuse(saved(tmp_path / "a.mp3", data))


@fuzz
@given(
    values=st.lists(st.floats(width=32), min_size=1, max_size=9),
    gain=st.sampled_from([0, 1, -1]),
    count=st.integers(0, 9000),
)
def test_twin_channels(tmp_path, values, gain, count):
    """Each value is sent on both channels, or on one."""
    with np.errstate(all="ignore"):
        data = np.outer(np.resize(values, count), [1, gain]).astype("<f4").tobytes()
    path = saved(
        tmp_path / "a.wav",
        riff(chunk(b"fmt ", struct.pack("<HHIIHH", 3, 2, 48000, 384000, 8, 32)), chunk(b"data", data)),
    )
    with may_be_refused():
        assert len(drain(as_audio_if_twins(open_recording(str(path)), 4.0))) == count


@fuzz
@given(
    layout=st.sampled_from(sorted(INNER_LAYOUTS)),
    payloads=st.lists(st.tuples(damaged(b"\xc0ab\xdb\xdc\xc0\xc0c\xdb\xdd"), st.none() | st.floats()), max_size=6),
)
def test_inner_kiss(layout, payloads):
    stream = InnerKiss(layout, 1.0)
    packets = [packet for payload, time_s in payloads for packet in stream.packets(payload, time_s)]
    assert all(0 < len(packet) <= MAX_PACKET_BYTES for packet in packets)
    assert stream.packet_count == len(packets)


CURVES = Path(__file__).parents[2] / "benchmarks" / "curves"


@st.composite
def results_with_an_odd_value(draw):
    stored = json.loads((CURVES / draw(st.sampled_from(["carrier-k7-rs-walk.json", "packet-16.json"]))).read_text())
    del stored["rows"]
    holder = stored[draw(st.sampled_from(["experiment", "points"]))]
    while True:
        key = draw(st.sampled_from(list(holder) if isinstance(holder, dict) else range(len(holder))))
        if not (holder[key] and isinstance(holder[key], dict | list) and draw(st.integers(0, 5))):
            holder[key] = draw(JSON_VALUES)
            return json.dumps(stored).encode()
        holder = holder[key]


@fuzz
@given(data=results_with_an_odd_value())
def test_stored_sweeps(tmp_path, data):
    with may_be_refused():
        SweepResult.load(saved(tmp_path / "a.json", data)).rows()
