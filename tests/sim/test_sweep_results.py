"""What a sweep counts, its intervals, and its files."""

import csv
import io
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from gnuradio.codesync import CodesyncError, load_profile, sweep
from gnuradio.codesync.sim.report import csv_text, curves_figure
from gnuradio.codesync.sim.result import SweepResult
from gnuradio.codesync.sim.statistics import bit_rate_interval, loss, rate_interval
from gnuradio.codesync.sim.sweep import complete, prepare
from gnuradio.codesync.sim.tally import Tally

TURBO = load_profile("turbo-360")
STORED = Path(__file__).with_name("sweep_format_1.json")


def failed(result, point=0):
    return result.points[point].tallies["perfect"].failed_frames


@pytest.fixture(scope="module")
def reference():
    return sweep(TURBO, [0, 0.5], "perfect", frames=173, seed=3)


def test_counts_depend_on_the_seed_and_level_alone(reference):
    assert [row["frames"] for row in reference.rows()] == [173, 173]
    shorter = sweep(TURBO, 0.5, "classical, Perfect", frames=61, seed=3)
    assert failed(shorter) == [frame for frame in failed(reference, 1) if frame < 61] != []
    assert failed(sweep(TURBO, 0.5, "perfect", frames=61, seed=4)) != failed(shorter)


def test_a_point_ends_with_the_batch_that_reaches_the_errors(reference):
    result = sweep(TURBO, 0.5, "perfect", errors=20, seed=3)
    assert result.points[0].frames == (failed(reference, 1)[19] // 50 + 1) * 50


def test_an_interrupted_sweep_resumes_with_nothing_lost(reference, tmp_path):
    path, calls = tmp_path / "result.json", []

    def interrupt():
        calls.append(None)
        if len(calls) == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        complete(prepare(reference.experiment, [0, 0.5], 173, None, path), 1, None, path, on_progress=interrupt)
    resumed = prepare(reference.experiment, [0, 0.5], 173, None, path)
    assert [point.frames for point in resumed.points] == [100, 50]
    complete(resumed, 1, None, path, on_progress=interrupt)
    assert len(calls) == 8
    assert SweepResult.load(path).points == reference.points


def test_a_finished_sweep_grows_by_frames_and_levels(reference, tmp_path):
    sweep(TURBO, 0.5, "perfect", frames=61, seed=3, out=tmp_path / "a.json")
    assert sweep(TURBO, [0, 0.5], "perfect", frames=173, seed=3, out=tmp_path / "a.json").points == reference.points


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"seed": 4}, "seed 3"),
        ({"link": replace(TURBO, rolloff=0.2)}, "rolloff 0.35"),
        ({"frames": 10}, "173 frames"),
        ({"errors": 5}, "no stop on errors"),
        ({"ebn0_db": 0}, "0.5 dB"),
        ({"ebn0_db": float("nan")}, "levels of Eb/N0"),
        ({"frames": 0}, "whole number"),
    ],
)
def test_a_result_is_never_mixed_with_another_sweep(reference, tmp_path, change, cause):
    reference.save(path := tmp_path / "result.json")
    before = path.read_bytes()
    with pytest.raises(CodesyncError, match=cause):
        sweep(**{"link": TURBO, "ebn0_db": [0, 0.5], "sync": "perfect", "frames": 173, "seed": 3} | change, out=path)
    assert path.read_bytes() == before


@pytest.mark.parametrize("content", ["notes", "[1]", '{"kind": "codesync sweep", "format": 3}'])
def test_another_file_is_left_alone(tmp_path, content):
    (path := tmp_path / "other.json").write_text(content)
    with pytest.raises(CodesyncError, match=r"not the result|upgrade"):
        sweep(TURBO, 0, "perfect", frames=1, out=path)
    assert path.read_text() == content


