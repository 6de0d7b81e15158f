"""Replays the weakest point of stored sensitivity curves, on other noise than they were measured with."""

from pathlib import Path

import pytest
from gnuradio.codesync import sweep
from gnuradio.codesync.sim.result import SweepResult

CURVES = Path(__file__).resolve().parents[2] / "benchmarks" / "curves"


def stored_and_replayed(name, frames, weaker_db=0.0):
    result = SweepResult.load(CURVES / f"{name}.json")
    stored = next(row for row in result.rows() if row["sync"] == "code-aided")
    link, rate_hz = result.experiment.link, result.experiment.sample_rate_hz
    replay = sweep(link, stored["ebn0_db"] - weaker_db, "code-aided", frames=frames, seed=1, sample_rate_hz=rate_hz)
    return stored, replay.rows()[0]


@pytest.mark.parametrize(
    ("name", "frames"),
    [
        ("turbo-360", 800),
        ("burst-ar4ja", 200),
        ("stream-ar4ja", 400),
        ("stream-turbo-quarter", 200),
        ("stream-turbo-sixth", 100),
        ("burst-turbo-quarter", 60),
    ],
)
def test_sensitivity_has_not_dropped(name, frames):
    stored, replayed = stored_and_replayed(name, frames)
    assert replayed["frame_error_rate_low"] <= stored["frame_error_rate_high"]
    assert replayed["false_frames"] == 0


def test_a_loss_of_a_third_of_a_decibel_would_show():
    stored, replayed = stored_and_replayed("stream-ar4ja", 200, weaker_db=0.33)
    assert replayed["frame_error_rate_low"] > stored["frame_error_rate_high"]
