"""Maps a function over tasks: in this process, in local processes, or on a Dask cluster."""

import logging
import multiprocessing
import os
import pickle
import signal
import tempfile
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass
from importlib.util import find_spec
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any, TypeVar

from ..errors import CodesyncError
from ..signals import held_back

Task = TypeVar("Task")
Result = TypeVar("Result")

MAX_JOBS = 256
_TASKS_A_WORKER = 3  # in hand at once, so that one slow task leaves no worker idle
_CONNECT_TIMEOUT_S = 10
_LOOPBACK = "127.0.0.1"
_LOCAL_SETTINGS = {
    # Dask's own setting hands freed memory back at once, which makes every large array fault its pages in anew.
    "distributed.nanny.pre-spawn-environ": {"OMP_NUM_THREADS": 1, "OPENBLAS_NUM_THREADS": 1, "PYTHONHASHSEED": 1},
    # These watch over a large cluster many times a second, on the cores that should be working.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "1h",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.scheduler.work-stealing-interval": "1s",
}
_CLIENT_SETTINGS = {"distributed.admin.large-graph-warning-threshold": "1TB"}  # A task may hold a recording's samples.
_WORKER_DIED = "a worker process died, perhaps for lack of memory; try fewer --jobs"


@dataclass(frozen=True)
class Workers:
    _submit: Callable[[Callable[[Any], Any], Any], Any] | None = None
    _count: Callable[[], int] = lambda: 1
    is_local: bool = True
    """Whether they are on this computer."""

    @property
    def count(self) -> int:
        """A cluster's can change."""
        return max(self._count(), 1)

    def submit(self, function: Callable[[Task], Any], task: Task) -> Any:
        """A future, with `done()` and `result()`. There must be workers."""
        assert self._submit
        return self._submit(function, task)

    def map(self, function: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[tuple[Task, Result]]:
        """Each task with its result, in order. Tasks are drawn only a little ahead, so they may be endless."""
        if self._submit is None:
            yield from ((task, function(task)) for task in tasks)
            return
        pending: deque[tuple[Task, Any]] = deque()
        for task in tasks:
            pending.append((task, self._submit(function, task)))
            while len(pending) >= _TASKS_A_WORKER * self.count:
                yield pending[0][0], pending.popleft()[1].result()
        yield from ((task, future.result()) for task, future in pending)


@contextmanager
def open_workers(jobs: int = 1, scheduler: str | None = None, avoids_dask: bool = False) -> Iterator[Workers]:
    """Local processes are a Dask cluster on loopback, or a plain pool where Dask is not installed.

    With `avoids_dask` they are always a plain pool. That starts seconds sooner, but does not replace a dead worker.
    """
    if not isinstance(jobs, int) or not 1 <= jobs <= MAX_JOBS:
        raise CodesyncError(f"jobs is {jobs!r}; give a whole number from 1 to {MAX_JOBS}")
    if scheduler is not None and jobs > 1:
        raise CodesyncError("a scheduler brings its own workers; leave out --jobs")
    if scheduler is None and jobs == 1:
        yield Workers()
        return
    has_dask = not (avoids_dask and scheduler is None) and find_spec("distributed") is not None
    if scheduler is not None and not has_dask:
        raise CodesyncError("--scheduler needs Dask; install the extra `cluster`, as docs/sweep.md says")
    pool: AbstractContextManager[Workers] = _dask(jobs, scheduler) if has_dask else _process_pool(jobs)
    with pool as workers:
        yield workers


@contextmanager
def _process_pool(jobs: int) -> Iterator[Workers]:
    """Each worker has a pipe of its own, which ends when it dies.

    `ProcessPoolExecutor` shares its pipes, and waits for ever if a worker dies while a long message is in one.
    """
    context, idle = multiprocessing.get_context("spawn"), SimpleQueue[Connection]()

    def call(function: Callable[[Any], Any], task: Any) -> Any:
        pipe = idle.get()
        try:
            pipe.send((function, task))
            result, failure = pipe.recv()
        except (EOFError, OSError):
            raise CodesyncError(_WORKER_DIED) from None
        finally:
            idle.put(pipe)
        if failure:
            raise failure
        return result

    with ThreadPoolExecutor(jobs) as callers, ExitStack() as ended, _children_ended():
        resource_tracker.ensure_running()
        with held_back([signal.SIGINT]):  # A terminal sends Ctrl-C to the workers too.
            for _ in range(jobs):
                ours, theirs = context.Pipe()
                with theirs:
                    (process := context.Process(target=_serve, args=[theirs])).start()
                ended.callback(process.join)  # Only then does its CPU time count as the command's.
                idle.put(ours)
        yield Workers(lambda function, task: callers.submit(call, function, task), lambda: jobs)


def _serve(pipe: Connection) -> None:
    _follow_parent()
    with suppress(EOFError, OSError):
        while True:
            message = pipe.recv_bytes()
            try:
                function, task = pickle.loads(message)
                reply = pickle.dumps((function(task), None))
            except Exception as error:
                reply = pickle.dumps((None, error))
            pipe.send_bytes(reply)


def _follow_parent() -> None:
    """In a worker. Ctrl-C is for the parent to handle, but a parent that is killed can no longer end its workers."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()
    assert parent is not None

    def end_with_parent() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


@contextmanager
def _children_ended() -> Iterator[None]:
    """Kills the processes started in here. They hold nothing, and an orderly end would wait for their tasks."""
    others = set(multiprocessing.active_children())
    try:
        yield
    finally:
        for process in set(multiprocessing.active_children()) - others:
            process.kill()


@contextmanager
def _dask(jobs: int, scheduler: str | None) -> Iterator[Workers]:
    import dask
    from distributed import Client, KilledWorker
    from distributed.client import FutureCancelledError

    with _dask_silenced(), _local_cluster(jobs) if scheduler is None else _named(scheduler) as address:
        try:
            client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise CodesyncError(f"no Dask scheduler answers at {address!r} ({error}); check the address") from None
        with client, dask.config.set(_CLIENT_SETTINGS):
            if not client.nthreads():
                warnings.warn(f"the scheduler at {address} has no workers yet; waiting for one", stacklevel=1)
            try:
                yield Workers(
                    lambda function, task: client.submit(function, task, pure=False),
                    lambda: jobs if scheduler is None else sum(client.nthreads().values()),
                    is_local=scheduler is None,
                )
            except KilledWorker:
                raise CodesyncError(_WORKER_DIED) from None
            except FutureCancelledError:
                raise CodesyncError(f"the scheduler at {address} dropped the work; start it and run again") from None


@contextmanager
def _named(address: str) -> Iterator[str]:
    if not address.strip():
        raise CodesyncError("the scheduler's address is empty; give one such as tcp://HOST:8786")
    yield address.strip()


@contextmanager
def _local_cluster(jobs: int) -> Iterator[str]:
    import dask
    from distributed import LocalCluster

    with (
        dask.config.set(_LOCAL_SETTINGS),
        tempfile.TemporaryDirectory(prefix="codesync-") as scratch,
        ExitStack() as stack,
        _children_ended(),
    ):
        resource_tracker.ensure_running()  # It would let Ctrl-C through again if it started later.
        # A terminal sends Ctrl-C to the workers too, but it is for this process to end them.
        with held_back([signal.SIGINT]):
            cluster = LocalCluster(
                n_workers=jobs,
                threads_per_worker=1,
                host=_LOOPBACK,
                dashboard_address=f"{_LOOPBACK}:0",
                scheduler_kwargs={"dashboard": False},
                memory_limit=0,
                local_directory=scratch,
                silence_logs=logging.WARNING if os.environ.get("CODESYNC_DEBUG") else logging.CRITICAL + 1,
            )
            stack.enter_context(cluster)
        try:
            yield cluster.scheduler_address
        finally:
            for nanny in cluster.workers.values():
                nanny.close_gracefully(reason="done")  # or it would start its worker again


@contextmanager
def _dask_silenced() -> Iterator[None]:
    """Dask logs a traceback for a worker that was killed or a scheduler that has gone. The caller gives one line."""
    handlers = [] if os.environ.get("CODESYNC_DEBUG") else list(logging.getLogger("distributed").handlers)

    def refuse(record: logging.LogRecord) -> bool:
        return False

    for handler in handlers:
        handler.addFilter(refuse)
    try:
        yield
    finally:
        for handler in handlers:
            handler.removeFilter(refuse)
