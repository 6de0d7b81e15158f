"""Shares the slices of one input among workers, and gives exactly the frames that one process would.

A slice's search depends on the memory that the slice before it left. So a worker takes a *run* of slices and starts
from a guess: the newest memory that is known. This process goes through the slices in order, with the true memory. It
takes a worker's result only if that came from the very same memory, and otherwise searches the slice itself. A memory
forgets its past within a few slices, so only those are searched twice. A bad guess costs time, and never a frame.
"""

import math
import time
import warnings
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ..errors import CodesyncError
from ..signals import input_ends
from .acquirers.acquirer import Slice
from .frame import Detection
from .plan import Plan
from .runs import Recipe, Run, Searched, is_same, search_run
from .sample_store import SampleStore, Slot
from .slices import Memory, SliceSearch

_RUN_SAMPLES = 2**24  # 128 MiB; one run more than there are workers waits in memory
_SHORTEST_RUN, _LONGEST_RUN = 6, 96  # slices
_LIVE_RUN, _LIVE_RUN_S = 12, 2.0  # slices or seconds, whichever is longer; a frame may wait for a few runs
_POLL_S = 0.005


class WorkerPool(Protocol):
    """What it needs of `sim.workers.Workers`, which is in a later layer."""

    @property
    def count(self) -> int: ...
    @property
    def is_local(self) -> bool: ...
    def submit(self, function: Callable[[Any], Any], task: Any) -> Any: ...


@dataclass
class _Waiting:
    piece: Slice
    """Without its samples."""
    slot: Slot
    future: Any = None
    """The result of its run, once a worker has that run."""
    index: int = 0


def can_share(plan: Plan) -> bool:
    """Not with a long interleaver: its memory reaches back further than a run, so no guess would come right."""
    return plan.late_samples < _SHORTEST_RUN * plan.window_samples


class SharedSearch:
    """`add` slices, and `take` and `search` them in the same order."""

    def __init__(self, plan: Plan, workers: WorkerPool, total_input_samples: int | None = None) -> None:
        self._workers: WorkerPool | None = workers
        self.plan, self._recipe, self._store = plan, Recipe.of(plan), SampleStore(plan.window_samples)
        self._waiting: deque[_Waiting] = deque()
        self._unsent: deque[_Waiting] = deque()
        self._guess = Memory()
        self._taken: Slot
        self._result: Searched | None = None
        self.own_count = self.shared_count = 0
        self.longest_run = min(max(_RUN_SAMPLES // plan.window_samples, _SHORTEST_RUN), _LONGEST_RUN)
        self._slice_count: int | None = None
        if total_input_samples is None:
            hop_s = (plan.window_samples - plan.overlap_samples) / plan.rate_hz
            self.longest_run = min(self.longest_run, max(_LIVE_RUN, int(_LIVE_RUN_S / hop_s)))
        else:
            self._slice_count = len(plan.slice_starts(int(total_input_samples * plan.rate_hz / plan.input_rate_hz)))
        self._count = workers.count
        if workers.is_local:  # They start, and load the receiver, while the first slices are read.
            for _ in range(self._count):
                self._submit(Run(self._recipe, self._guess, []))

    def __len__(self) -> int:
        return len(self._waiting)

    @property
    def is_idle(self) -> bool:
        """Whether no worker has a slice that is still waiting."""
        return len(self._unsent) == len(self._waiting)

    @property
    def is_due(self) -> bool:
        """Whether the oldest slice should be taken before another is added."""
        if not self._waiting:
            return False
        if not self._workers or not self.own_count:  # The first slice is searched here, for a good first guess.
            return True
        future = self._waiting[0].future
        return future is not None and (future.done() or len(self._waiting) >= (self._count + 1) * self.longest_run)

    def add(self, piece: Slice, is_last: bool = False) -> None:
        bare = piece._replace(samples=np.empty(0, np.complex64), preview=None, meanwhile=None)
        self._waiting.append(waiting := _Waiting(bare, self._store.put(piece.samples)))
        self._unsent.append(waiting)
        if self._workers and (len(self._unsent) >= self._run_length() or (is_last and not self.is_idle)):
            self._send(self._workers)

    def take(self) -> Slice:
        """The oldest slice, once its worker is done. Its samples are zeros until `search`, which must come next."""
        waiting, self._result = self._waiting.popleft(), None
        if (future := waiting.future) is None:
            self._unsent.popleft()
        else:
            # After a signal nothing waits for a worker, which the same signal may have ended.
            while self._workers and not (future.done() or input_ends.is_set()):
                time.sleep(_POLL_S)
            self._result = self._result_of(future, waiting.index) if future.done() else None
        self._taken = waiting.slot
        return waiting.piece._replace(samples=np.broadcast_to(np.complex64(0), waiting.slot.sample_count))

    def search(self, own: SliceSearch, piece: Slice, memory: Memory) -> tuple[list[Detection], Memory]:
        """As `own.search`, for the slice last taken."""
        if (result := self._result) and is_same(result.before, memory):
            self.shared_count += 1
            detections, self._guess = result.detections, result.after
            for warning in result.warnings:
                warnings.warn(warning, stacklevel=1)
        else:
            self.own_count += 1
            detections, self._guess = own.search(piece._replace(samples=self._store.get(self._taken)), memory)
        self._store.free(self._taken)
        return detections, self._guess

    def _run_length(self) -> int:
        """The start of each run is searched twice. So a recording gets the fewest runs that share it out evenly."""
        if self._slice_count is None:
            return self.longest_run
        rounds = math.ceil(self._slice_count / (self._count * self.longest_run))
        return min(max(math.ceil((self._slice_count - 1) / (rounds * self._count)), _SHORTEST_RUN), self.longest_run)

    def _send(self, workers: WorkerPool) -> None:
        slices, slots = [each.piece for each in self._unsent], tuple(each.slot for each in self._unsent)
        if workers.is_local and self._store.path:
            run = Run(self._recipe, self._guess, slices, self._store.path, slots)
        else:
            whole = [piece._replace(samples=self._store.get(slot)) for piece, slot in zip(slices, slots, strict=True)]
            run = Run(self._recipe, self._guess, whole)
        if (future := self._submit(run)) is not None:
            for index, waiting in enumerate(self._unsent):
                waiting.future, waiting.index = future, index
            self._unsent.clear()

    def _submit(self, run: Run) -> Any:
        try:
            if self._workers:
                self._count = self._workers.count
                return self._workers.submit(search_run, run)
        except Exception as error:
            self._go_on_alone(error)
        return None

    def _result_of(self, future: Any, index: int) -> Searched | None:
        try:
            return future.result()[index]
        except Exception as error:
            self._go_on_alone(error)
            return None

    def _go_on_alone(self, error: Exception) -> None:
        """A failed worker does not end the run: a live pass cannot be repeated, and the frames are the same."""
        if self._workers and not input_ends.is_set():
            cause = str(error) if isinstance(error, CodesyncError) else f"{type(error).__name__}: {error}"
            warnings.warn(f"one process decodes the rest: {' '.join(cause.split())}", stacklevel=1)
        self._workers = None
