"""Runs a flowgraph so that neither a failed block nor a signal leaves the process hanging."""

import threading
from collections.abc import Callable, Sequence
from typing import Any, Protocol

from gnuradio import gr

from .. import _blocks
from ..errors import CodesyncError

_POLL_S = 0.05
_DRAIN_S = 0.45
_HASTY_DRAIN_S = 0.15
_GRACE_S = 0.15


class Fallible(Protocol):
    def raise_if_failed(self) -> None: ...


def new_flowgraph(name: str) -> Any:
    """A top block for `run_flowgraph`. By default an unguarded exception would cost one thread, and hang it."""
    return gr.top_block(name, catch_exceptions=False)


def run_flowgraph(
    flowgraph: Any, blocks: Sequence[Fallible], end_input: Callable[[], None] | None = None, in_haste: bool = False
) -> None:
    """Run to the end of the input, or raise the first failure of a block as soon as there is one.

    After a signal or a failure, `end_input` lets the samples that are under way reach the end, for as long as a
    prompt stop allows. `in_haste` leaves more of that time to the caller.
    """
    finished = threading.Event()

    def wait() -> None:
        flowgraph.wait()
        finished.set()

    _blocks.take_uncaught_exception()
    try:
        flowgraph.start()
        threading.Thread(target=wait, daemon=True).start()
        while not finished.wait(_POLL_S):
            _raise_any_failure(blocks)
        _raise_any_failure(blocks)
    except BaseException:
        if end_input:
            end_input()
            finished.wait(_HASTY_DRAIN_S if in_haste else _DRAIN_S)
        # A radio's driver may take its time to stop.
        threading.Thread(target=flowgraph.stop, daemon=True).start()
        finished.wait(_GRACE_S if end_input else _GRACE_S + _DRAIN_S)
        raise


def _raise_any_failure(blocks: Sequence[Fallible]) -> None:
    for block in blocks:
        block.raise_if_failed()
    if cause := _blocks.take_uncaught_exception().decode(errors="replace"):
        raise CodesyncError(f"a block ended with {cause.splitlines()[0]}; CODESYNC_DEBUG=1 shows GNU Radio's log")