@pytest.mark.parametrize("number", [float, lambda text: int(float(text)) if float(text) % 1 == 0 else float(text)])
def test_a_result_that_another_program_saved_again_is_the_same(tmp_path, number):
    stored = json.loads(STORED.read_text(), parse_int=number, parse_float=number)
    stored["experiment"]["link_fields"]["remarks"] = "mine"
    (tmp_path / "again.json").write_text(json.dumps(stored, indent=4, sort_keys=True), "utf-16")
    again, original = SweepResult.load(tmp_path / "again.json"), SweepResult.load(STORED)
    assert (repr(again.experiment), repr(again.rows())) == (repr(original.experiment), repr(original.rows()))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"format": 1', '"format": 3', "has format 3, .* upgrade"),
        ('"sym_rate": 9600.0', '"sym_rate": "n/a"', "sym_rate is 'n/a', not a number"),
        ('"frames": 20', '"frames": null', "frames is 'None', not a whole number"),
        ('"frames": 20', '"frames": 0', "counts at 1 dB contradict each other"),
        ('"ebn0_db": 1.0', '"ebn0_db": 1e9', "at 1e.09 dB, outside"),
        ('"seed": 7, ', "", "seed is missing"),
        ('"tallies": {"perfect"', '"tallies": {"other"', "at 1 dB has other methods"),
        ('"complete": true,', '"complete": true,,', "line 4"),
    ],
)
def test_a_damaged_result_is_refused_with_the_cause(tmp_path, old, new, cause):
    (tmp_path / "bad.json").write_text(STORED.read_text().replace(old, new, 1))
    with pytest.raises(CodesyncError, match=cause):
        SweepResult.load(tmp_path / "bad.json")


def test_format_1_keeps_opening():
    result = SweepResult.load(STORED)
    assert result.command.startswith("codesync sweep turbo-360")
    assert (result.experiment.link.code, result.experiment.seed) == ("turbo:37/21:236", 7)
    counts = [(row["ebn0_db"], row["sync"], row["frames"], row["frame_errors"]) for row in result.rows()]
    assert counts == [
        (1.0, "perfect", 20, 3),
        (1.0, "classical", 20, 15),
        (4.0, "perfect", 20, 0),
        (4.0, "classical", 20, 2),
    ]


@pytest.mark.parametrize("name", ["=1+1", "-x", "@a", "1e5", r"$\bad$"])
def test_a_links_name_stays_text(reference, name):
    fields = reference.experiment.link_fields | {"name": name}
    result = replace(reference, experiment=replace(reference.experiment, link_fields=fields))
    rows = list(csv.DictReader(io.StringIO(csv_text(result))))
    assert [(row["link"], int(row["frame_errors"])) for row in rows] == [
        (f"'{name}", len(failed(result, point))) for point in (0, 1)
    ]
    if "$" in name:
        curves_figure(result).savefig(io.BytesIO())


def test_intervals_match_the_tables():
    assert rate_interval(0, 100) == pytest.approx((0, 0.03622), abs=1e-5)
    assert rate_interval(10, 100) == pytest.approx((0.04900, 0.17622), abs=1e-5)
    assert rate_interval(100, 100) == pytest.approx((0.96378, 1), abs=1e-5)
    whole_frames = Tally(100, list(range(10)), bit_errors=10 * 64, squared_bit_errors=10 * 64**2)
    assert bit_rate_interval(whole_frames, 64) == pytest.approx(rate_interval(10, 100))


def test_the_loss_interval_covers_a_known_loss():
    rng, levels_db, covered = np.random.default_rng(1), [0.5, 1.0, 1.5, 2.0], 0

    def curve(draws, shift_db):
        rates = 0.01 * 10 ** (-1.5 * (np.array(levels_db) - 1.1 - shift_db))
        return [Tally(len(row), np.flatnonzero(row < rate).tolist()) for row, rate in zip(draws, rates, strict=True)]

    for _ in range(100):
        draws = rng.random((4, 10_000))
        found = loss(levels_db, curve(draws, 0.2), curve(draws, 0))
        covered += found.low_db < 0.2 < found.high_db
        assert found.high_db - found.low_db < 0.25
    assert covered >= 88
    assert loss(levels_db, curve(draws, 3), curve(draws, 0)) is None
