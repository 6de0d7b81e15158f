"""Lets a command run as a service or a container starts it: with closed streams, no home folder, any locale."""

import codecs
import io
import os
import stat
import sys
import tempfile
from contextlib import suppress
from typing import Any

_STREAMS = {0: "stdin", 1: "stdout", 2: "stderr"}
_SPELLED_OUT = "codesync.spelled_out"
# Where GNU Radio, matplotlib and numba write, from the home folder.
_HOME_FOLDERS = (".gnuradio", ".config", ".cache")


class _Unfailing(io.FileIO):
    """A message that cannot be shown is no reason to lose frames."""

    def write(self, data: Any) -> int:
        with suppress(OSError):
            if (count := super().write(data)) is not None:
                return count
        return len(data)


def mend_standard_streams() -> None:
    """Call it before any file opens, which would take a closed stream's number and get what is printed there."""
    for descriptor, name in _STREAMS.items():
        try:
            os.fstat(descriptor)
        except OSError:
            os.set_inheritable(os.open(os.devnull, os.O_RDWR), True)  # The lowest free number is this one.
        if getattr(sys, name) is None:
            setattr(sys, name, open(descriptor, "w" if descriptor else "r", closefd=False))  # noqa: SIM115
    codecs.register_error(_SPELLED_OUT, _spell_out)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors=_SPELLED_OUT)
    if sys.__stderr__ in (None, sys.stderr):
        unfailing = io.BufferedWriter(_Unfailing(2, "w", closefd=False))
        sys.stderr = io.TextIOWrapper(unfailing, sys.stderr.encoding, _SPELLED_OUT, line_buffering=True)


def _spell_out(error: Any) -> tuple[str | bytes, int]:
    """The bytes of a file's name go out as they came. Any other letter that the locale lacks is escaped."""
    try:
        return codecs.lookup_error("surrogateescape")(error)
    except UnicodeError:
        return codecs.backslashreplace_errors(error)


def has_writable_home() -> bool:
    home = os.path.expanduser("~")
    inner = filter(os.path.exists, (os.path.join(home, name) for name in _HOME_FOLDERS))
    try:
        for folder in (home, *inner):
            tempfile.TemporaryFile(dir=folder).close()  # Permissions do not tell, to root or on a read-only disk.
    except OSError:
        return False
    return True


def find_room_for_caches() -> None:
    """With no home folder, matplotlib would complain and list the fonts on every run, and numba would compile."""
    if has_writable_home():
        return
    with suppress(OSError):  # Both libraries can do without.
        folder = os.path.join(tempfile.gettempdir(), f"codesync-cache-{os.geteuid()}")
        os.makedirs(folder, stat.S_IRWXU, exist_ok=True)
        status = os.lstat(folder)
        # numba runs what it finds there, so nobody else may have made the folder.
        if status.st_uid == os.geteuid() and status.st_mode == stat.S_IFDIR | stat.S_IRWXU:
            os.environ.setdefault("MPLCONFIGDIR", os.path.join(folder, "matplotlib"))
            os.environ.setdefault("XDG_CACHE_HOME", folder)
