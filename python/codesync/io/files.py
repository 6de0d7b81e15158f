"""Opening files so that every failure is one clear line, and no input is overwritten."""

import errno
import io
import itertools
import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from ..errors import CodesyncError
from .formats import (
    COMPRESSED_SUFFIXES,
    SIGMF_ARCHIVE,
    SIGMF_DATA,
    SIGMF_META,
    STANDARD_STREAM,
    extension_of,
    format_from_name,
    sigmf_paths,
)

_STDIN, _STDOUT = 0, 1
_PIECE_BYTES = 2**22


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


def write_whole(path: str, data: bytes | Iterable[bytes]) -> None:
    """Write a file, or stdout for `-`. A plain file gets all of the data, or else stays as it was."""
    with explained("write", path):
        if path == STANDARD_STREAM or not _is_replaceable(path):
            return _write(_STDOUT if path == STANDARD_STREAM else path, data)
        draft_path = os.path.join(os.path.dirname(path), f".codesync-{os.urandom(8).hex()}.part")
        try:
            _write(draft_path, data)
            with suppress(FileNotFoundError):
                os.chmod(draft_path, stat.S_IMODE(os.stat(path).st_mode))
            os.replace(draft_path, path)
        finally:
            with suppress(FileNotFoundError):
                os.remove(draft_path)


def _is_replaceable(path: str) -> bool:
    """Not a pipe, a device or a link, nor a file that would change its owner or pass its protection."""
    if not (path and os.access(os.path.dirname(path) or ".", os.W_OK)):
        return False
    if not os.path.lexists(path):
        return True
    status = os.lstat(path)
    is_plain = stat.S_ISREG(status.st_mode) and status.st_nlink == 1
    return is_plain and status.st_uid == os.geteuid() and os.access(path, os.W_OK)


def _write(target: str | int, data: bytes | Iterable[bytes]) -> None:
    """In pieces, since a signal has to wait for a write to a disk."""
    with io.FileIO(target, "w", closefd=isinstance(target, str)) as file:
        for block in [data] if isinstance(data, bytes) else data:
            rest = memoryview(block)
            while rest:
                rest = rest[os.write(file.fileno(), rest[:_PIECE_BYTES]) :]


def refuse_to_overwrite(output: str, inputs: Iterable[str]) -> None:
    """Raise if the output is one of the inputs, also by another name or through redirected stdin."""
    outputs = [output, *sigmf_paths(output)] if format_from_name(output) == "sigmf" else [output]
    if not (existing := list(filter(os.path.isfile, outputs))):
        return
    for written, name in itertools.product(existing, _with_sigmf_files(inputs)):
        with suppress(OSError):
            if os.path.samestat(os.stat(written), os.stat(_STDIN if name == STANDARD_STREAM else name)):
                raise CodesyncError(f"{written!r} is also an input and would be lost; name another output")


def _with_sigmf_files(inputs: Iterable[str]) -> Iterator[str]:
    """An input may be named by one of its two files, or by their stem."""
    for name in inputs:
        yield name
        if extension_of(name) in (SIGMF_META, SIGMF_DATA) or not os.path.exists(name):
            meta_path, data_path = sigmf_paths(name)
            yield from (meta_path, *(data_path + suffix for suffix in ("", *COMPRESSED_SUFFIXES)), name + SIGMF_ARCHIVE)
            if os.path.isfile(meta_path):
                from .sigmf_metadata import named_dataset  # needs numpy

                yield from filter(None, [named_dataset(meta_path)])
