"""Each paper's experiments on a few frames. Only claims with a wide margin are asserted."""

import json
from dataclasses import replace

import numpy as np
import pytest
from gnuradio.codesync.sim.papers import wymeersch2005
from gnuradio.codesync.sim.papers.catalog import load
from gnuradio.codesync.sim.papers.default_receiver import LABEL
from gnuradio.codesync.sim.papers.figures import paper_figure
from gnuradio.codesync.sim.papers.frames import AmbiguousFrames, frame_code_of, noise
from gnuradio.codesync.sim.papers.paper import measure, plan
from gnuradio.codesync.sim.workers import Workers, open_workers
from scipy.stats import norm

SURE_CLAIMS = {
    "imad2010": ["smaller phase error than arctangent", "BPSK: frequency error at 2.5", "no ambiguity"],
    "wymeersch2005": ["BPSK: acquisition range", "Hard decisions"],
    "wymeersch2006": ["re-encoding makes more", "hard-decision makes more"],
    "gunther2005": ["Rms phase error", "Rms timing error"],
}


@pytest.mark.parametrize("name", SURE_CLAIMS)
def test_every_claim_is_judged_and_every_panel_drawn(name):
    paper = load(name)
    paper = replace(paper, experiments=[replace(each, fewest_frames=1) for each in paper.experiments])
    curves = measure(paper, plan(paper, seed=2, share=1 / 80, for_drawing=True), Workers())
    rows = json.loads(json.dumps(paper.judge(curves), allow_nan=False))
    for words in SURE_CLAIMS[name]:
        assert [row["holds"] for row in rows if words in row["claim"]] == [True], words
    labels = [axes.get_legend_handles_labels()[1] for axes in paper_figure(paper, curves).axes]
    assert all(labels)
    assert any(LABEL in each for each in labels)


def test_results_depend_on_the_seed_and_not_on_the_workers():
    paper = load("wymeersch2006")
    paper = replace(paper, experiments=paper.experiments[:2])

    def values(seed, workers):
        curves = measure(paper, plan(paper, seed, 1 / 80), workers)
        return {key: (curve.at().value, curve.at().interval) for key, curve in curves.items()}

    with open_workers(2) as workers:
        assert values(3, workers) == values(3, Workers()) != values(4, Workers())


@pytest.mark.parametrize("method", ["free-energy", "em", "mode-separation"])
def test_frames_in_one_batch_get_the_winners_that_they_get_alone(method):
    frames = AmbiguousFrames(
        frame_code_of("turbo:37/21:40", "qpsk", "random"), -3, 60, np.random.default_rng(0), (3, 4)
    )
    together = frames.winners(method, iterations=2)
    assert together.tolist() == [each.winner for each in frames.rankings(method)]
    assert 0.3 < np.mean(together == frames.truth) < 1
    assert frames.errors(together)[together != frames.truth].mean() > 0.3


def test_the_channel_gives_the_textbook_rate_of_wrong_half_turns():
    frame_code = frame_code_of("conv:37/21:8", "bpsk", pilots=4)
    frames = AmbiguousFrames(frame_code, -6, 10_000, np.random.default_rng(0), (1, 2))
    expected = norm.sf(np.sqrt(2 * 4 * 10**-0.6))
    assert np.mean(frames.winners("data-aided") != frames.truth) == pytest.approx(expected, rel=0.1)
    assert np.var(noise((100_000,), 3, np.random.default_rng(0))) == pytest.approx(10**-0.3, rel=0.02)


def test_herzets_cost_counts_the_passes_that_each_method_makes():
    cost = next(each for each in load("herzet2010").experiments if each.name == "cost")
    found = {method: each.tolist() for (_, method), each in cost.run(0, 3, np.random.default_rng(0)).items()}
    hypotheses, steps, branches = 2, 64, 32
    one_pass = hypotheses * steps * branches
    assert found == {"free-energy": [one_pass] * 3, "em": [3 * one_pass] * 3}


def test_the_stratified_sample_weighs_every_frame_once(monkeypatch):
    monkeypatch.setattr(wymeersch2005, "_phase_errors_rad", lambda rows, *_: {"one": np.ones(len(rows))})
    weights = wymeersch2005._phase(1.5, 3000, np.random.default_rng(0))[wymeersch2005._PHASE, "one"]
    assert np.count_nonzero(weights) < 400
    assert weights.mean() == pytest.approx(1, abs=0.06)
