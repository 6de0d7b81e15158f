"""Replays a sample of benchmarks/real_channels.py, and checks that its findings can be found."""

import sys
from pathlib import Path

import pytest
from gnuradio.codesync import CodesyncError

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "benchmarks"))
from real_channel_counts import BATCH_FRAMES, METHODS, Batch, Count, all_batches, load, measure, save
from real_channel_report import behind_loops, draw, fading_loss, print_findings, rising_errors, sure_but_wrong

STORED = load()
SAMPLE = [
    ("conv-stream", "tumbling", 10.0),
    ("turbo-stream", "rayleigh", 10.0),
    ("ldpc-stream", "echo", 6.0),
    ("ldpc-burst", "phase-noise", 10.0),
    ("turbo-burst", "cheap-radios", 6.0),
]
REPLAYED = [Batch(link, channel, method, level, 0) for link, channel, level in SAMPLE for method in METHODS]
ROUNDING_FRAMES = 3  # another processor's rounding may tip a few


def losing(frames, claims=()):
    return Count(f"{2**frames - 1:x}", 0, list(claims))


@pytest.mark.parametrize("batch", REPLAYED, ids=lambda batch: "-".join(batch[:3]))
def test_a_stored_point_comes_out_again(batch):
    """A change for the better fails too: measure that method again."""
    count = measure(batch)
    assert count.tally.frame_errors == pytest.approx(STORED[batch].tally.frame_errors, abs=ROUNDING_FRAMES)
    assert list(sure_but_wrong({batch: count})) == []


def test_every_point_is_stored_and_keeps_the_promises():
    assert set(all_batches()) == set(STORED)
    assert BATCH_FRAMES * sum(batch.method == "code-aided" for batch in STORED) > 20_000
    assert [*behind_loops(STORED), *rising_errors(STORED), *sure_but_wrong(STORED)] == []


def test_findings_lie_beyond_the_intervals(capsys):
    def at(method, level):
        return Batch("ldpc-burst", "echo", method, level, 0)

    counts = {
        **{at("loops", level): losing(5) for level in (6.0, 10.0, 30.0)},
        at("code-aided", 6.0): losing(2, [[4, 48, 1, 0.01]]),
        at("code-aided", 10.0): losing(9),
        at("code-aided", 30.0): losing(20, [[0, 30, 0, 0.0], [3, 2, 2, 1e-5]]),
    }
    assert list(behind_loops(counts)) == ["ldpc-burst, echo, 30 dB: lost 20 of 50, and loops 5 of 50"]
    assert list(rising_errors(counts)) == ["ldpc-burst, echo: lost 2 of 50 at 6 dB, and 20 of 50 at 30"]
    assert list(sure_but_wrong(counts)) == ["ldpc-burst, echo, 30 dB, batch 0: 2"]
    print_findings(counts)
    assert "0.0001 to 0.001 48 0.01 1 " in " ".join(capsys.readouterr().out.split())


def test_the_loss_in_fading_is_read_at_one_frame_in_ten():
    lost = {"perfect": {8: 10, 10: 5, 12: 2, 14: 1}, "code-aided": {8: 20, 10: 10, 12: 5, 14: 2}}
    counts = {
        batch: losing(lost[batch.method].get(batch.ebn0_db, 0))
        for batch in all_batches()
        if batch[:2] == ("turbo-stream", "rayleigh") and batch.method in lost
    }
    assert fading_loss(counts, "code-aided").db == pytest.approx(2.0)
    assert fading_loss(counts, "loops") is None


def test_counts_survive_their_file_unless_the_channel_changed(tmp_path, monkeypatch):
    save(STORED, path := tmp_path / "counts.json")
    assert load(path) == STORED
    draw(STORED, tmp_path / "plot.png")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
    monkeypatch.setitem(sys.modules["real_channel_counts"].CHANNELS, "echo", {"echoes": [(3, -3)]})
    assert set(load(path)) == {batch for batch in STORED if batch.channel != "echo"}
    path.write_text(path.read_text().replace('"format": 1', '"format": 2'))
    with pytest.raises(CodesyncError, match="format 2"):
        load(path)
