"""The `auxi` chunk, in which radio programs put a WAV file's centre frequency and start."""

import re
import struct
from datetime import datetime, timezone

from .file_names import NameFacts

MAX_AUXI_BYTES = 2**14

# The start, as Windows' SYSTEMTIME; the stop, likewise; the centre frequency; the converter's rate.
_FIELDS = struct.Struct("<8H16sII")
_MIN_BYTES = _FIELDS.size - 4


def read_auxi(body: bytes, sample_rate_hz: float | None, facts: NameFacts) -> tuple[float | None, float | None]:
    """The frequency in Hz and the Unix time. None leaves either to the file's name."""
    # SDR Console writes XML in UTF-16, of which only ASCII is wanted.
    if b"<SDR-XML-Root" in (text := body.replace(b"\0", b"")):
        return _attribute(text, b"RadioCenterFreq"), _attribute(text, b"UTCSeconds")
    if len(body) < _MIN_BYTES:
        return None, None
    *start, stop, freq_hz, converter_rate_hz = _FIELDS.unpack_from(body.ljust(_FIELDS.size, b"\0"))
    year, month, _, day, hour, minute, second, millisecond = start
    # SDRangel writes local time. Under another name it shows by the two fields that it fills in its own way.
    is_local = facts.has_local_header or (not any(stop) and converter_rate_hz == sample_rate_hz)
    try:
        zone = None if is_local else timezone.utc
        time_s = datetime(year, month, day, hour, minute, second, 1000 * millisecond, zone).timestamp()
    except (ValueError, OverflowError):
        return None, None
    return float(freq_hz) or None, None if is_local and facts.start_time_s else time_s


def _attribute(text: bytes, name: bytes) -> float | None:
    match = re.search(rb'\s%s="(\d{1,12})"' % name, text)
    return (float(match[1]) or None) if match else None
