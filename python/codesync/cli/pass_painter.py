"""Draws the picture of a pass in a process of its own, so that a signal neither waits long for it nor loses it."""

import multiprocessing
import os
import pickle
import tempfile
import warnings
from contextlib import suppress
from importlib.util import find_spec
from multiprocessing.connection import Connection

from ..errors import CodesyncError
from ..io.files import explained
from ..signals import held_back
from .pass_log import PassReport
from .stopping import STOP_SIGNALS

_STANDARD_STREAMS = {0, 1, 2}


class PassPainter:
    """It forks, so make it before any thread starts or any output opens. The process prepares while the pass runs."""

    def __init__(self, path: str, title: str) -> None:
        if find_spec("matplotlib") is None:
            raise ImportError("--plot needs matplotlib")
        self.path, self._title = path, title
        self.is_drawing = False
        # A pipe would make the sender wait for a process that may still be preparing.
        self._report_file = tempfile.TemporaryFile()  # noqa: SIM115
        self._connection, far_end = multiprocessing.Pipe()
        with far_end, held_back(STOP_SIGNALS), warnings.catch_warnings():
            # GNU Radio's library starts idle threads as it loads. The child never uses it, so they cannot block it.
            warnings.filterwarnings("ignore", "This process .* is multi-threaded", DeprecationWarning)
            multiprocessing.get_context("fork").Process(target=self._serve, args=[far_end]).start()

    def draw(self, report: PassReport) -> None:
        with explained("write", tempfile.gettempdir()):
            pickle.dump(report, self._report_file, pickle.HIGHEST_PROTOCOL)
            self._report_file.flush()
        self.is_drawing = True
        with suppress(OSError):  # If the process has failed, `wait` says why.
            self._connection.send(None)

    def wait(self, timeout_s: float | None) -> None:
        """Raises what kept the picture from being saved. Past the timeout the process goes on alone."""
        if not (self.is_drawing and self._connection.poll(timeout_s)):
            return
        self.is_drawing = False
        try:
            failure = self._connection.recv()
        except (EOFError, OSError):
            failure = CodesyncError(f"the process that draws {self.path!r} died; check that there is enough memory")
        if failure:
            raise failure

    def close(self) -> None:
        self._connection.close()
        self._report_file.close()

    def _serve(self, connection: Connection) -> None:
        self._connection.close()
        # Whoever reads the standard streams must see their end with the command's. A closed one's number may be ours.
        for descriptor in _STANDARD_STREAMS - {connection.fileno(), self._report_file.fileno()}:
            os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
        try:
            from .pass_picture import PassPicture

            picture = PassPicture(self._title)
            connection.recv()
            self._report_file.seek(0)
            picture.save(self.path, pickle.load(self._report_file))
            connection.send(None)
        except Exception as error:
            connection.send(error)
