"""The ways of real radios, each of which the replay driver can pose as."""

import argparse
import os
import re

import numpy as np
import pytest
from gnuradio import codesync
from gnuradio.codesync.blocks.radio_models import model_of
from gnuradio.codesync.blocks.radio_setup import filter_bandwidth_hz, safe_rate
from gnuradio.codesync.blocks.radio_time import LossMeter
from gnuradio.codesync.cli.radio_arguments import parse_gain
from radio_bench import FREQ_HZ, ended, logged, payloads_of, signal_of

HACKRF_STAGES = {"LNA": (0, 40), "VGA": (0, 62), "AMP": (0, 14)}


def settings_of(log):
    """The last value of each."""
    return dict(map(str.split, log.read_text().splitlines()))


def listen_briefly(bench, tmp_path, driver, *flags, family="soapy", status=0, **arguments):
    log = tmp_path / "log"
    address = bench.address(family, driver=driver, file=os.devnull, endless=1, log=log, **arguments)
    _, errors = bench.run("decode", "meteor-m2x", address, "--freq", FREQ_HZ, "--duration", 0.01, *flags, status=status)
    return settings_of(log), errors


@pytest.mark.parametrize(
    ("driver", "flags", "expected"),
    [
        ("hackrf", [], "LNA=16 VGA=16 AMP=0 rate=8000000 bandwidth=1750000"),
        ("hackrf", ["--gain", 58], "LNA=32 VGA=26 AMP=0"),
        ("hackrf", ["--gain", "lna=24, VGA=10 dB"], "LNA=24 VGA=10 AMP=0"),
        ("airspy", [], "agc=1 VGA=10 rate=2500000"),
        ("airspy", ["--gain", "VGA=5"], "agc=1 VGA=5"),
        ("airspy", ["--gain", "22,LNA=12"], "agc=0 LNA=12 MIX=7 VGA=7"),
        ("sdrplay", [], "agc=1 rate=500000 bandwidth=600000"),
        ("sdrplay", ["--gain", 45], "agc=0 IFGR=23 RFGR=0"),
        ("plutosdr", ["--gain", 40], "agc=0 PGA=40 rate=1000000 bandwidth=1000000"),
    ],
)
def test_each_radio_gets_safe_settings(bench, tmp_path, driver, flags, expected):
    settings, errors = listen_briefly(bench, tmp_path, driver, *flags)
    assert set(expected.split()) <= {f"{key}={value}" for key, value in settings.items()}
    assert "warning" not in errors
    assert "14" not in logged(tmp_path / "log", "AMP")


def test_the_radio_is_let_go_soon_after_the_duration(bench, tmp_path):
    """By the radio's own count of samples, at 600k a second. Its buffer holds 8 s."""
    log = tmp_path / "log"
    address = bench.address("soapy", file=os.devnull, endless=1, log=log)
    bench.run("decode", "meteor-m2x", address, "--freq", FREQ_HZ, "--duration", 0.01)
    assert 0 < int(logged(log, "file_ended")[-1]) < 4 * 600_000


@pytest.mark.parametrize("family", ["soapy", "uhd"])
def test_stages_in_the_address_are_set_and_the_flag_outranks_them(bench, tmp_path, family):
    arguments = {"LNA": 32, "VGA": 2, "MIX": 3}
    settings, errors = listen_briefly(bench, tmp_path, "hackrf", "--gain", "VGA=20", family=family, **arguments)
    assert (settings["LNA"], settings["VGA"], settings["AMP"]) == ("32", "20", "0")
    assert "gain LNA=32,VGA=20,AMP=0" in errors
    assert "warning: MIX=3 in the address is no gain stage" in errors


@pytest.mark.parametrize(
    ("flags", "arguments", "message"),
    [
        (["--gain", "IF=3"], {}, "no gain stage 'IF'; it has LNA, VGA, AMP"),
        (["--gain", "LNA=48"], {}, "LNA=48; it offers 0 to 40"),
        ([], {"LNA": "high"}, "LNA=high in the address is no gain"),
    ],
)
def test_a_wrong_stage_gets_one_line(bench, tmp_path, flags, arguments, message):
    _, errors = listen_briefly(bench, tmp_path, "hackrf", *flags, status=1, **arguments)
    assert re.fullmatch(f"codesync: .*{re.escape(message)}.*\n", errors)


@pytest.mark.parametrize("text", ["", "40,2", "LNA=", "=3", "LNA=1,lna=2", "LNA 20", "LNA=nan"])
def test_a_gain_that_could_be_misread_is_refused(text):
    with pytest.raises(argparse.ArgumentTypeError):
        parse_gain(text)


@pytest.mark.parametrize(
    ("driver", "ranges", "sign"),
    [
        ("hackrf", HACKRF_STAGES, 1),
        ("hackrf", {"VGA": (0, 47), "AMP": (0, 14)}, 1),
        ("airspy", dict.fromkeys(["LNA", "MIX", "VGA"], (0, 15)), 1),
        ("sdrplay", {"IFGR": (20, 59), "RFGR": (0, 27)}, -1),
    ],
)
def test_every_overall_gain_is_shared_within_range_and_more_is_more(driver, ranges, sign):
    least = sum(min(sign * low, sign * high) for low, high in ranges.values())
    most_db = sum(high - low for low, high in ranges.values())
    for gain_db in range(most_db + 1):
        stages = model_of(driver).share_gain(gain_db, ranges)
        assert all(low <= stages[name] <= high for name, (low, high) in ranges.items())
        assert sign * sum(stages.values()) - least == pytest.approx(gain_db, abs=1)
        assert bool(stages.get("AMP")) == (driver == "hackrf" and gain_db > most_db - 14)


