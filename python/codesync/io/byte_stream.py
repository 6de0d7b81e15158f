"""Bytes from a file or a pipe, in blocks, with room to look ahead."""

import io
import os
import select
import stat
import tempfile
import time
from collections.abc import Generator, Iterator
from functools import partial
from typing import IO

from ..signals import holds_input, input_ends

Blocks = Iterator[bytes]
"""An empty block means that nothing has come for WAIT_S. It is passed on, so that a flowgraph can stop."""

WAIT_S = 0.1
BLOCK_BYTES = 2**19
_FILE_BLOCK_BYTES = 2**21
_MAX_PIPE_BYTES = 2**20  # Linux's limit, unless root raises it


def file_blocks(file: io.FileIO) -> Blocks:
    if bytes_left(file) is not None:
        return iter(partial(file.read, _FILE_BLOCK_BYTES), b"")
    return until_stopped(_pipe_blocks(file))


def until_stopped(blocks: Blocks) -> Blocks:
    """After a signal, a stream ends with what is waiting in the system's buffer, though its sender may go on."""
    waited_s, late_bytes = 0.0, 0
    while waited_s < WAIT_S and late_bytes < _MAX_PIPE_BYTES:
        is_ending, began_s = input_ends.is_set(), time.monotonic()
        if (block := next(blocks, None)) is None or (is_ending and not block):
            return
        if is_ending:
            waited_s, late_bytes = waited_s + time.monotonic() - began_s, late_bytes + len(block)
        if block:
            holds_input.set()
        yield block


def _pipe_blocks(file: io.FileIO) -> Blocks:
    poll = select.poll()
    poll.register(file, select.POLLIN)
    while True:
        if not poll.poll(1000 * WAIT_S) or (block := file.read(BLOCK_BYTES)) is None:
            yield b""
        elif block:
            yield block
        else:
            return


def bytes_left(file: io.FileIO) -> int | None:
    """None unless it is a regular file."""
    status = os.fstat(file.fileno())
    return max(status.st_size - file.tell(), 0) if stat.S_ISREG(status.st_mode) else None


def spooled(blocks: Blocks) -> IO[bytes]:
    """A nameless temporary copy, for a reader that must seek."""
    file = tempfile.TemporaryFile()  # noqa: SIM115
    file.writelines(blocks)
    file.seek(0)
    return file


class Cursor:
    """`peek`, `read` and `skip` wait for a silent pipe, and so are for headers. The generators never wait long."""

    def __init__(self, blocks: Blocks) -> None:
        self._blocks = blocks
        self._buffer = b""
        self._start = 0
        self.position = 0

    def fill(self, count: int) -> Blocks:
        """Yields only empty blocks, until `peek(count)` would not wait."""
        while len(self._buffer) - self._start < count and (block := next(self._blocks, None)) is not None:
            self._buffer, self._start = self._buffer[self._start :] + block, 0
            if not block:
                yield b""

    def peek(self, count: int) -> bytes:
        """Fewer only at the end."""
        for _ in self.fill(count):
            pass
        return self._buffer[self._start : self._start + count]

    def at_hand(self, count: int) -> bytes | None:
        """Peeks without waiting long: empty if nothing has come, None at the end."""
        if next(self.fill(1), None) is not None:
            return b""
        return self._buffer[self._start : self._start + count] or None

    def read(self, count: int) -> bytes:
        return b"".join(self.blocks(count))

    def skip(self, count: int) -> None:
        for _ in self.blocks(count):
            pass

    def skipping(self, count: int) -> Blocks:
        return (block for block in self.blocks(count) if not block)

    def blocks(self, count: int = 2**80) -> Generator[bytes, None, bool]:
        """Yields the next bytes, by default all. Returns whether there were as many."""
        while count > 0:
            yield from self.fill(1)
            block = self._buffer[self._start : self._start + min(count, len(self._buffer))]
            if not block:
                return False
            self._start += len(block)
            self.position += len(block)
            count -= len(block)
            yield block
        return True
