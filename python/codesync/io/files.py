"""Opening files so that every failure is one clear line, and no input is overwritten."""

import errno
import io
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from ..errors import CodesyncError
from .formats import STANDARD_STREAM

_STDIN, _STDOUT = 0, 1


@contextmanager
def explained(action: str, path: str) -> Iterator[None]:
    """Turn an error of the operating system into a CodesyncError that names the file."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        remedy = "free some space" if error.errno == errno.ENOSPC else "check the path and its permissions"
        raise CodesyncError(f"cannot {action} {path!r}: {error.strerror or error}; {remedy}") from error


def open_input(path: str) -> io.FileIO:
    """Open a file, or stdin for `-`, unbuffered."""
    with explained("read", path):
        return io.FileIO(_STDIN, closefd=False) if path == STANDARD_STREAM else io.FileIO(path)


def open_output(path: str) -> io.BufferedWriter:
    """Create a file, or open stdout for `-`."""
    with explained("write", path):
        raw = io.FileIO(_STDOUT, "w", closefd=False) if path == STANDARD_STREAM else io.FileIO(path, "w")
    return io.BufferedWriter(raw)


def refuse_to_overwrite(output: str, inputs: Iterable[str]) -> None:
    """Raise if the output is one of the inputs, also by another name or through redirected stdin."""
    if not os.path.isfile(output):
        return
    for name in inputs:
        with suppress(OSError):
            if os.path.samestat(os.stat(output), os.stat(_STDIN if name == STANDARD_STREAM else name)):
                raise CodesyncError(f"{output!r} is also an input and would be lost; name another output")