def test_goes_gets_a_rate_that_each_radio_can_keep_up():
    link = codesync.load_profile("goes-hrit")
    assert safe_rate(link, [(225_001, 300_000), (900_001, 3.2e6)], model_of("rtlsdr")) == (2.4e6, 1)
    assert safe_rate(link, [(1e6 * each, 1e6 * each) for each in range(1, 21)], model_of("hackrf")) == (8e6, 2)


def test_the_filter_passes_the_signal_and_little_more():
    steps_hz = [(each, each) for each in (600e3, 1536e3, 5e6)]
    assert [filter_bandwidth_hz(needed_hz, 2e6, steps_hz) for needed_hz in (0.5e6, 1.6e6, 6e6)] == [1536e3, 5e6, 5e6]
    assert filter_bandwidth_hz(0.5e6, 2e6, [(200e3, 56e6)]) == 1.68e6
    assert filter_bandwidth_hz(0.5e6, 2e6, []) is None


@pytest.mark.parametrize(
    ("driver", "rate_hz", "flags", "is_heard"),
    [("hackrf", 8e6, [], True), ("hackrf", 1e6, ["--samp-rate", "1M"], False), ("plutosdr", 1e6, [], True)],
)
def test_a_strong_neighbour_does_not_alias_onto_the_signal(bench, tmp_path, driver, rate_hz, flags, is_heard):
    """It is 1 MHz from the signal, and 750 kHz from where the radio is tuned."""
    payloads, samples = signal_of("meteor-m2x", 3, 1e6)
    np.repeat(samples, round(rate_hz / 1e6)).tofile(tmp_path / "air")
    address = bench.address("soapy", driver=driver, file=tmp_path / "air", neighbour=FREQ_HZ - 1e6, endless=1)
    frames, errors = bench.run("decode", "meteor-m2x", address, "--freq", FREQ_HZ, "--duration", 0.5, *flags)
    assert payloads_of(frames) == (payloads if is_heard else [])
    assert ("warning: this radio aliases below 8M" in errors) != is_heard


@pytest.mark.parametrize(("driver", "clock_speed"), [("rtlsdr", 2), ("rtlsdr", 1), ("replay", 1)])
def test_a_clock_that_starts_at_zero_measures_the_loss_and_gives_no_date(bench, tmp_path, driver, clock_speed):
    payloads, samples = signal_of("meteor-m2x", 3, 250e3)
    np.concatenate([np.zeros(110_000, np.complex64), samples]).tofile(tmp_path / "air")
    gap = {"overflow_at": 100_000, "lost": 10_000, "clock_speed": clock_speed, "endless": 1}
    address = bench.address("soapy", driver=driver, file=tmp_path / "air", rate=250_000, **gap)
    flags = ["--freq", FREQ_HZ, "--samp-rate", "250k", "--duration", 0.9, "--record", tmp_path / "pass"]
    frames, errors = bench.run("decode", "meteor-m2x", address, *flags)
    assert payloads_of(frames) == payloads
    assert "1 overflow, 40.0 ms lost" in errors
    assert ("rx_time" in frames[0]) == (driver != "rtlsdr")
    assert '"core:datetime": "1970' not in (tmp_path / "pass.sigmf-meta").read_text()


@pytest.mark.parametrize("clock_speed", [1, 2])
def test_an_overflow_of_4_s_after_200_counts_as_4(clock_speed):
    meter = LossMeter(may_count_bytes=True)
    meter.note(0.5, 0.0)
    meter.note(0.5 + clock_speed * 204.0, 200.0)
    assert meter.lost_s == pytest.approx(4)


@pytest.mark.parametrize(
    ("family", "driver", "rate_hz", "arguments"),
    [("soapy", "hackrf", 8e6, {}), ("uhd", "hackrf", 8e6, {}), ("soapy", "replay", 600e3, {"queue": 10**7})],
)
def test_a_transmission_is_all_on_the_air_before_the_command_ends(bench, tmp_path, family, driver, rate_hz, arguments):
    path, log = tmp_path / "air", tmp_path / "log"
    address = bench.address(family, driver=driver, file=path, log=log, **arguments)
    process = bench.start("transmit", "meteor-m2x", address, "--freq", FREQ_HZ, "--gain", 30, "--count", 4, "--json")
    sent, _ = ended(process, 0)
    samples = np.fromfile(path, np.complex64)
    path.unlink()
    frames = codesync.receive(codesync.load_profile("meteor-m2x"), samples, rate_hz)
    assert [frame.payload.hex() for frame in frames] == payloads_of(sent)
    assert np.abs(samples).max() == pytest.approx(0.7, abs=0.02)
    assert not samples[-1000:].any()
    assert logged(log, "AMP") == ["0"] * (driver == "hackrf")
