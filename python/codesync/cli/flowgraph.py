"""Runs a flowgraph so that neither a failed block nor a signal leaves the process hanging."""

import functools
import os
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any, Protocol

from gnuradio import blocks as gr_blocks
from gnuradio import gr

from .. import _blocks
from ..errors import CodesyncError
from ..signals import input_ends
from .surroundings import has_writable_home

_POLL_S = 0.05
_DRAIN_S = 0.45
_GRACE_S = 0.15
_STUCK_S = 2.0
_IDLE_SHARE = 0.05  # of one core; the threads that only poll take up to 0.02


class Fallible(Protocol):
    def raise_if_failed(self) -> None: ...


def new_flowgraph(name: str) -> Any:
    """A top block for `run_flowgraph`. By default an unguarded exception would cost one thread, and hang it."""
    _choose_buffers()
    return gr.top_block(name, catch_exceptions=False)


@functools.cache
def _choose_buffers() -> None:
    """GNU Radio picks a kind of buffer once a process, and fails unless it can note its choice in the home folder."""
    if has_writable_home():
        return
    gr.prefs()  # The user's settings are read first, from where they are.
    before = {name: os.environ.get(name) for name in ("HOME", "GR_PREFS_PATH")}
    with tempfile.TemporaryDirectory(prefix="codesync-") as home:
        os.environ.update(dict.fromkeys(before, home))
        try:
            trial = gr.top_block("trial")
            trial.connect(gr_blocks.vector_source_b([0]), gr_blocks.null_sink(1))
            trial.run()
        finally:
            for name, value in before.items():
                del os.environ[name]
                os.environ.update({} if value is None else {name: value})


def run_flowgraph(
    flowgraph: Any,
    blocks: Sequence[Fallible],
    end_input: Callable[[], None] | None = None,
    frames_out: Callable[[], int] = int,
) -> None:
    """Run to the end of the input, or raise the first failure of a block as soon as there is one.

    `end_input` lets the samples that are under way reach the end: all of them after the first signal inside
    `finishing_first`, and after a failure as many as a prompt end allows. `frames_out` counts the frames so far.
    """
    finished = threading.Event()

    def wait() -> None:
        flowgraph.wait()
        finished.set()

    _blocks.take_uncaught_exception()
    try:
        flowgraph.start()
        threading.Thread(target=wait, daemon=True).start()
        while not (end_input and input_ends.is_set()) and not finished.wait(_POLL_S):
            _raise_any_failure(blocks)
        if end_input and not finished.is_set():
            end_input()
            _finish(finished, blocks, frames_out)
        _raise_any_failure(blocks)
    except BaseException as error:
        if end_input and not (isinstance(error, KeyboardInterrupt) or input_ends.is_set()):
            end_input()
            finished.wait(_DRAIN_S)
        # A radio's driver may take its time to stop.
        threading.Thread(target=flowgraph.stop, daemon=True).start()
        finished.wait(_GRACE_S if end_input else _GRACE_S + _DRAIN_S)
        raise


def _finish(finished: threading.Event, blocks: Sequence[Fallible], frames_out: Callable[[], int]) -> None:
    """Waits for as long as work is done. A full pipe that nobody reads, or a hung driver, must not outlast SIGTERM."""
    while True:
        began_s, began_cpu_s, began_frames = time.monotonic(), time.process_time(), frames_out()
        while time.monotonic() - began_s < _STUCK_S:
            if finished.wait(_POLL_S):
                return
            _raise_any_failure(blocks)
        if frames_out() == began_frames and time.process_time() - began_cpu_s < _IDLE_SHARE * _STUCK_S:
            raise CodesyncError(f"an output or the input was stuck for {_STUCK_S:g} s, so frames may be missing")


def _raise_any_failure(blocks: Sequence[Fallible]) -> None:
    for block in blocks:
        block.raise_if_failed()
    if cause := _blocks.take_uncaught_exception().decode(errors="replace"):
        raise CodesyncError(f"a block ended with {cause.splitlines()[0]}; CODESYNC_DEBUG=1 shows GNU Radio's log")
