"""decode and transmit, through GNU Radio's own radio blocks and a SoapySDR driver that replays and records files."""

import json
import os
import re
import signal
import time

import numpy as np
import pytest
import soundfile
from gnuradio import codesync
from radio_bench import FREQ_HZ, RATE_HZ, ended, logged, payloads_of
from scipy.signal import resample_poly

EPOCH_S = 1_700_000_000
METEOR_FRAME_S = 8192 / 72000
both_families = pytest.mark.parametrize("family", ["soapy", "uhd"])


@pytest.fixture(scope="module")
def meteor(shared, tmp_path_factory):
    """The recording at the radio's rate, its length, and its frames as decoded from the file."""
    data, rate_hz = soundfile.read(shared / "recordings" / "meteor-lrpt.wav")
    samples = data[:, 0] + 1j * data[:, 1]
    frames = codesync.receive(codesync.load_profile("meteor-lrpt"), samples, rate_hz)
    expected = json.loads((shared / "recordings" / "expected.json").read_text())["meteor-lrpt.wav"]["payloads"]
    assert [frame.payload.hex() for frame in frames] == expected
    path = tmp_path_factory.mktemp("meteor") / "meteor.cf32"
    resample_poly(samples / samples.std(), RATE_HZ, rate_hz).astype(np.complex64).tofile(path)
    return path, len(samples) / rate_hz, frames


@both_families
def test_a_radio_yields_the_meteor_frames_clear_of_its_spike(bench, meteor, family, tmp_path):
    path, duration_s, expected = meteor
    log = tmp_path / "log"
    address = bench.address(family, file=path, log=log, spike=10, ppm=30)
    flags = ["--freq", FREQ_HZ - 2000, "--gain", 31, "--antenna", "b", "--ppm", 30, "--duration", duration_s - 0.001]
    frames, errors = bench.run("decode", "meteor-lrpt", address, *flags, *["--bias-tee"] * (family == "soapy"))
    assert payloads_of(frames) == [frame.payload.hex() for frame in expected]
    for frame, original in zip(frames, expected, strict=True):
        assert frame["freq_offset_hz"] == pytest.approx(original.freq_offset_hz + 2000, abs=20)
        assert frame["esn0_db"] == pytest.approx(original.esn0_db, abs=0.5)
        assert "rx_time" not in frame
    assert abs(float(logged(log, "freq")[-1]) - FREQ_HZ) > 72000
    assert (logged(log, "gain")[-1], logged(log, "antenna")[-1]) == ("31", "B")
    assert logged(log, "biastee") == ["true"] * (family == "soapy")
    assert "0 overflows" in errors


@both_families
def test_an_overflow_costs_only_the_frame_it_cuts_and_times_stay_true(bench, meteor, family, tmp_path):
    path, duration_s, expected = meteor
    gap_start, lost = round((expected[3].time_s + METEOR_FRAME_S / 3) * RATE_HZ), 12345
    address = bench.address(family, file=path, overflow_at=gap_start, lost=lost, epoch=EPOCH_S)
    flags = ["--freq", FREQ_HZ, "--duration", duration_s - lost / RATE_HZ, "--record", tmp_path / "pass"]
    frames, errors = bench.run("decode", "meteor-lrpt", address, *flags)
    kept = expected[:3] + expected[4:]
    assert payloads_of(frames) == [frame.payload.hex() for frame in kept]
    times_s = [frame["rx_time"][0] - EPOCH_S + frame["rx_time"][1] for frame in frames]
    assert times_s == pytest.approx([frame.time_s for frame in kept], abs=0.25 / 72000)
    assert "1 overflow, 20.6 ms lost" in errors

    metadata = json.loads((tmp_path / "pass.sigmf-meta").read_text())
    captures, annotations = metadata["captures"], metadata["annotations"]
    assert [(each["core:sample_start"], each["core:frequency"]) for each in captures] == [
        (0, FREQ_HZ),
        (gap_start, FREQ_HZ),
    ]
    assert captures[0]["core:datetime"] == "2023-11-14T22:13:20.000000Z"
    assert [(each["core:sample_start"], each["codesync:payload"]) for each in annotations] == [
        (frame["sample_offset"], frame["payload"]) for frame in frames
    ]
    if family == "soapy":
        again, _ = bench.run("decode", "meteor-lrpt", tmp_path / "pass.sigmf-meta")
        assert payloads_of(again) == payloads_of(frames)
        assert [sum(each["rx_time"]) - EPOCH_S for each in again] == pytest.approx(times_s, abs=2e-6)


def test_a_retune_is_counted_and_costs_only_the_frame_it_cuts(bench, meteor):
    path, duration_s, expected = meteor
    gap_start = round((expected[3].time_s + METEOR_FRAME_S / 3) * RATE_HZ)
    address = bench.address("soapy", file=path, overflow_at=gap_start, lost=9999, retune=3000)
    frames, errors = bench.run("decode", "meteor-lrpt", address, "--freq", FREQ_HZ, "--duration", duration_s - 0.02)
    assert payloads_of(frames) == [frame.payload.hex() for frame in expected[:3] + expected[4:]]
    assert "0 overflows and 1 retune" in errors


