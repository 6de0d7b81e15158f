"""On request, the stages that feed the search give way to it. Those that must keep up with a live input do not."""

import os
import threading
from pathlib import Path

import numpy as np
import pytest
from gnuradio import codesync, gr
from gnuradio.codesync.blocks.code_aided_receiver import code_aided_receiver

LINK = codesync.load_profile("ccsds", payload_bytes=8)
RATE_HZ = 9600


def priority_of(thread=0):
    return os.sched_getscheduler(thread), os.getpriority(os.PRIO_PROCESS, thread)


pytestmark = pytest.mark.skipif(priority_of()[0] != os.SCHED_OTHER, reason="the tests run under a policy of their own")


@pytest.fixture
def long_file(tmp_path):
    np.zeros(2**22, np.complex64).tofile(tmp_path / "long.cf32")  # More than the buffers hold
    return tmp_path / "long.cf32"


def priorities_during_a_run(path, monkeypatch, is_asked):
    """By the block's name, when the search gets its first slice."""
    seen, searching, stopping = {}, threading.Event(), threading.Event()

    def hold(self, piece):
        searching.set()
        stopping.wait()

    monkeypatch.setattr(code_aided_receiver, "process", hold)
    earlier = set(Path("/proc/self/task").iterdir())
    graph = gr.top_block()
    stages = codesync.recording_source(path, "cf32", RATE_HZ), codesync.receiver_chain(LINK, RATE_HZ)
    for stage in stages if is_asked else ():
        stage.give_way_to_search()
    graph.connect(*stages)
    graph.start()
    try:
        assert searching.wait(60)
        for task in set(Path("/proc/self/task").iterdir()) - earlier:
            seen[(task / "comm").read_text().partition("_")[0]] = priority_of(int(task.name))
    finally:
        stopping.set()
        graph.stop()
        graph.wait()
    return seen


def test_no_priority_changes_unless_asked(long_file, monkeypatch):
    usual = priority_of()
    seen = priorities_during_a_run(long_file, monkeypatch, is_asked=False)
    assert set(seen) >= {"recording", "front", "blind", "window", "code"}
    assert {*seen.values(), priority_of()} == {usual}


@pytest.mark.parametrize("is_file", [True, False], ids=["file", "device"])
def test_only_stages_that_can_wait_give_way(long_file, monkeypatch, is_file):
    usual = priority_of()
    lowered = os.SCHED_BATCH, min(usual[1] + 3, 19)
    seen = priorities_during_a_run(long_file if is_file else "/dev/zero", monkeypatch, is_asked=True)
    assert seen["recording"] == (lowered if is_file else usual)
    assert seen["blind"] == seen["window"] == lowered
    assert seen["front"] == seen["code"] == priority_of() == usual
