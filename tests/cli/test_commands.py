"""The codesync command, run as a user runs it."""

import json
import os
import re
import select
import shlex
import signal
import subprocess
import sys

import pytest

COMMAND = [sys.executable, "-m", "gnuradio.codesync"]
TIMEOUT_S = 60
CONTRACT_KEYS = {
    *("payload", "sample_offset", "time_s", "esn0_db", "freq_offset_hz"),
    *("phase_rad", "inverted_spectrum", "evidence", "iterations"),
}


def run(*arguments, command=COMMAND, **options):
    options = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, **options}
    return subprocess.run(
        [*command, *map(str, arguments)], stderr=subprocess.PIPE, text=True, timeout=TIMEOUT_S, **options
    )


def payloads(result):
    assert result.returncode == 0, result.stderr
    return [json.loads(line)["payload"] for line in result.stdout.splitlines()]


def assert_one_line(result, cause):
    assert result.returncode > 0
    assert not result.stdout
    assert re.fullmatch(f"codesync: .*{re.escape(cause)}.*\n", result.stderr), result.stderr


@pytest.fixture(scope="module")
def sent(tmp_path_factory):
    """A folder with pass.wav and pass.cu8, and the payloads in the first."""
    folder = tmp_path_factory.mktemp("signal")
    (folder / "pass.cu8").write_bytes(bytes(100))
    (folder / "short.hex").write_text("\n00ff\n")
    result = run("transmit", "by70-1", folder / "pass.wav", "--count", 3, "--ebn0", 7, "--json")
    return folder, payloads(result)


def test_json_and_kiss_hold_what_was_sent(sent, tmp_path):
    folder, expected = sent
    noisy_log = {**os.environ, "GR_CONF_LOG_LOG_FILE": "stdout", "GR_CONF_LOG_LOG_LEVEL": "debug"}
    options = ["--json", "--kiss-out", tmp_path / "out.kss", "--samp-rate", "38.4k"]
    result = run("decode", "by70-1", folder / "pass.wav", *options, env=noisy_log)
    assert len(expected) == 3
    assert payloads(result) == expected
    assert set(json.loads(result.stdout.splitlines()[0])) >= CONTRACT_KEYS
    frames = filter(None, (tmp_path / "out.kss").read_bytes().split(b"\xc0"))
    unescaped = [frame.replace(b"\xdb\xdc", b"\xc0").replace(b"\xdb\xdd", b"\xdb") for frame in frames]
    assert [frame[1:].hex() for frame in unescaped] == expected


def test_given_payloads_pass_through_a_pipe_with_link_flags(tmp_path):
    (tmp_path / "payloads.txt").write_text("00 11 22 33 " * 5 + "\r\n", encoding="utf-16")
    link = [
        "ccsds",
        "-",
        "--format",
        "cu8",
        "--payload-bytes",
        "22",
        "--crc",
        "ccsds",
        "--freq-offset",
        "-3k",
    ]
    transmit = [*COMMAND, "transmit", *link, "--samp_rate", "4.8e4", "--payloads", tmp_path / "payloads.txt"]
    with subprocess.Popen(transmit, stdout=subprocess.PIPE) as transmitter:
        result = run("decode", *link, "--samplerate=48k", stdin=transmitter.stdout)
    heading, row = result.stdout.splitlines()
    assert "22 bytes" in heading
    assert int(re.search(r"carrier (\S+) Hz", heading)[1]) == pytest.approx(-3000, abs=5)
    assert row.split()[:5] == ["00112233"] * 5


def test_a_printed_profile_makes_the_same_signal(sent, tmp_path):
    assert {"by70-1", "ccsds", "meteor-lrpt"} <= set(run("profiles").stdout.split())
    (tmp_path / "mine.yml").write_text(run("profiles", "by70-1").stdout)
    run("transmit", tmp_path / "mine.yml", tmp_path / "copy.wav", "--count", 3, "--ebn0", 7)
    assert (tmp_path / "copy.wav").read_bytes() == (sent[0] / "pass.wav").read_bytes()


def test_the_list_of_profiles_says_where_each_is_and_how_it_was_checked():
    lines = {line.split()[0]: " ".join(line.split()) for line in run("profiles").stdout.splitlines()}
    assert lines["meteor-m2x"].startswith("meteor-m2x 137.9 or 137.1 MHz checked on real symbols Meteor-M N2-3")
    assert "1694.1 MHz checked against SatDump" in lines["goes-hrit"]
    assert "436.2 MHz checked on a real signal" in lines["by70-1"]
    assert "only simulated" in lines["burst"]


def test_advice_can_be_pasted(sent):
    folder, expected = sent
    command = ["decode", "ccsds", folder / "pass.wav", "--max-freq-error", "12k", "--max-drift", 200, "--json"]
    advice = re.search(r"^  try (.*--set nrzm=true.*)$", run(*command).stderr, re.MULTILINE)
    assert payloads(run(*command, *shlex.split(advice[1]))) == expected


def test_set_reaches_every_command_and_its_last_value_wins(tmp_path):
    settings = ["--payload-bytes", 9, "--set", "payload_bytes=99", "--set", "Payload-Bytes = 20", "--set=nrzm=yes"]
    sent = payloads(run("transmit", "ccsds", tmp_path / "a.wav", "--json", *settings))
    assert {len(payload) for payload in sent} == {40}
    assert payloads(run("decode", "ccsds", tmp_path / "a.wav", "--json", *settings)) == sent
    run("sweep", "ccsds", "--ebn0", 9, "--frames", 1, "--out", tmp_path / "a.json", *settings)
    assert json.loads((tmp_path / "a.json").read_text())["experiment"]["link_fields"]["payload_bytes"] == 20


