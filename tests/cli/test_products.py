"""What other programs make of the outputs, with the commands of docs/products.md."""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio import codesync
from gnuradio.codesync.io.cadu import cadu_encoder

DECODE = [sys.executable, "-m", "gnuradio.codesync", "decode"]
PARSER = Path(__file__).parents[2] / "examples" / "by70_parser.yml"


def test_gr_satellites_makes_a_picture_of_the_inner_packets(shared, tmp_path):
    """The tutorial's test has LilacSat-1's telemetry."""
    environment = {"PATH": "/usr/bin:/bin", "HOME": str(tmp_path), "GR_SATELLITES_SUBMIT_TLM": "0"}
    options = {"cwd": tmp_path, "capture_output": True, "text": True, "timeout": 60, "check": True}
    flags = ["--kiss-out", "pass.kss", "--inner-kiss", "plain"]
    decoded = subprocess.run([*DECODE, "by70-1", shared / "recordings" / "by70-1.wav", *flags], **options)
    assert "27 packets in the inner KISS stream\n" in decoded.stderr
    command = ["gr_satellites", PARSER, "--kiss_in", "pass.kss", "--samp_rate", "48e3"]
    assert subprocess.run(command, env=environment, **options).stdout.count("camera = Container") == 26
    assert (tmp_path / "18.jpg").stat().st_size >= 64 * 26


def test_inner_kiss_with_no_kiss_output_is_refused():
    result = subprocess.run([*DECODE, "by70-1", os.devnull, "--inner-kiss", "plain"], capture_output=True, text=True)
    assert (result.returncode, "add --kiss-out" in result.stderr) == (2, True)


@pytest.mark.parametrize("fields", [{}, {"marker": "none", "randomizer": "none", "crc": "ccsds"}])
@pytest.mark.parametrize(
    ("code", "payload_bytes", "marker", "digest"),
    [
        ("ldpc:c2", 892, "1acffc1d", "52781bceb5a614acd6f540d62c8337faef03e2d45ceeceabd674f65ac82396d7"),
        (
            "ldpc:ar4ja:1024:1/2",
            128,
            "034776c7272895b0",
            "842ac1ef4533946524a82b2f2586ca94b1972c2e0e038974d811c0f46910803f",
        ),
    ],
)
def test_an_ldpc_cadu_holds_the_whole_codeword(code, payload_bytes, marker, digest, fields):
    """The digests are of what SatDump 1.2.2 saved after the marker, having decoded this payload from soft symbols."""
    payload = bytes((7 * index + 1) % 256 for index in range(payload_bytes))
    cadu = cadu_encoder(codesync.load_profile("ccsds", code=code, **fields))(payload)
    assert cadu.startswith(bytes.fromhex(marker) + payload)
    assert hashlib.sha256(cadu[len(marker) // 2 :]).hexdigest() == digest
