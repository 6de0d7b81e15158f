"""Keeps a block written in Python alive for exactly as long as a flowgraph uses it.

GNU Radio's half of such a block points to the Python half without owning it, and tells nobody when a flowgraph lets go.
So a block is held here from when it is connected until its C++ half is seen to have no other owner.
"""

import functools
import sys
import threading
import time
from typing import Any

from .. import _blocks

_LOOK_EVERY_S = 0.25

_held: dict[int, "Kept"] = {}


class Kept:
    """Goes before GNU Radio's class among a block's bases."""

    _native_name = "gateway"
    """The attribute in which GNU Radio keeps the C++ half."""
    _own_counts: tuple[int, int] | None = None
    """As they were before its first use."""

    def to_basic_block(self) -> Any:
        """Every kind of `connect` calls this."""
        if self._own_counts is None:
            self._own_counts = self._counts()
            release_unused()
            _start_releasing()
        native = vars(self)[self._native_name]
        _held[id(self)] = self
        return native

    def _counts(self) -> tuple[int, int]:
        """References to the C++ half: Python's first, since `connect` drops those only once it has made C++'s."""
        native = vars(self)[self._native_name]
        return sys.getrefcount(native), _blocks.owner_count(native)


def release_unused() -> None:
    """Each round may free a hierarchical block, and so the blocks inside it."""
    while [key for key in list(_held) if _release(key)]:
        pass


def _release(key: int) -> bool:
    # Taken out before the look, so that another thread which connects it meanwhile puts it back.
    if (block := _held.pop(key, None)) is None:
        return False
    if is_used := block._counts() != block._own_counts:
        _held[key] = block
    return not is_used


@functools.cache
def _start_releasing() -> None:
    """In a thread, since a hook in the garbage collector would swallow a Ctrl-C that came during a collection."""

    def release_for_ever() -> None:
        while True:
            time.sleep(_LOOK_EVERY_S)
            release_unused()

    threading.Thread(target=release_for_ever, name="codesync release", daemon=True).start()
