"""Packets of mixed lengths, and several links in one capture, as a user runs them."""

import json
import subprocess
import sys
import zlib

import numpy as np
import pytest
from gnuradio import codesync
from gnuradio.codesync.io.writer import write_recording


def run(folder, *words):
    command = [sys.executable, "-m", "gnuradio.codesync", *words]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=60, stdin=subprocess.DEVNULL)


def records_of(result):
    assert result.returncode == 0, result.stderr
    return [json.loads(line) for line in result.stdout.splitlines()]


def test_packets_from_a_file_of_payloads_to_a_marked_recording(tmp_path):
    sent = [b"!", bytes(1500), b"hello, world"]
    (tmp_path / "payloads.txt").write_text("\n".join(each.hex() for each in sent))
    words = ["packet", "air.sigmf-meta", "--payloads", "payloads.txt", "--ebn0", "8", "--samp-rate", "96k"]
    assert run(tmp_path, "transmit", *words).returncode == 0
    records = records_of(run(tmp_path, "decode", "packet", "air.sigmf-meta", "--json", "--record", "copy"))
    assert [each["payload"] for each in records] == [
        (one + zlib.crc32(one).to_bytes(4, "little")).hex() for one in sent
    ]
    annotations = json.loads((tmp_path / "copy.sigmf-meta").read_text())["annotations"]
    assert [each["core:sample_count"] for each in annotations] == [680, 120360, 1320]


def test_one_capture_feeds_several_links(tmp_path):
    (tmp_path / "beacon.yml").write_text("code: conv:ccsds\nsym_rate: 4800\nfreq_offset_hz: -30k\n")
    links = [codesync.load_profile("burst"), codesync.load_profile(tmp_path / "beacon.yml")]
    rng, sent, samples = np.random.default_rng(1), {}, np.zeros(4 * 96000, np.complex64)
    for link in links:
        sent[link.name] = [each.hex() for each in codesync.random_payloads(link, 4, rng)]
        part = codesync.simulate(link, list(map(bytes.fromhex, sent[link.name])), 12, 96000, rng).samples
        samples[: len(part)] += part
    write_recording(str(tmp_path / "band.wav"), samples, 96000, "wav")
    result = run(tmp_path, "decode", "burst", "band.wav", "--also", "beacon.yml", "--also", "packet", "--json")
    records = records_of(result)
    assert {name: [each["payload"] for each in records if each["profile"] == name] for name in sent} == sent
    assert len(records) == 8
    assert all(line in result.stderr for line in ("burst: 4 frames", "beacon: 4 frames", "packet: 0 frames"))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--also", "burst"], "one name"),
        (["--also", "meteor-m2x"], "--also meteor-m2x: 48000 samples a second"),
        (["--also", "packet", "--cadu-out", "out.cadu"], "one link"),
        (["--also", "other.yml", "--raw-out", "other.yml"], "other.yml"),
    ],
)
def test_a_second_link_that_cannot_work_is_refused(tmp_path, words, cause):
    write_recording(str(tmp_path / "band.wav"), np.exp(1j * np.arange(999) ** 2).astype("F"), 48000, "wav")
    (tmp_path / "other.yml").write_text("sym_rate: 4800\n")
    result = run(tmp_path, "decode", "burst", "band.wav", *words)
    assert result.returncode
    assert cause in result.stderr
    assert (tmp_path / "other.yml").read_text() == "sym_rate: 4800\n"
