"""The receiver of `codesync decode --jobs`, whose code-aided stage has workers search ahead of it."""

import time
from collections import deque
from dataclasses import replace
from typing import Any

from .. import _blocks
from ..receiver.plan import Plan
from ..receiver.sharing import SharedSearch
from ..signals import input_ends
from .code_aided_receiver import code_aided_receiver
from .receiver import receiver_chain
from .slice_sink import TaggedSlice


class SharedReceiver(receiver_chain):
    """It cannot be retuned, and its port `symbols` cannot be used."""

    def __init__(self, shared: SharedSearch, is_recording: bool) -> None:
        self._shared, self._is_recording, plan = shared, is_recording, shared.plan
        receiver_chain.__init__(self, plan.link, plan.input_rate_hz, plan.real_input, unverified=plan.keeps_unverified)

    def _make_window(self, plan: Plan) -> _blocks.window_cc:
        return _blocks.window_cc(plan.window_samples, plan.overlap_samples)  # A preview could not reach a worker.

    def _make_stage(self, plan: Plan, **keywords: Any) -> code_aided_receiver:
        return _SharedStage(plan, self._shared, self._is_recording, **keywords)


class _SharedStage(code_aided_receiver):
    """Slices queue up for workers only while they come faster than this block can search them.

    So if one core keeps up with a live input, its frames come as early as with no workers.
    """

    def __init__(self, plan: Plan, shared: SharedSearch, is_recording: bool, **keywords: Any) -> None:
        code_aided_receiver.__init__(self, plan, **keywords)
        self._shared, self._is_recording = shared, is_recording
        self._queue: deque[TaggedSlice] = deque()
        self._hop_samples, self._newest_stop = plan.window_samples - plan.overlap_samples, 0
        self._busy_s, self._busy_slices = 0.0, 0

    def process(self, piece: TaggedSlice) -> None:
        if self._is_recording and input_ends.is_set():
            return  # The file keeps the slices that wait, so a prompt stop loses nothing.
        began_at, searched = time.monotonic(), self._slice_of(piece)
        self._shared.add(searched, piece.is_last)
        self._queue.append(replace(piece, samples=piece.samples[:0]))
        self._newest_stop = piece.first_sample + len(piece.samples)
        while self._queue and (piece.is_last or self._shared.is_due):
            if self._is_recording and input_ends.is_set():
                return
            self._search_oldest()
        if self.is_live:
            self._account(time.monotonic() - began_at)
        if not piece.is_last:
            self._look()

    def _look(self, heeds_pause: bool = True) -> None:
        """A slow input calls this often, and one that pauses calls it a last time."""
        assert self._front_end
        while self._queue:
            stop, pause = self._front_end.progress()
            is_caught_up = self._newest_stop <= stop < self._newest_stop + 2 * self._hop_samples
            if not (self._shared.is_due or (is_caught_up and (self._shared.is_idle or pause == stop))):
                return
            self._search_oldest()
        code_aided_receiver._look(self, heeds_pause)

    def _search_oldest(self) -> None:
        self._search_slice(self._queue.popleft(), self._shared.take(), self._shared.search)

    def _account(self, busy_s: float) -> None:
        """Judges the pace over a whole run, since all of the wait for a worker falls on one of its slices."""
        self._busy_s, self._busy_slices = self._busy_s + busy_s, self._busy_slices + 1
        if self._busy_slices >= self._shared.longest_run:
            self._keep_pace(self._busy_s, self._busy_slices * self._hop_samples / self._plan.rate_hz)
            self._busy_s, self._busy_slices = 0.0, 0
