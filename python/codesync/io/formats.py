"""The formats of recordings, and how a file's is told. Free of numpy, so that help prints at once."""

from dataclasses import dataclass
from pathlib import Path

from ..errors import CodesyncError

STANDARD_STREAM = "-"


@dataclass(frozen=True)
class RawFormat:
    """Interleaved I and Q with no header. A stored value is `zero + full_scale * sample`."""

    dtype: str
    full_scale: float
    zero: float = 0.0


RAW_FORMATS = {
    "cf32": RawFormat("<f4", 1.0),
    "cs16": RawFormat("<i2", 32768.0),
    "cs8": RawFormat("i1", 128.0),
    "cu8": RawFormat("u1", 127.5, zero=127.5),
}
FORMAT_NAMES = (*RAW_FORMATS, "wav")

_OTHER_EXTENSIONS = {"cfile": "cf32", "fc32": "cf32", "sc16": "cs16", "sc8": "cs8", "wave": "wav"}


def choose_format(path: str, requested: str | None) -> str:
    """The requested format or, failing that, the one that the file's extension names."""
    names = ", ".join(FORMAT_NAMES)
    if requested:
        if requested.lower() not in FORMAT_NAMES:
            raise CodesyncError(f"unknown format {requested!r}; use one of {names}")
        return requested.lower()
    extension = Path(path).suffix.lower().lstrip(".")
    name = _OTHER_EXTENSIONS.get(extension, extension)
    if name not in FORMAT_NAMES:
        raise CodesyncError(f"cannot tell the format of {path!r} from its name; give --format ({names})")
    return name
