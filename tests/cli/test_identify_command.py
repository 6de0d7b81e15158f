"""`codesync identify` and `codesync decode auto`, as a user runs them."""

import json
import subprocess
import sys

import numpy as np
import pytest
import soundfile
from gnuradio import codesync
from gnuradio.codesync.io.formats import RAW_FORMATS, choose_format
from gnuradio.codesync.io.raw import decode_raw, encode_raw
from gnuradio.codesync.io.sample_file import SampleFile
from gnuradio.codesync.io.sample_types import type_remark
from gnuradio.codesync.io.writer import write_recording

LINK = codesync.Link(sym_rate=5000, code="conv:nasa-dsn", payload_bytes=100, freq_offset_hz=9000)
PAYLOADS = codesync.random_payloads(LINK, 6, np.random.default_rng(1))
SAMPLES = codesync.simulate(LINK, PAYLOADS, 6, 48000, np.random.default_rng(2)).samples / 16
SMALL_WINDOWS = """
from gnuradio.codesync.cli import identify_input, main
identify_input._MOST_SAMPLES = 2**18
main.main()
"""
RECORDINGS = [
    *("by70-1.wav", "ao-73.wav", "nayif-1.wav", "meteor-lrpt.wav", "meteor-lrpt-short.wav"),
    *(f"fsk/{name}.wav" for name in ("orbicraft-z", "aausat-4-with-offset", "aausat-4-with-offset-2", "1kuns_pf")),
    *(f"fsk/{name}.wav" for name in ("aistechsat3", "gomx_3", "smog_p", "smog_p_long", "ks_1q")),
    *("space/lilacsat1.wav", "space/meteor-n22-72k.s", "space/meteor-n22-80k.s", "space/voyager1-symbols.cf32"),
]


def run(*words, status=0, program=("-m", "gnuradio.codesync"), **options):
    command = [sys.executable, *program, *map(str, words)]
    done = subprocess.run(command, capture_output=True, timeout=120, **options)
    assert done.returncode == status, done.stderr
    return done.stdout.decode(), done.stderr.decode()


def records(output):
    return [json.loads(line) for line in output.splitlines()]


def payloads(output):
    return [bytes.fromhex(each["payload"]) for each in records(output)]


@pytest.fixture
def recording(tmp_path):
    soundfile.write(path := tmp_path / "pass $x$.wav", SAMPLES.view(np.float32).reshape(-1, 2), 48000, "PCM_16")
    return path


@pytest.mark.parametrize("name", RECORDINGS)
def test_auto_gives_the_frames_of_each_real_recording(shared, name):
    path = shared / "recordings" / name
    known = json.loads((path.parent / "expected.json").read_text())[path.name]
    rate = ["--samp-rate", known["sample_rate_hz"]] if "sample_rate_hz" in known else []
    output, said = run("decode", "auto", path, "--json", *rate)
    got, expected = {each.hex() for each in payloads(output)}, set(known["payloads"])
    assert got >= expected
    assert got == expected or path.stem in ("gomx_3", "meteor-n22-80k")  # These hold more than was known.
    assert known["profile"] in said or known["profile"] == "ccsds"


def test_the_report_is_a_profile_that_decodes(recording, tmp_path):
    report, _ = run("identify", recording, "--plot", picture := tmp_path / "seen.png")
    assert report.startswith("# 1. 5000 Bd BPSK at +9.0")
    (profile := tmp_path / "link.yml").write_text(report)
    assert payloads(run("decode", profile, recording, "--json")[0]) == PAYLOADS
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_json_has_each_fact_with_its_sureness_and_evidence(recording):
    found = json.loads(run("identify", "-", "--format", "wav", "--json", input=recording.read_bytes())[0])
    [signal] = found["signals"]
    [code] = [fact for fact in signal["facts"] if fact["name"] == "code"]
    assert (found["format"], signal["sureness"], code["value"], code["sureness"]) == (1, "sure", LINK.code, "sure")
    assert "nats" in code["evidence"]


