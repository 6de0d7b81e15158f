"""Runs a flowgraph so that neither a failed block nor a signal leaves the process hanging."""

import threading
from collections.abc import Sequence
from typing import Any, Protocol

from gnuradio import gr

_POLL_S = 0.05
_GRACE_S = 0.7


class Fallible(Protocol):
    def raise_if_failed(self) -> None: ...


def new_flowgraph(name: str) -> Any:
    """A top block that an unguarded exception aborts. By default it would lose one thread and hang."""
    return gr.top_block(name, catch_exceptions=False)


def run_flowgraph(flowgraph: Any, blocks: Sequence[Fallible]) -> None:
    """Run to the end of the input, or raise the first failure of a block as soon as there is one."""
    finished = threading.Event()

    def wait() -> None:
        flowgraph.wait()
        finished.set()

    flowgraph.start()
    threading.Thread(target=wait, daemon=True).start()
    try:
        while True:
            is_over = finished.wait(_POLL_S)
            for block in blocks:
                block.raise_if_failed()
            if is_over:
                return
    except BaseException:
        flowgraph.stop()
        finished.wait(_GRACE_S)
        raise
