"""Opens a recording of any format. A new format is one more Recording and one more branch here."""

import io
import os

from .files import open_input
from .formats import RAW_FORMATS, choose_format
from .raw import RawRecording
from .recording import Recording


def open_recording(path: str, format_name: str | None = None) -> Recording:
    """Open a file, or stdin for `-`. With no format given, a WAV header or else the extension tells it."""
    stream = open_input(path)
    try:
        format_name = choose_format(path, format_name or _format_from_header(stream))
    except BaseException:
        stream.close()
        raise
    if format_name in RAW_FORMATS:
        return RawRecording(stream, RAW_FORMATS[format_name])

    from .wav import WavRecording  # soundfile is slow to import

    return WavRecording(stream, path)


def _format_from_header(stream: io.FileIO) -> str | None:
    if not stream.seekable():
        return None
    header = os.pread(stream.fileno(), 12, 0)
    return "wav" if header[:4] in (b"RIFF", b"RF64") and header[8:] == b"WAVE" else None
