"""`reproduce`: its rows, picture and table, and its refusals."""

import json

import pytest
from gnuradio.codesync.cli import reproduce
from gnuradio.codesync.cli.arguments import Parser
from gnuradio.codesync.cli.reproduce_screen import print_claims
from gnuradio.codesync.sim.papers import paper
from test_commands import assert_one_line, run

KEYS = {"paper", "claim", "published", "measured", "holds", "counts", "interval", "tolerance", "settled", "reason"}


def test_a_paper_gives_rows_a_picture_and_a_table(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(paper, "QUICK_SHARE", 1 / 50)
    reproduce.add_arguments(parser := Parser())
    reproduce.run(parser.parse_args(["HERZ", "--quick", "--json", "--seed=2", f"--plot={tmp_path}/new/folder"]))
    printed = capsys.readouterr()
    assert not printed.err
    rows = [json.loads(line) for line in printed.out.splitlines()]
    assert all(set(row) >= KEYS and row["paper"] == "herzet2010" for row in rows)
    assert sum(row["measured"] is not None for row in rows) >= 3
    for words in ("no interleaver", "interleaved: the bit errors", "runs to the trellis's end"):
        assert [row["holds"] for row in rows if words in row["claim"]] == [True], words
    assert (tmp_path / "new/folder/herzet2010.png").read_bytes().startswith(b"\x89PNG")

    print_claims("title", rows)
    table = capsys.readouterr().out
    assert all(row["claim"] in table and (row["reason"] or "") in table for row in rows)
    held = sum(row["holds"] and row["settled"] for row in rows)
    undecided = sum(not row["settled"] for row in rows)
    assert any(row["holds"] and not row["settled"] for row in rows)
    assert f"{len(rows)} claims: {held} held, {len(rows) - held - undecided} failed, {undecided} undecided." in table


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["wymeersch"], "more than one paper"),
        (["shannon"], "unknown paper"),
        (["all", "--plot", "file"], "cannot make the folder"),
        (["all", "--plot", ""], "cannot make the folder"),
        (["all", "--seed", "-1"], "whole number"),
    ],
)
def test_mistakes_are_refused_before_the_run(tmp_path, words, cause):
    (tmp_path / "file").write_text("kept")
    assert_one_line(run("reproduce", *words, cwd=tmp_path), cause)
    assert (tmp_path / "file").read_text() == "kept"