@pytest.mark.parametrize(
    ("setting", "cause"),
    [("nrzm", "KEY=VALUE"), ("nrz=1", "nearest is 'nrzm'"), ("profile=a", "unknown key"), ("nrzm=2", "neither true")],
)
def test_a_wrong_setting_is_named(setting, cause):
    assert_one_line(run("decode", "ccsds", "-", "--set", setting), cause)


def test_help_loads_nothing_heavy():
    result = run("decode", "--help", command=[sys.executable, "-X", "importtime", *COMMAND[1:]])
    assert "--kiss-out" in result.stdout
    assert "argparse" in result.stderr
    assert not re.search(r"numpy|yaml|gnuradio\.gr\b", result.stderr)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "COMMAND"),
        ("decode by70-1", "INPUT"),
        ("decode by70-1 pass.wav --samp-rate fast", "'fast' is not a number"),
        ("decode by70-1 absent.wav", "No such file"),
        ("decode by71 pass.wav", "unknown profile"),
        ("decode by70-1 pass.cu8", "--samp-rate"),
        ("decode by70-1 pass.wav --kiss-out ./pass.wav", "also an input"),
        ("decode by70-1 pass.wav --kiss-out /dev/full", "No space"),
        ("transmit by70-1 short.hex --format cf32 --payloads short.hex", "also an input"),
        ("transmit by70-1 out.cf32 --payloads short.hex", "line 2"),
        ("transmit by70-1 out.cf32 --count 1e9", "limit"),
    ],
)
def test_a_mistake_gives_one_line_and_changes_no_file(sent, line, cause):
    folder = sent[0]
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert_one_line(run(*line.split(), cwd=folder), cause)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def decode_endlessly_with_broken(target):
    module, owner, method = target.rsplit(".", 2)
    # Importing the target loads GNU Radio, which must wait until main() has set up its log.
    script = f"""
from gnuradio.codesync.cli import decode, main

def run_broken(args, run=decode.run):
    from gnuradio.codesync.{module} import {owner}
    {owner}.{method} = lambda *arguments: 1 / 0
    run(args)

decode.run = run_broken
main.main()
"""
    arguments = ["decode", "by70-1", "/dev/zero", "--format", "cs8", "--samp-rate", "48k"]
    return run(*arguments, command=[sys.executable, "-c", script])


@pytest.mark.parametrize("target", ["io.raw.RawRecording.read", "receiver.slices.SliceSearch.search"])
def test_an_exception_inside_a_block_gives_one_line(target):
    assert_one_line(decode_endlessly_with_broken(target), "ZeroDivisionError")


def test_an_unguarded_exception_ends_the_process_too():
    result = decode_endlessly_with_broken("blocks.code_aided_receiver.code_aided_receiver.work")
    assert_one_line(result, "ZeroDivisionError")


@pytest.mark.parametrize("words", [["transmit", "{alist}", "--format", "cf32"], ["decode", "-", "--record", "{alist}"]])
def test_no_output_replaces_the_links_alist(tmp_path, words):
    alist = tmp_path / "code.sigmf-data"
    alist.write_text("7 3\n3 4\n1 1 2 1 2 2 3\n4 4 4\n1\n2\n1 2\n3\n1 3\n2 3\n1 2 3\n1 3 5 7\n2 3 6 7\n4 5 6 7\n")
    command, *rest = (word.format(alist=alist) for word in words)
    result = run(command, "ccsds", *rest, "--code", f"ldpc:{alist}:MIN-SUM", "--marker", "random:256")
    assert "also an input" in result.stderr
    assert alist.read_text().startswith("7 3")


def test_a_profile_prints_whatever_its_bytes_and_the_locale(tmp_path):
    (tmp_path / "mine.yml").write_bytes("name: caf\u00e9\ndescription: ".encode() + b"\xb5sat\n")
    result = run("profiles", tmp_path / "mine.yml", env={**os.environ, "PYTHONIOENCODING": "ascii"})
    assert result.stdout == "name: caf\\xe9\ndescription: \\xb5sat\n"


def test_a_closed_pipe_gives_one_line(sent):
    reading, writing = os.pipe()
    os.close(reading)
    result = run("decode", "by70-1", sent[0] / "pass.wav", stdout=writing)
    os.close(writing)
    assert_one_line(result, "pipe was closed")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_frames_come_while_the_input_is_open_and_a_signal_stops_it(sent, number):
    folder, expected = sent
    samples = (folder / "pass.wav").read_bytes()[44:] + bytes(4 * 38400 * 30)
    command = [*COMMAND, "decode", "by70-1", "-", "--format", "cs16", "--samp-rate", "38400", "--json"]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(command, **pipes) as decoder:
        try:
            decoder.stdin.write(samples)
            assert select.select([decoder.stdout], [], [], TIMEOUT_S)[0]
            assert json.loads(decoder.stdout.readline())["payload"] == expected[0]
            decoder.send_signal(number)
            assert decoder.wait(TIMEOUT_S) == 128 + number
            assert decoder.stderr.read().decode() == f"codesync: stopped by {number.name} before the end\n"
        finally:
            decoder.kill()