def test_auto_decodes_the_whole_of_a_pipe_with_true_times_after_long_noise():
    lead = np.random.default_rng(3).integers(-14, 15, 2 * (count := 2**20), np.int8).tobytes()
    data = lead + encode_raw(SAMPLES, RAW_FORMATS["cs8"])
    output, said = run(
        "decode",
        "auto",
        "-",
        "--format",
        "cs8",
        "--samp-rate",
        48000,
        "--json",
        input=data,
        program=("-c", SMALL_WINDOWS),
    )
    assert payloads(output) == PAYLOADS
    assert "are skipped" in said
    first = codesync.receive(LINK, SAMPLES, 48000)[0]
    assert records(output)[0]["time_s"] == pytest.approx(count / 48000 + first.time_s, abs=1e-3)


def test_flags_override_what_auto_finds_in_a_compressed_file(tmp_path):
    write_recording(path := str(tmp_path / "pass.cs16.gz"), SAMPLES, 48000, "cs16")
    assert payloads(run("decode", "auto", path, "--samp-rate", "48k", "--json")[0]) == PAYLOADS
    assert not run("decode", "auto", path, "--samp-rate", "48k", "--randomizer", "none")[0]


def test_auto_on_a_tone_gives_no_frame_and_says_what_it_saw(shared):
    output, said = run("decode", "auto", shared / "field-inputs" / "tone.wav")
    assert not output
    assert said.startswith("0 frames: no link was identified, so no output is written\n  a tone at")


@pytest.mark.parametrize("command", [["identify"], ["decode", "auto"], ["decode", "ccsds"]])
def test_a_wrong_sample_type_is_named(tmp_path, command):
    (path := tmp_path / "pass.cs16").write_bytes(encode_raw(SAMPLES, RAW_FORMATS["cu8"]))
    text = "".join(run(*command, path, "--samp-rate", 48000))
    assert "the bytes look like cu8 samples, not cs16; try --format cu8" in text
    assert "Bd" not in text


@pytest.mark.parametrize("read_as", ["cf32", "cs16", "cs8", "cu8"])
@pytest.mark.parametrize("stored_as", ["cf32", "cs16", "cs8", "cu8"])
@pytest.mark.parametrize("gain", [0.2, 1.0])
def test_each_sample_type_is_told_from_each_other(stored_as, read_as, gain):
    data = encode_raw(np.float32(gain) * SAMPLES[:32768], RAW_FORMATS[stored_as])
    remark = type_remark(decode_raw(memoryview(data), RAW_FORMATS[read_as]), read_as)
    assert remark is None if stored_as == read_as else remark.endswith(f"--format {stored_as}")


@pytest.mark.parametrize("value", [0, np.nan])
def test_silence_has_no_other_type(value):
    assert type_remark(np.full(20_000, value, np.complex64), "cf32") is None


@pytest.mark.parametrize("name", ["pass.cf32", "pass.cu8", "pass.wav", "pass.sigmf-meta"])
def test_a_file_is_read_anywhere(tmp_path, name):
    write_recording(path := str(tmp_path / name), SAMPLES, 48000, choose_format(path, None))
    file = SampleFile(path, None)
    part, expected = file[5000:6000], SAMPLES[5000:6000]
    assert len(file) == len(SAMPLES)
    assert abs(np.vdot(part, expected)) > 0.999 * np.linalg.norm(part) * np.linalg.norm(expected)
    file.close()


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        (["identify", "."], 2, "is a folder"),
        (["decode", "auto", "."], 2, "auto takes one input"),
        (["identify", "pass.cf32"], 1, "states no sample rate"),
        (["identify", "none.wav"], 1, "cannot read"),
        (["identify", "pass.cf32", "--plot", "pass.cf32"], 1, "picture's format"),
        (["decode", "auto", "pass.cf32", "--set", "nrz=1"], 1, "unknown key"),
    ],
)
def test_mistakes_get_one_line(tmp_path, words, status, cause):
    (tmp_path / "pass.cf32").write_bytes(SAMPLES.tobytes())
    said = run(*words, status=status, cwd=tmp_path)[1]
    assert cause in said
    assert said.count("\n") == 1
