"""WAV and RF64 files of integers or floats. One channel is real audio; two are I and Q.

libsndfile trusts the stated length, and refuses the alternating chunks of a KiwiSDR. Here the length only says
where to look for the next chunk: if there is none, the samples go on.
"""

import re
import struct
import warnings
from collections.abc import Callable
from dataclasses import dataclass

from ..errors import CodesyncError
from .auxi import MAX_AUXI_BYTES, read_auxi
from .byte_stream import Blocks, Cursor
from .file_names import NameFacts
from .formats import RawFormat
from .raw import RawRecording

HEADER_BYTES = 12
MAX_LEADING_CHUNKS = 1000
MAX_TRAILER_BYTES = 2**16
"""How far from the end chunks are looked for, when the stated length is of no help."""

_INTEGER, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_VALUE_BYTES = {_INTEGER: (1, 2, 3, 4, 8), _FLOAT: (4, 8)}
_KNOWN_CHUNK = re.compile(rb"LIST|id3 |ID3 |JUNK|PAD |PEAK|fact|cue |smpl|bext|iXML|_PMX|auxi|kiwi|data")
_CHUNK_NAME = re.compile(rb"[A-Za-z_][\w ]{3}")
_BARE_TAG = re.compile(rb"ID3[\x02-\x04]\x00|TAG.{125}\Z", re.DOTALL)
_LOOK_AHEAD_BYTES = 130
_MAX_STRANGE_CHUNK_BYTES = 2**24
# Programs that write to a pipe state a length near 2^31 or 2^32.
_LEAST_PLACEHOLDER = 0x7FFF0000
_KIWI_STAMP_BYTES = 26


@dataclass
class WavHeader:
    riff_end: int
    raw_format: RawFormat | None = None
    """None for a coding that is left to libsndfile, such as ADPCM."""
    sample_rate_hz: float | None = None
    data_bytes: int | None = None
    is_kiwi: bool = False
    format_chunk: bytes = b""
    auxi: bytes = b""


def is_wav(first_bytes: bytes) -> bool:
    return first_bytes[:4] in (b"RIFF", b"RF64", b"BW64") and first_bytes[8:12] == b"WAVE"


def read_header(cursor: Cursor, path: str) -> WavHeader:
    """Leaves the cursor at the first sample."""
    header = WavHeader(8 + int.from_bytes(cursor.read(HEADER_BYTES)[4:8], "little"))
    for _ in range(MAX_LEADING_CHUNKS):
        if len(start := cursor.read(8)) < 8:
            raise CodesyncError(f"{path!r} ends inside its WAV header; check that it was copied whole")
        name, size = struct.unpack("<4sI", start)
        if name == b"data":
            if not header.format_chunk:
                raise CodesyncError(f"{path!r} does not state its sample type before its samples; give --format")
            if header.data_bytes is None and 0 < size < _LEAST_PLACEHOLDER:
                header.data_bytes = size
            return header
        _note_chunk(header, name, cursor.peek(min(size, MAX_AUXI_BYTES if name == b"auxi" else 64)), path)
        cursor.skip(size)
        cursor.skip(size % 2 if cursor.peek(1) == b"\0" else 0)
    raise CodesyncError(f"{path!r} passes the limit of {MAX_LEADING_CHUNKS} chunks before its samples; give --format")


def _note_chunk(header: WavHeader, name: bytes, body: bytes, path: str) -> None:
    if name == b"fmt " and len(body) >= 16:
        header.format_chunk = body
        header.raw_format = _raw_format(body, path)
        header.sample_rate_hz = float(int.from_bytes(body[4:8], "little")) or None
    elif name == b"ds64" and len(body) >= 16:
        riff_bytes, data_bytes = struct.unpack_from("<QQ", body)
        header.riff_end, header.data_bytes = 8 + riff_bytes, data_bytes if 0 < data_bytes < 2**62 else None
    elif name == b"kiwi":
        header.is_kiwi = True
    elif name == b"auxi":
        header.auxi = body


