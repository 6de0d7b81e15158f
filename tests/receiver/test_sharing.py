"""Workers change how long a search takes, and nothing else."""

import pickle
from concurrent.futures import Future
from dataclasses import replace

import numpy as np
import pytest
from gnuradio.codesync import load_profile, random_payloads, simulate
from gnuradio.codesync.receiver import runs, sharing
from gnuradio.codesync.receiver.engine.contradictions import ProfileWarning
from gnuradio.codesync.receiver.pipeline import detect, run_front_end, slices_of
from gnuradio.codesync.receiver.planning import make_plan
from gnuradio.codesync.receiver.sharing import SharedSearch
from gnuradio.codesync.receiver.slices import Memory, SliceSearch, frame_of


class Workers:
    """Each task goes through pickle, as to another process, and has a search of its own."""

    count = 2

    def __init__(self, is_local=True, fails_after=None):
        self.is_local, self._left = is_local, fails_after

    def submit(self, function, task):
        future = Future()
        vars(runs._searches).clear()
        if self._left == 0:
            future.set_exception(OSError("it died"))
        else:
            future.set_result(pickle.loads(pickle.dumps(function(pickle.loads(pickle.dumps(task))))))
            self._left = self._left and self._left - bool(task.slices)
        return future


@pytest.fixture(autouse=True)
def short_runs(monkeypatch):
    monkeypatch.setattr(sharing, "_LONGEST_RUN", 4)


def signal_of(profile, count, ebn0_db, **fields):
    """In slices of three frames, so that a short signal has many."""
    link, rng = load_profile(profile, **fields), np.random.default_rng(3)
    plan = make_plan(link, 4 * link.sym_rate)
    samples = simulate(link, random_payloads(link, count, rng), ebn0_db, 4 * link.sym_rate, rng).samples
    return replace(plan, window_samples=3 * plan.overlap_samples), run_front_end(plan, samples)


def search_shared(plan, baseband, workers):
    """Every run is sent before the first comes back, so each starts from a stale guess."""
    shared, own, memory, frames = SharedSearch(plan, workers), SliceSearch(plan), Memory(), []
    pieces = list(slices_of(plan, baseband))
    for index, piece in enumerate(pieces):
        shared.add(piece, is_last := piece is pieces[-1])
        while len(shared) and (is_last or index == 0):
            detections, memory = shared.search(own, shared.take(), memory)
            frames += [frame_of(plan, each) for each in detections]
    return frames, shared


@pytest.mark.parametrize(
    ("profile", "count", "ebn0_db", "fields"),
    [
        ("turbo-360", 90, 4.0, {}),
        ("ccsds", 90, 4.0, {"code": "ldpc:ar4ja:1024:1/2"}),
        ("ccsds", 40, 4.0, {}),
    ],
)
def test_workers_give_the_frames_of_one_process_and_do_their_share(monkeypatch, profile, count, ebn0_db, fields):
    monkeypatch.setattr(sharing, "_LONGEST_RUN", 8)
    plan, baseband = signal_of(profile, count, ebn0_db, **fields)
    frames, shared = search_shared(plan, baseband, Workers())
    assert frames == [frame_of(plan, each) for each in detect(plan, baseband)]
    assert len(frames) == count
    assert shared.shared_count >= 8 + 3  # More than the first run, whose guess is the true memory.


def test_samples_travel_with_the_task_to_a_worker_elsewhere():
    plan, baseband = signal_of("ccsds", 16, 4.0)
    frames, shared = search_shared(plan, baseband, Workers(is_local=False))
    assert frames == [frame_of(plan, each) for each in detect(plan, baseband)]
    assert shared.shared_count >= 4


def test_a_worker_that_fails_costs_no_frame():
    plan, baseband = signal_of("ccsds", 30, 4.0)
    with pytest.warns(UserWarning, match=r"one process decodes the rest: OSError: it died") as said:
        frames, shared = search_shared(plan, baseband, Workers(fails_after=1))
    assert frames == [frame_of(plan, each) for each in detect(plan, baseband)]
    assert (len(said), shared.shared_count) == (1, 4)


def test_a_workers_warning_comes_out_here(monkeypatch):
    plan, baseband = signal_of("ccsds", 4, 8.0)
    plan = make_plan(replace(plan.link, reed_solomon="255,239", payload_bytes=239), plan.input_rate_hz)
    monkeypatch.setattr(sharing, "_LONGEST_RUN", 1)
    with pytest.warns(ProfileWarning, match="stronger Reed-Solomon"):
        frames, shared = search_shared(plan, baseband, Workers())
    assert (frames, shared.own_count) == ([], 0)


def test_memories_are_the_same_only_to_the_last_bit():
    memory = Memory(1.0, notes=(((0, True), {"tail": np.ones(3, np.float32)}),))
    assert runs.is_same(memory, pickle.loads(pickle.dumps(memory)))
    assert not runs.is_same(memory, memory._replace(last_start_sample=1.0 + 2**-52))
    assert not runs.is_same(memory, memory._replace(notes=(((0, True), {"tail": np.float32([1, 1, 2])}),)))
    assert not runs.is_same(memory, memory._replace(notes=()))
