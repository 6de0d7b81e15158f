"""A file that holds whole frames, however the run ends."""

import os
import stat
import threading
from collections.abc import Iterable
from contextlib import suppress

from ..errors import CodesyncError
from .files import explained
from .formats import STANDARD_STREAM

_STDOUT = 1
_LAST_WRITE_S = 0.1


class FrameFile:
    """Writes each frame at once, with no buffer. `-` is stdout.

    An existing file keeps its content until `begin()`, so that a run which cannot start loses nothing.
    """

    def __init__(self, path: str) -> None:
        self._is_stdout = path == STANDARD_STREAM
        self._name = "stdout" if self._is_stdout else path
        self._is_unused = not self._is_stdout and not os.path.lexists(path)
        with explained("write", self._name):
            self._descriptor = os.dup(_STDOUT) if self._is_stdout else os.open(path, os.O_WRONLY | os.O_CREAT, 0o666)
        self._is_regular = stat.S_ISREG(os.fstat(self._descriptor).st_mode)
        self._lock = threading.Lock()

    def begin(self) -> None:
        self._is_unused = False
        if self._is_regular and not self._is_stdout:
            with explained("write", self._name):
                os.ftruncate(self._descriptor, 0)

    def write(self, data: bytes) -> None:
        with self._lock, explained("write", self._name):
            written = 0
            try:
                while written < len(data) and self._descriptor >= 0:
                    written += os.write(self._descriptor, data[written:])
            except BaseException:
                if written and self._is_regular:
                    with suppress(OSError):
                        os.ftruncate(self._descriptor, os.lseek(self._descriptor, -written, os.SEEK_CUR))
                raise

    def close(self, patience_s: float = 0.0) -> str | None:
        """Lets a write in another thread end first, unless it is stuck on a pipe that nobody reads."""
        if not self._lock.acquire(timeout=_LAST_WRITE_S):
            return None
        try:
            descriptor, self._descriptor = self._descriptor, -1
            with explained("write", self._name):
                if descriptor >= 0:
                    os.close(descriptor)
                    if self._is_unused:
                        os.unlink(self._name)
        finally:
            self._lock.release()
        return None


def refuse_shared_files(paths: Iterable[str]) -> None:
    """Raise if two outputs are one file, by whatever names. `-` is stdout."""
    seen: dict[object, str] = {}
    for path in paths:
        name = "stdout" if path == STANDARD_STREAM else repr(path)
        identity: object = os.path.realpath(path)
        with suppress(OSError):
            status = os.stat(_STDOUT if path == STANDARD_STREAM else path)
            if os.path.samestat(status, os.stat(os.devnull)):
                continue
            identity = status.st_dev, status.st_ino
        if identity in seen:
            raise CodesyncError(f"the outputs {seen[identity]} and {name} are one file; name them apart")
        seen[identity] = name