def _raw_format(body: bytes, path: str) -> RawFormat | None:
    coding, channels, sample_bytes, bits = struct.unpack_from("<HH8xHH", body)
    if coding == _EXTENSIBLE:
        coding = int.from_bytes(body[24:26], "little")
    check_channels(channels, path)
    if coding not in _VALUE_BYTES:
        return None
    value_bytes = -(-bits // 8)
    if value_bytes == 3 and sample_bytes == 4 * channels:
        value_bytes = 4
    if value_bytes not in _VALUE_BYTES[coding]:
        raise CodesyncError(f"the WAV header of {path!r} states {bits} bits a value; give the true type as --format")
    return RawFormat("f" if coding == _FLOAT else "u" if value_bytes == 1 else "i", value_bytes, is_real=channels == 1)


def plain_header(header: WavHeader) -> bytes:
    """Stands in for a header that a pipe has already given up."""
    body = header.format_chunk + bytes(len(header.format_chunk) % 2)
    data_bytes = min(header.data_bytes or _LEAST_PLACEHOLDER, _LEAST_PLACEHOLDER)
    start = struct.pack("<4sI8sI", b"RIFF", 20 + len(body) + data_bytes, b"WAVEfmt ", len(body))
    return start + body + struct.pack("<4sI", b"data", data_bytes)


def check_channels(channels: int, path: str) -> None:
    if channels not in (1, 2):
        raise CodesyncError(f"{path!r} has {channels} channels; keep one (audio) or two (I and Q)")


def wav_recording(
    cursor: Cursor, header: WavHeader, path: str, close: Callable[[], None], file_bytes: int | None, facts: NameFacts
) -> RawRecording:
    raw_format = header.raw_format
    assert raw_format is not None
    total_bytes = None if file_bytes is None else _expected_bytes(header, cursor.position, file_bytes)
    recording = RawRecording(_sample_bytes(cursor, header, path), raw_format, close, total_bytes)
    recording.has_two_channels = not raw_format.is_real
    recording.sample_rate_hz = header.sample_rate_hz
    recording.center_freq_hz, recording.start_time_s = read_auxi(header.auxi, header.sample_rate_hz, facts)
    return recording


def _expected_bytes(header: WavHeader, data_start: int, file_bytes: int) -> int:
    rest = file_bytes - data_start
    if header.data_bytes is None:
        return rest
    if header.is_kiwi:
        return (rest + _KIWI_STAMP_BYTES) * header.data_bytes // (header.data_bytes + _KIWI_STAMP_BYTES)
    is_whole = header.riff_end == file_bytes and 0 <= rest - header.data_bytes <= min(MAX_TRAILER_BYTES, rest // 2)
    return header.data_bytes if is_whole else rest


def _sample_bytes(cursor: Cursor, header: WavHeader, path: str) -> Blocks:
    size = header.data_bytes
    while size is not None:
        if not (yield from cursor.blocks(size)):
            warnings.warn(f"{path!r} is shorter than its WAV header states; read as far as it goes", stacklevel=1)
            return
        yield from cursor.fill(_LOOK_AHEAD_BYTES)
        padding = size % 2 if cursor.peek(1) == b"\0" else 0
        if not _ends_samples(cursor.peek(_LOOK_AHEAD_BYTES)[padding:], header.riff_end - cursor.position):
            warnings.warn(f"{path!r} is longer than its WAV header states; read to its end", stacklevel=1)
            break
        cursor.skip(padding)
        yield from _skip_to_data(cursor, header, path)
        if not cursor.peek(8).startswith(b"data"):
            return
        size = int.from_bytes(cursor.read(8)[4:], "little")
    yield from _without_trailer(cursor.blocks())


def _ends_samples(following: bytes, riff_bytes_left: int) -> bool:
    return not following or _is_chunk(following, riff_bytes_left) or bool(_BARE_TAG.match(following))


def _is_chunk(start: bytes, bytes_left: int) -> bool:
    """Samples may spell a name by chance, so a strange one must also come with a size that fits."""
    size = int.from_bytes(start[4:8], "little")
    fits = len(start) >= 8 and size <= min(bytes_left - 8, _MAX_STRANGE_CHUNK_BYTES)
    return bool(_KNOWN_CHUNK.match(start) or (fits and _CHUNK_NAME.match(start)))


def _skip_to_data(cursor: Cursor, header: WavHeader, path: str) -> Blocks:
    while True:
        yield from cursor.fill(_LOOK_AHEAD_BYTES)
        start = cursor.peek(_LOOK_AHEAD_BYTES)
        if start.startswith(b"data") or not _is_chunk(start, header.riff_end - cursor.position):
            break
        size = int.from_bytes(start[4:8], "little")
        yield from cursor.skipping(8 + size)
        yield from cursor.fill(1)
        cursor.skip(size % 2 if cursor.peek(1) == b"\0" else 0)
    if len(start) == _LOOK_AHEAD_BYTES and not start.startswith(b"data") and not _BARE_TAG.match(start):
        warnings.warn(f"{path!r} goes on after its last WAV chunk; the rest is ignored", stacklevel=1)


def _without_trailer(blocks: Blocks) -> Blocks:
    held = b""
    for block in blocks:
        held += block
        # A pipe that pauses is live, and its last samples should not wait for the next.
        ready = len(held) - MAX_TRAILER_BYTES if block else len(held)
        if ready > 0 or not block:
            yield held[:ready]
            held = held[ready:]
    yield held[: _trailer_start(held)]


def _trailer_start(tail: bytes) -> int:
    """Where a run of chunks begins that ends exactly with the file."""
    starts = {len(tail)}
    for match in reversed(list(re.finditer(b"(?=%s)" % _CHUNK_NAME.pattern, tail))):
        size = int.from_bytes(tail[match.start() + 4 : match.start() + 8], "little")
        if starts & {match.start() + 8 + size, match.start() + 8 + size + size % 2}:
            starts.add(match.start())
    return min(start for start in starts if start == len(tail) or _KNOWN_CHUNK.match(tail, start))
