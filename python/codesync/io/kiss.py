"""KISS files (Chepponis and Karn 1987), the usual way to hand frames to telemetry decoders."""

from .files import explained, open_output

_END, _ESCAPE = b"\xc0", b"\xdb"
_ESCAPED_END, _ESCAPED_ESCAPE = b"\xdb\xdc", b"\xdb\xdd"
_DATA_ON_PORT_0 = b"\x00"


def kiss_frame(payload: bytes) -> bytes:
    """One KISS data frame."""
    escaped = payload.replace(_ESCAPE, _ESCAPED_ESCAPE).replace(_END, _ESCAPED_END)
    return _END + _DATA_ON_PORT_0 + escaped + _END


class KissWriter:
    """Flushes each frame, so that the file is whole however the run ends."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._file = open_output(path)

    def write(self, payload: bytes) -> None:
        with explained("write", self._path):
            self._file.write(kiss_frame(payload))
            self._file.flush()

    def close(self) -> None:
        with explained("write", self._path):
            self._file.close()
