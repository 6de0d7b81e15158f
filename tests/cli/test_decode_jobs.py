"""`decode --jobs` and `--scheduler` on one input print what one process prints, whatever happens to the workers."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import numpy as np
import pytest
from gnuradio import codesync

TIMEOUT_S = 60
FRAME_COUNT = 300
DECODE = "decode ccsds {} --format cf32 --samp-rate 38400 --json"
# It notes the workers' share, and holds the search before the second slice for as long as the file `hold` exists.
WATCHED = """
import multiprocessing, os, sys, time
from gnuradio.codesync.cli import main
from gnuradio.codesync.receiver.sharing import SharedSearch

def take(self, take=SharedSearch.take):
    with open("shared", "w") as file:
        print(self.shared_count, file=file)
    if self.own_count == 1 and os.path.exists("hold"):
        with open("draft", "w") as file:
            print(*(each.pid for each in multiprocessing.active_children()), file=file)
        os.rename("draft", "workers")
        while os.path.exists("hold"):
            time.sleep(0.02)
    return take(self)

SharedSearch.take = take
main.main(sys.argv[1:])
"""


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    link, rng = codesync.load_profile("ccsds"), np.random.default_rng(5)
    path = tmp_path_factory.mktemp("jobs") / "long.cf32"
    codesync.simulate(link, codesync.random_payloads(link, FRAME_COUNT, rng), 4, 38400, rng).samples.tofile(path)
    return path


@pytest.fixture(scope="module")
def alone(recording):
    printed = subprocess.check_output([sys.executable, "-m", "gnuradio.codesync", *DECODE.format(recording).split()])
    assert len(printed.splitlines()) == FRAME_COUNT
    return printed


@contextmanager
def decoding(folder, source, *flags, **options):
    command = [sys.executable, "-c", WATCHED, *DECODE.format(source).split(), *flags]
    options |= dict.fromkeys(["stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(command, cwd=folder, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def held_workers(folder):
    deadline_s = time.monotonic() + TIMEOUT_S
    while not (folder / "workers").exists():
        assert time.monotonic() < deadline_s
        time.sleep(0.02)
    return [int(word) for word in (folder / "workers").read_text().split()]


def test_workers_print_what_one_process_prints(recording, alone, tmp_path):
    with decoding(tmp_path, recording, "--jobs=3") as process:
        assert process.communicate(timeout=TIMEOUT_S)[0] == alone
    assert process.returncode == 0
    assert int((tmp_path / "shared").read_text()) > 20


def test_a_pipe_that_stays_open_gives_all_its_frames(recording, alone, tmp_path):
    """The last ones come from a look, whose estimates differ a little."""
    with (
        subprocess.Popen(["cat", recording, "-"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as feeder,
        decoding(tmp_path, "-", "--jobs=2", stdin=feeder.stdout) as process,
    ):
        lines = [process.stdout.readline() for _ in range(FRAME_COUNT)]
        feeder.stdin.close()
        assert process.communicate(timeout=TIMEOUT_S)[0] == b""
    assert [json.loads(line)["payload"] for line in lines] == [
        json.loads(line)["payload"] for line in alone.splitlines()
    ]


def test_a_cluster_prints_what_one_process_prints(recording, alone, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with (
        distributed.LocalCluster(n_workers=2, processes=False, protocol="tcp://", **options) as cluster,
        decoding(tmp_path, recording, "--scheduler", cluster.scheduler_address) as process,
    ):
        printed, said = process.communicate(timeout=TIMEOUT_S)
    assert printed == alone
    assert b"warning" not in said
    assert int((tmp_path / "shared").read_text()) > 20


def test_a_worker_that_dies_costs_a_warning_and_no_frame(recording, alone, tmp_path):
    (tmp_path / "hold").touch()
    with decoding(tmp_path, recording, "--jobs=2") as process:
        os.kill(held_workers(tmp_path)[0], signal.SIGKILL)
        (tmp_path / "hold").unlink()
        printed, said = process.communicate(timeout=TIMEOUT_S)
    assert (printed, process.returncode) == (alone, 0)
    assert said.count(b"one process decodes the rest: a worker process died") == 1


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_every_worker_and_leaves_the_first_frames(recording, alone, tmp_path, number):
    """The pipes end only once every process that holds them has."""
    (tmp_path / "hold").touch()
    with decoding(tmp_path, recording, "--jobs=2") as process:
        held_workers(tmp_path)
        os.killpg(process.pid, number)
        time.sleep(0.2)
        (tmp_path / "hold").unlink()
        printed, said = process.communicate(timeout=TIMEOUT_S)
    assert process.returncode == 128 + number
    assert said.decode().splitlines() == [f"codesync: stopped by {number.name} before the end"]
    assert 0 < len(printed) < len(alone)
    assert alone.startswith(printed)


@pytest.mark.parametrize(("jobs", "cause"), [("0", "above zero"), ("257", "from 1 to 256")])
def test_a_bad_number_of_jobs_is_refused(recording, tmp_path, jobs, cause):
    with decoding(tmp_path, recording, "--jobs", jobs) as process:
        printed, said = process.communicate(timeout=TIMEOUT_S)
    assert (printed, process.returncode > 0, len(said.splitlines())) == (b"", True, 1)
    assert cause in said.decode()
