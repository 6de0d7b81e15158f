"""Sweeps off the steady channel: what `perfect` is told, the stock loops, stored settings, and the flags."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from gnuradio.codesync import CodesyncError, load_profile, random_payloads, simulate, sweep
from gnuradio.codesync.sim.baselines import perfect_payloads
from gnuradio.codesync.sim.impairments.table import PRESETS, SETTINGS
from gnuradio.codesync.sim.loops import loops
from gnuradio.codesync.sim.result import SweepResult
from gnuradio.codesync.sim.trial import Trial

BURST, TURBO, CONV = map(load_profile, ("burst", "turbo-360", "ccsds"))
LDPC = load_profile("ccsds", code="ldpc:ar4ja:1024:1/2")
LEAD_IN = {"before_symbols": 2000}


def lost(link, ebn0_db, method, frames=25, **settings):
    [row] = sweep(link, ebn0_db, method, frames=frames, **settings).rows()
    assert row["false_frames"] == 0
    return row["frame_errors"]


def run(*words, cwd):
    command = [sys.executable, "-m", "gnuradio.codesync", *map(str, words)]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=120)


@pytest.mark.parametrize(
    ("link", "ebn0_db"), [(BURST, 2.2), (CONV, 3.0), (replace(BURST, modulation="oqpsk"), 2.2)], ids=lambda each: None
)
def test_perfect_loses_nothing_to_an_unsteady_carrier(link, ebn0_db):
    unsteady = {"phase_noise_rad": 0.1, "key_up_hz": 500, "drift_hz_per_s": 300, "doppler_step_s": 0.3}
    assert lost(link, ebn0_db, "perfect", before_symbols=30, one_carrier=True, **unsteady) == 0


def test_perfect_weighs_its_soft_bits_by_the_fade():
    trial = Trial.draw(LDPC, 50, 4.5, 38400, [1], fading_hz=100)
    phase_alone = replace(trial.simulation, gains=trial.simulation.gains / np.abs(trial.simulation.gains))
    told, half_told = (
        len(set(perfect_payloads(LDPC, each, 38400)) & set(trial.payloads)) for each in (trial.simulation, phase_alone)
    )
    assert told >= 45
    assert half_told <= told - 10


@pytest.mark.parametrize(
    ("link", "ebn0_db", "settings"),
    [
        (LDPC, 3.5, {"echoes": [(2, -3)]}),
        (BURST, 4.0, {"echoes": [(1.5, -3), (9, -8)], "before_symbols": 20, "phase_noise_rad": 0.05}),
        (CONV, 3.0, {"echoes": [(2, -1)]}),
        (replace(BURST, modulation="oqpsk"), 2.2, {"echoes": [(0.7, -1)]}),
    ],
    ids=["trellis", "linear", "bound", "bound-oqpsk"],
)
def test_perfect_is_told_the_echoes_and_not_the_data(link, ebn0_db, settings):
    assert lost(link, ebn0_db, "perfect", **settings) == 0
    assert lost(link, 0.0, "perfect", frames=10, **settings) >= 9


@pytest.mark.parametrize(
    ("link", "ebn0_db", "settings"),
    [
        (CONV, 3.2, LEAD_IN),
        (LDPC, 2.5, LEAD_IN | {"sample_rate_hz": 25000}),
        (LDPC, 2.5, LEAD_IN | {"sample_rate_hz": 9600}),
        (LDPC, 5, LEAD_IN | {"phase_noise_rad": 0.05}),
        (replace(LDPC, modulation="8psk"), 12, LEAD_IN),
        (replace(LDPC, modulation="dqpsk"), 8, LEAD_IN),
        (BURST, 14, {}),
    ],
    ids=["convolutional", "odd-rate", "symbols", "phase-noise", "8psk", "dqpsk", "bursts"],
)
def test_the_loops_decode_where_loops_are_known_to(link, ebn0_db, settings):
    assert lost(link, ebn0_db, "loops", **settings) <= 2


def test_the_loops_place_their_frames_without_the_truth():
    trial = Trial.draw(LDPC, 10, 8, 48000, [1], **LEAD_IN)
    decisions = loops(trial)
    assert [each.start_sample for each in decisions] == pytest.approx(list(trial.simulation.sample_offsets), abs=2.5)
    wrong_starts = trial.simulation.sample_offsets + 100
    untold = replace(trial.simulation, sample_offsets=wrong_starts, transmissions=(), esn0_db=np.nan)
    assert [each.payload for each in loops(replace(trial, simulation=untold))] == trial.payloads


@pytest.mark.parametrize("modulation", ["oqpsk", "16qam", "16psk", "gmsk"])
def test_the_loops_refuse_what_a_costas_loop_cannot_take(modulation):
    with pytest.raises(CodesyncError, match=f"cannot demodulate {modulation}"):
        sweep(replace(BURST, modulation=modulation), 5, "loops")


def test_impairments_are_stored_and_resumed(tmp_path):
    path, padded = tmp_path / "a.json", {"used_bytes": 9, "fill": 255}
    sweep(TURBO, 3, "perfect", frames=30, out=path, preset="mobile", **padded)
    stored = json.loads(path.read_text())
    assert (stored["format"], stored["experiment"]["impairments"]) == (2, PRESETS["mobile"] | padded)
    resumed = sweep(TURBO, 3, "perfect", frames=80, out=path, **PRESETS["mobile"], **padded)
    assert resumed.points == sweep(TURBO, 3, "perfect", frames=80, preset="mobile", **padded).points
    assert resumed.rows()[0]["frame_errors"] > 5
    assert SweepResult.load(path).experiment.trial(3, 0).payloads[0][9:29] == b"\xff" * 20
    for other in ({}, {"preset": "mobile"}, {"preset": "mobile", "fading_hz": 9, **padded}):
        with pytest.raises(CodesyncError, match=r"holds a sweep with .*fading_hz 10"):
            sweep(TURBO, 3, "perfect", frames=80, out=path, **other)


def test_a_steady_result_keeps_format_1_and_takes_no_impairment(tmp_path):
    sweep(TURBO, 3, "perfect", frames=5, out=(path := tmp_path / "a.json"), phase_noise_rad=0)
    assert json.loads(path.read_text())["format"] == 1
    with pytest.raises(CodesyncError, match="with no impairments"):
        sweep(TURBO, 3, "perfect", frames=5, out=path, fading_hz=1)


def test_an_unknown_stored_impairment_is_not_passed_over(tmp_path):
    sweep(TURBO, 3, "perfect", frames=5, out=(path := tmp_path / "a.json"), fading_hz=1)
    path.write_text(path.read_text().replace('"fading_hz"', '"rain_db"'))
    with pytest.raises(CodesyncError, match="rain_db"):
        SweepResult.load(path)


def test_flags_give_what_keywords_give(tmp_path):
    flags = "--preset tumbling --rician-k none --no-one-carrier --echoes 2:-3,4.5:-9:1 --key-up -1k --used-bytes 8"
    flags = [*flags.split(), "--fill", "0x55", "--ebn0", 6]
    settings = {"fading_hz": 1, "phase_noise_rad": 0.005, "echoes": [(2, -3), (4.5, -9, 1)], "key_up_hz": -1000}
    assert run("transmit", "turbo-360", "a.cf32", "--count", 3, *flags, cwd=tmp_path).returncode == 0
    rng = np.random.default_rng(0)
    expected = simulate(TURBO, random_payloads(TURBO, 3, rng, used_bytes=8, fill=0x55), 6, 38400, rng, **settings)
    assert np.fromfile(tmp_path / "a.cf32", np.complex64) == pytest.approx(expected.samples)
    printed = run("sweep", "turbo-360", "--sync", "perfect", "--frames", 20, "--json", *flags, cwd=tmp_path).stdout
    assert [json.loads(printed)] == sweep(TURBO, 6, "perfect", frames=20, used_bytes=8, fill=0x55, **settings).rows()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--fading 4", "add --ebn0"),
        ("--ebn0 5 --echoes 2", "a delay of"),
        ("--ebn0 5 --preset stormy", "one of cheap-radios"),
        ("--used-bytes 5 --test-frames", "leave out --test-frames"),
        ("--ebn0 5 --before 1M --count 100k", "limit"),
    ],
)
def test_transmit_refuses_in_one_line(tmp_path, flags, cause):
    result = run("transmit", "burst", "a.cf32", *flags.split(), cwd=tmp_path)
    assert (result.returncode > 0, result.stderr.count("\n"), cause in result.stderr) == (True, 1, True)
    assert not list(tmp_path.iterdir())


def test_the_manual_lists_every_setting_and_preset():
    page = (Path(__file__).resolve().parents[2] / "docs" / "channels.md").read_text()
    names = [*PRESETS, *SETTINGS, *(each.flag for each in SETTINGS.values())]
    assert [name for name in names if f"`{name}" not in page] == []
