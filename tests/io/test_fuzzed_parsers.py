"""Damaged input is read or refused in one line, and never raises anything else.

For a longer and unseeded run, set CODESYNC_FUZZ_EXAMPLES.
"""

import gzip
import json
import math
import os
import struct
from contextlib import contextmanager

import pytest
from gnuradio.codesync.codes.alist import read_alist
from gnuradio.codesync.errors import CodesyncError
from gnuradio.codesync.io.file_names import facts_from_name
from gnuradio.codesync.io.formats import FORMAT_NAMES, format_from_name
from gnuradio.codesync.io.network import without_tags
from gnuradio.codesync.io.payloads import read_payloads
from gnuradio.codesync.io.reader import open_recording
from gnuradio.codesync.link.profiles import load_profile, profile_names, profile_text
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from recording_samples import DATA, chunk, drain, format_chunk, kiwi_wav, riff, saved, sigmf_meta, sigmf_pair, tar

EXAMPLES = int(os.environ.get("CODESYNC_FUZZ_EXAMPLES", 0))
fuzz = settings(
    max_examples=EXAMPLES or 60,
    derandomize=not EXAMPLES,
    database=None,
    deadline=10_000 if EXAMPLES else None,
    suppress_health_check=list(HealthCheck),
)
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")

WORDS = ["0", "-1", "1e308", "1e-320", "9" * 30, "nan", "1e9", "65536", "true", "auto", "", "[", "{", '"', "\n", "\0"]
PIECES = st.binary(max_size=4) | st.sampled_from([b"\xff" * 4, bytes(4), b"data", b"LIST", *map(str.encode, WORDS)])
JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8) | st.sampled_from(WORDS),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner, max_size=2),
    max_leaves=3,
)


@st.composite
def damaged(draw, *originals):
    data = bytearray(draw(st.sampled_from(originals)))
    for _ in range(draw(st.integers(1, 4))):
        start, piece = draw(st.integers(0, len(data))), draw(PIECES)
        data[start : start + draw(st.sampled_from([len(piece), len(piece), 0, 1, len(data)]))] = piece
    return bytes(data)


@contextmanager
def may_be_refused():
    try:
        yield
    except CodesyncError as error:
        assert "\n" not in str(error)  # noqa: PT017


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


@st.composite
def profiles_with_odd_values(draw):
    lines = draw(st.sampled_from(PROFILES)).splitlines()
    for index in draw(st.lists(st.integers(0, len(lines) - 1), min_size=1, max_size=2)):
        kept = lines[index].rpartition(draw(st.sampled_from([": ", ":", ",", "/"])))
        lines[index] = kept[0] + kept[1] + draw(st.sampled_from(WORDS)) if kept[1] else lines[index]
    return "\n".join(lines).encode()


@fuzz
@given(data=damaged(*map(str.encode, PROFILES)) | profiles_with_odd_values())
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
