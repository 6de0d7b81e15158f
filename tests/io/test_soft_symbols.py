"""Soft symbols, as SatDump and other demodulators save them."""

import gzip
import json
import subprocess
import sys

import numpy as np
import pytest
from gnuradio import codesync
from gnuradio.codesync.io.reader import open_recording
from recording_samples import drain, saved

STORED = np.int8([64, -128, 0, 32, 16]).tobytes()


@pytest.mark.parametrize("name", ["a.s", "a.S", "a.soft", "a.soft.gz"])
def test_signed_bytes_alone_or_in_pairs(tmp_path, name):
    path = str(saved(tmp_path / name, gzip.compress(STORED) if name.endswith("gz") else STORED))
    assert list(drain(open_recording(path))) == [0.5 - 1j, 0.25j]
    assert list(drain(open_recording(path, real_symbols=True))) == [0.5, -1, 0, 0.25, 0.125]


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(("modulation", "is_real"), [("bpsk", True), ("qpsk", False), ("oqpsk", False)])
def test_the_link_gives_the_rate_and_the_layout(tmp_path, modulation, is_real):
    link = codesync.load_profile("ccsds", modulation=modulation, sym_rate=1234)
    # A demodulator may keep the name of the recording that it read.
    source = codesync.recording_source(saved(tmp_path / "48000SPS_137900000Hz.soft", STORED), link=link)
    assert (source.sample_rate_hz, source.real_output, source.total_samples) == (1234, is_real, 5 if is_real else 2)


def test_a_sample_rate_does_not_apply_to_symbols(tmp_path):
    path = saved(tmp_path / "a.s", STORED)
    with pytest.warns(UserWarning, match="one sample a symbol.*--sym-rate"):
        assert codesync.recording_source(path, None, 150e3, link=codesync.load_profile("ccsds")).sample_rate_hz == 9600


def test_without_a_link_the_arguments_tell(tmp_path):
    source = codesync.recording_source(saved(tmp_path / "a.s", STORED), None, 1200, real_output=True)
    assert (source.sample_rate_hz, source.total_samples) == (1200, 5)


@pytest.mark.parametrize("given", ["pass.s", ".", "- --format soft"])
def test_the_command_needs_no_rate(tmp_path, given):
    link, rng = codesync.load_profile("ccsds", modulation="qpsk"), np.random.default_rng(1)
    payloads = codesync.random_payloads(link, 3, rng)
    values = codesync.transmit(link, payloads, link.sym_rate).view(np.float32)
    data = np.rint(64 * values + rng.normal(0, 10, len(values))).astype(np.int8).tobytes()
    saved(tmp_path / "pass.s", data)
    command = [sys.executable, "-m", "gnuradio.codesync", "decode", "ccsds", "--modulation=qpsk", "--json"]
    result = subprocess.run([*command, *given.split()], input=data, cwd=tmp_path, capture_output=True, timeout=60)
    assert [bytes.fromhex(json.loads(line)["payload"]) for line in result.stdout.splitlines()] == payloads
