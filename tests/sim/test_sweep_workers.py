"""Counts do not depend on who does the work."""

import os
import signal
import socket
import subprocess
import sys
from contextlib import suppress

import pytest
from gnuradio.codesync import CodesyncError, load_profile, sweep
from gnuradio.codesync.sim import workers
from gnuradio.codesync.sim.sweep import complete, prepare

LEVELS_DB = [0, 0.5, 1]
WORKER = """
import asyncio, sys, distributed

async def serve():
    async with distributed.Worker(
        sys.argv[1], nthreads=1, host="127.0.0.1", dashboard_address="127.0.0.1:0", local_directory=sys.argv[2]
    ) as worker:
        await worker.finished()

asyncio.run(serve())
"""


@pytest.fixture(scope="module")
def alone():
    result = sweep(load_profile("turbo-360"), LEVELS_DB, "perfect,classical", frames=420, errors=40)
    assert len({point.frames for point in result.points}) == 3
    return result


def test_a_cluster_that_loses_a_worker_gives_the_counts_of_one_process(alone, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with distributed.LocalCluster(n_workers=0, **options) as cluster:
        command = [sys.executable, "-c", WORKER, cluster.scheduler_address, tmp_path]
        processes = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        result, held = prepare(alone.experiment, LEVELS_DB, 420, 40, None), []

        def end_one_worker():
            if not held:
                held.extend(
                    len(worker.processing) + len(worker.has_what) for worker in cluster.scheduler.workers.values()
                )
                processes[0].kill()

        try:
            cluster.wait_for_workers(2, timeout=60)
            complete(result, 1, cluster.scheduler_address, None, on_progress=end_one_worker)
            assert len(cluster.scheduler.workers) == 1
        finally:
            for process in processes:
                process.kill()
                process.wait()
    assert len(held) == 2
    assert min(held) > 0
    assert result.points == alone.points


def test_jobs_work_without_dask(alone, monkeypatch):
    monkeypatch.setattr(workers, "find_spec", lambda name: None)
    result = sweep(alone.experiment.link, LEVELS_DB, "perfect,classical", frames=420, errors=40, jobs=2)
    assert result.points == alone.points
    with pytest.raises(CodesyncError, match="needs Dask"):
        sweep(alone.experiment.link, 0, scheduler="tcp://127.0.0.1:1")


@pytest.mark.parametrize("with_dask", [False, True])
def test_workers_end_with_a_parent_that_is_killed(with_dask):
    """One is busy and one is idle. Stdout ends only when every process that holds it has."""
    if with_dask:
        pytest.importorskip("distributed")
    script = f"""
import time
from gnuradio.codesync.sim import workers

workers.find_spec = lambda name: {with_dask} or None
with workers.open_workers(2) as pool:
    for _ in pool.map(time.sleep, [0.2, 1000]):
        print("working", flush=True)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, start_new_session=True) as parent:
        try:
            assert parent.stdout.readline() == b"working\n"
            parent.kill()
            assert parent.communicate(timeout=30)[0] == b""
        finally:
            with suppress(ProcessLookupError):
                os.killpg(parent.pid, signal.SIGKILL)


def test_a_scheduler_that_does_not_answer_is_named(alone, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        with pytest.raises(CodesyncError, match="no Dask scheduler answers"):
            sweep(alone.experiment.link, 0, scheduler=f"tcp://127.0.0.1:{unanswered.getsockname()[1]}")
