"""What other programs make of the outputs, with the commands of docs/products.md."""

import hashlib
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio import codesync
from gnuradio.codesync.io.cadu import cadu_encoder

DECODE = [sys.executable, "-m", "gnuradio.codesync", "decode"]
PAGE = Path(__file__).parents[2] / "docs" / "products.md"


@pytest.mark.parametrize(
    ("profile", "recording", "layout", "packets", "kind", "parsed"),
    [
        ("by70-1", "by70-1.wav", "plain", 27, "camera", 26),
        ("lilacsat-1", "space/lilacsat1.wav", "lilacsat-1", 19, "beacon", 19),
    ],
)
def test_gr_satellites_parses_the_inner_packets(shared, tmp_path, profile, recording, layout, packets, kind, parsed):
    environment = {"PATH": "/usr/bin:/bin", "HOME": str(tmp_path), "GR_SATELLITES_SUBMIT_TLM": "0"}
    options = {"cwd": tmp_path, "capture_output": True, "text": True, "timeout": 60, "check": True}
    flags = ["--kiss-out", "pass.kss", "--inner-kiss", layout]
    decoded = subprocess.run([*DECODE, profile, shared / "recordings" / recording, *flags], **options)
    assert f"{packets} packets in the inner KISS stream\n" in decoded.stderr
    (tmp_path / "parser.yml").write_text(re.search(r"```yaml\n(.*?)```", PAGE.read_text(), re.DOTALL)[1])
    command = ["gr_satellites", "parser.yml", "--kiss_in", "pass.kss", "--samp_rate", "48e3"]
    report = subprocess.run(command, env=environment, **options).stdout
    assert report.count(f"{kind} = Container") == parsed
    if kind == "camera":
        assert (tmp_path / "18.jpg").stat().st_size >= 64 * parsed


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
