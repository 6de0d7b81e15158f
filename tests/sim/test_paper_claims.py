"""Curves, intervals and verdicts, on values whose answer is known."""

import numpy as np
import pytest
from gnuradio.codesync.errors import CodesyncError
from gnuradio.codesync.sim.papers.catalog import NAMES, choose
from gnuradio.codesync.sim.papers.claims import Claim, about, above, below, loss_db, mean, ratio
from gnuradio.codesync.sim.papers.curves import summarize
from scipy.stats import beta


def events(count, frames):
    return np.random.default_rng(0).permutation(np.arange(frames) < count).astype(float)


def rates(frames, **counts_by_level):
    return {
        ("p", label): summarize(("p", label), {x: events(n, frames) for x, n in counts.items()}, True, (0,))
        for label, counts in counts_by_level.items()
    }


def judge(measure, tolerance, curves):
    return Claim("claim", 1, "unit", tolerance, measure, "why").judge(curves)


@pytest.mark.parametrize("count", [0, 5, 60, 200])
def test_a_rate_has_jeffreys_interval(count):
    found = rates(200, a={0: count})["p", "a"].at(0)
    assert found.value == count / 200
    assert found.counts == (("p: a", 200, count),)
    assert found.interval == pytest.approx(beta.ppf([0.025, 0.975], count + 0.5, 200.5 - count), abs=0.005)


def test_a_means_interval_covers_the_truth_19_times_in_20():
    rng = np.random.default_rng(1)
    intervals = [summarize(("p", "a"), {0: rng.normal(size=60)}, False, (n,)).at().interval for n in range(300)]
    assert 0.9 < np.mean([low < 0 < high for low, high in intervals]) < 0.98


def test_frames_that_do_not_count_are_left_out():
    curve = summarize(("p", "a"), {0: np.array([1, np.nan, 3]), 1: np.array([np.nan])}, False, (0,))
    assert list(curve.points) == [0]
    assert (curve.at().value, curve.at().counts[0].frames) == (2, 2)


def test_a_loss_is_read_on_a_log_scale():
    curves = rates(10_000, late={0: 1000, 1: 1000, 2: 10}, early={0: 1000, 1: 10, 2: 0})
    row = judge(loss_db("p", "late", "early", 1e-2), about(1), curves)
    assert (row["measured"], row["holds"], row["settled"], row["reason"]) == (1, True, True, None)
    assert 0.85 < row["interval"][0] < 1 < row["interval"][1] < 1.15


def test_common_noise_narrows_a_ratio():
    shared = np.random.default_rng(2).exponential(size=100)
    together, apart = (summarize(("p", "b"), {0: 2 * shared}, False, (seed,)).at() for seed in (0, 1))
    reference = summarize(("p", "a"), {0: shared}, False, (0,)).at()
    assert (together / reference).interval == pytest.approx((2, 2))
    assert (apart / reference).interval[1] > 2.4


@pytest.mark.parametrize(
    ("tolerance", "holds", "settled", "verdict"),
    [
        (below(0.3), True, True, "held"),
        (below(0.11), True, False, "undecided"),
        (above(0.11), False, False, "undecided"),
        (above(0.3), False, True, "failed"),
    ],
)
def test_a_verdict_needs_the_whole_interval(tolerance, holds, settled, verdict):
    row = judge(mean("p", "a", 0), tolerance, rates(100, a={0: 10}))
    assert (row["holds"], row["settled"], row["verdict"]) == (holds, settled, verdict)
    assert row["reason"] == (None if holds else "why")


def test_a_curve_that_never_reaches_the_rate_decides_nothing():
    row = judge(loss_db("p", "high", "low", 1e-2), above(0), rates(1000, high={0: 500, 1: 400}, low={0: 100, 1: 1}))
    assert (row["measured"], row["holds"], row["verdict"]) == (None, False, "undecided")
    assert "does not cross" in row["reason"]


@pytest.mark.parametrize("tolerance", [below(2), above(2), below(1e9)])
def test_no_errors_over_no_errors_decide_nothing(tolerance):
    row = judge(ratio("p", "none", "nothing"), tolerance, rates(1000, none={0: 0}, nothing={0: 0}))
    assert (row["measured"], row["interval"], row["holds"], row["verdict"]) == (None, [None, None], False, "undecided")
    assert "Neither curve has an error" in row["reason"]


@pytest.mark.parametrize(
    ("given", "names"),
    [("ALL", NAMES), ("Herzet 2010", ["herzet2010"]), ("g", ["gunther2005"]), ("Günther", ["gunther2005"])],
)
def test_names_are_found_as_people_write_them(given, names):
    assert choose(given) == list(names)


@pytest.mark.parametrize(
    ("given", "cause"), [("wym", "2005 or wymeersch2006"), ("", "unknown"), ("imad2011", "unknown")]
)
def test_other_names_are_refused(given, cause):
    with pytest.raises(CodesyncError, match=cause):
        choose(given)