def test_a_radio_that_falls_silent_or_stalls_is_reported(bench, meteor, tmp_path):
    """All at once, since each waits for seconds."""
    path, _, expected = meteor
    receiving = ["decode", "meteor-lrpt", "--json", "--freq", FREQ_HZ]
    fading = bench.start(*receiving, bench.address("soapy", file=path))
    mute = bench.start(*receiving, bench.address("soapy", file=os.devnull))
    address = bench.address("soapy", file=tmp_path / "air", stalled=1)
    stalled = bench.start("transmit", "ccsds", address, "--freq", FREQ_HZ, "--gain", 0, "--count", 2)
    frames, errors = ended(fading, 1)
    assert payloads_of(frames) == [frame.payload.hex() for frame in expected]
    assert re.fullmatch("codesync: the radio sent nothing for 3 s after 1.0. s; .*\n", errors)
    assert re.fullmatch("codesync: the radio sent nothing for 3 s; .*\n", ended(mute, 1)[1])
    assert re.fullmatch("codesync: the radio stopped taking samples.*\n", ended(stalled, 1)[1])


@pytest.mark.parametrize(
    ("family", "profile", "burst_count"), [("soapy", "turbo-360", 0), ("uhd", "turbo-360", 12), ("uhd", "ccsds", 1)]
)
def test_test_frames_come_back_through_the_driver_with_none_lost(bench, family, profile, burst_count, tmp_path):
    path, log = tmp_path / "air.cf32", tmp_path / "log"
    address = bench.address(family, file=path, log=log, rate=250_000)
    flags = ["--freq", FREQ_HZ, "--test-frames", "--seed", 7]
    sent, _ = bench.run("transmit", profile, address, *flags, "--gain", 5, "--count", 12)
    samples = np.fromfile(path, np.complex64)
    assert np.abs(samples).max() == pytest.approx(0.7)
    assert (float(logged(log, "freq")[-1]), logged(log, "gain")[-1]) == (FREQ_HZ, "5")
    ends = [int(end) for end in logged(log, "burst_end") if samples[: int(end)].any()]
    assert ends[burst_count:] == ([len(samples)] if burst_count else [])

    frames, errors = bench.run("decode", profile, address, *flags, "--duration", len(samples) / 250_000)
    assert payloads_of(frames) == payloads_of(sent)
    assert "12 sent, 12 right, 0 lost, 0 wrong" in errors


def test_ctrl_c_ends_a_live_run_with_its_last_frames_and_its_report(bench, tmp_path):
    path, log = tmp_path / "air.cf32", tmp_path / "log"
    log.touch()
    sent, _ = bench.run("transmit", "ccsds", path, "--samp-rate", "250k", "--test-frames", "--count", 2, "--ebn0", 9)
    address = bench.address("soapy", file=path, log=log, rate=250_000, endless=1)
    process = bench.start("decode", "ccsds", address, "--freq", FREQ_HZ, "--test-frames", "--json")
    while process.poll() is None and len(logged(log, "file_ended")) < 15:
        time.sleep(0.02)
    process.send_signal(signal.SIGINT)
    frames, errors = ended(process, 128 + signal.SIGINT)
    assert payloads_of(frames) == payloads_of(sent)
    assert "2 sent, 2 right" in errors


@pytest.mark.parametrize(
    ("command", "family", "flags", "status", "message"),
    [
        ("decode", "soapy", [], 2, "give --freq"),
        ("decode", "soapy", ["--freq", "137.9"], 1, "--freq 137.9; it offers 24000000 to 1700000000 Hz"),
        ("decode", "soapy", ["--freq", "1e8", "--gain", 70], 1, "--gain 70; it offers 0 to 50 dB"),
        ("decode", "soapy", ["--freq", "1e8", "--antenna", "C"], 1, "one of A, B"),
        ("decode", "uhd", ["--freq", "1e8", "--samp-rate", "2M"], 1, "--samp-rate 2000000; it offers 600000"),
        ("decode", "uhd", ["--freq", "1e8", "--bias-tee"], 1, "no bias tee"),
        ("transmit", "soapy", ["--freq", "1e8"], 2, "both --freq and --gain"),
        ("transmit", "soapy", ["--gain", 0], 2, "both --freq and --gain"),
    ],
)
def test_a_refused_setting_gets_one_line(bench, tmp_path, command, family, flags, status, message):
    _, errors = bench.run(command, "ccsds", bench.address(family, file=tmp_path / "air"), *flags, status=status)
    assert re.fullmatch(f"codesync: .*{re.escape(message)}.*\n", errors)
    assert not (tmp_path / "air").exists()


@both_families
def test_an_absent_radio_gets_one_line(bench, family):
    _, errors = bench.run("decode", "ccsds", bench.address(family), "--freq", "1e8", status=1)
    assert re.fullmatch("codesync: cannot open the radio .* plugged in.*\n", errors)


def test_radio_flags_are_refused_for_a_file_or_a_folder(bench, tmp_path):
    for path in (tmp_path / "any.cf32", tmp_path):
        _, errors = bench.run("decode", "ccsds", path, "--gain", 3, status=2)
        assert "--gain is for a radio" in errors


def test_auto_names_the_link_on_a_radio_and_loses_no_frame_meanwhile(bench, meteor):
    path, duration_s, expected = meteor
    flags = ["--freq", FREQ_HZ, "--samp-rate", RATE_HZ, "--duration", duration_s - 0.001]
    frames, errors = bench.run("decode", "auto", bench.address("soapy", file=path, epoch=EPOCH_S), *flags)
    assert "meteor-lrpt" in errors
    assert payloads_of(frames) == [frame.payload.hex() for frame in expected]
    assert sum(frames[-1]["rx_time"]) == pytest.approx(EPOCH_S + expected[-1].time_s, abs=1e-3)
