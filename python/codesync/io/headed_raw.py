"""I and Q behind a short header: SDRangel's `.sdriq` and SatDump's `.ziq`."""

import struct
import zlib
from collections.abc import Callable

from ..errors import CodesyncError
from .byte_stream import Cursor
from .compression import unpacked
from .formats import RawFormat
from .raw import RawRecording

ZIQ_MARK = b"ZIQ_"

# Sample rate, centre frequency, Unix time, bits a value, filler, and the CRC-32 of all that.
_SDRIQ_HEADER = struct.Struct("<IQQI4xI")
_SDRIQ_FORMATS = {16: RawFormat("i", 2), 24: RawFormat("i", 4, unused_bits=8)}
# Older releases count seconds, and newer ones milliseconds. This is the year 5138 in one, and 1973 in the other.
_LEAST_MILLISECONDS = 10**11
# Mark, whether zstd follows, bits a value, sample rate, and the length of a note.
_ZIQ_HEADER = struct.Struct("<4s?BQQ")
_ZIQ_FORMATS = {8: RawFormat("i", 1), 16: RawFormat("i", 2), 32: RawFormat("f", 4)}


def is_sdriq(start: bytes) -> bool:
    if len(start) < _SDRIQ_HEADER.size:
        return False
    *_, bits, crc = _SDRIQ_HEADER.unpack_from(start)
    return bits in _SDRIQ_FORMATS and crc == zlib.crc32(start[: _SDRIQ_HEADER.size - 4])


def open_sdriq(cursor: Cursor, path: str, close: Callable[[], None], file_bytes: int | None) -> RawRecording:
    if not is_sdriq(header := cursor.read(_SDRIQ_HEADER.size)):
        raise CodesyncError(
            f"the SDRangel header of {path!r} is damaged; give --samp-rate, and --format cs32 "
            "(cs16 if SDRangel was built for 16 bits)"
        )
    rate_hz, freq_hz, stamp, bits, _ = _SDRIQ_HEADER.unpack(header)
    recording = RawRecording(cursor.blocks(), _SDRIQ_FORMATS[bits], close, file_bytes and file_bytes - cursor.position)
    recording.sample_rate_hz, recording.center_freq_hz = float(rate_hz) or None, float(freq_hz) or None
    recording.start_time_s = stamp / (1000 if stamp >= _LEAST_MILLISECONDS else 1) or None
    return recording


def open_ziq(cursor: Cursor, path: str, close: Callable[[], None], file_bytes: int | None) -> RawRecording:
    header = cursor.read(_ZIQ_HEADER.size).ljust(_ZIQ_HEADER.size, b"\0")
    mark, is_compressed, bits, rate_hz, note_bytes = _ZIQ_HEADER.unpack(header)
    if mark != ZIQ_MARK or bits not in _ZIQ_FORMATS:
        raise CodesyncError(f"{path!r} has no valid ZIQ header; check that it was copied whole")
    cursor.skip(note_bytes)
    if cursor.position < _ZIQ_HEADER.size + note_bytes:
        raise CodesyncError(f"{path!r} ends inside its ZIQ header; check that it was copied whole")
    if is_compressed:
        recording = RawRecording(unpacked(cursor.blocks(), path), _ZIQ_FORMATS[bits], close)
    else:
        recording = RawRecording(
            cursor.blocks(), _ZIQ_FORMATS[bits], close, file_bytes and file_bytes - cursor.position
        )
    recording.sample_rate_hz = float(rate_hz) or None
    return recording
