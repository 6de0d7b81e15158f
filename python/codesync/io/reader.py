"""Opens a recording of any format. A flag outranks a header, and a header the file's name."""

import io
import itertools
import os
import warnings

from ..errors import CodesyncError
from . import headed_raw, wav
from .byte_stream import Blocks, Cursor, bytes_left, file_blocks, spooled
from .compression import MAGIC_BYTES, compression_of, unpacked
from .file_names import NameFacts, facts_from_name
from .files import explained, open_input
from .foreign_formats import refusal
from .formats import (
    NETWORK_PREFIXES,
    RAW_FORMATS,
    SIGMF_ARCHIVE,
    SIGMF_DATA,
    SIGMF_META,
    SOFT_SYMBOLS,
    STANDARD_STREAM,
    choose_format,
    extension_of,
    raw_format_of,
    sigmf_paths,
)
from .raw import FloatFile, RawRecording
from .recording import Recording, Stored

_TAR_MARK = slice(257, 262)
_MARKS = {b"fLaC": "flac", b"OggS": "ogg", headed_raw.ZIQ_MARK: "ziq"}
# An ID3 tag. A bare MPEG frame starts with too few fixed bits to be told from samples.
_MP3_STARTS = (b"ID3\x03\x00", b"ID3\x04\x00")
_HEADED_RAW = {"sdriq": headed_raw.open_sdriq, "ziq": headed_raw.open_ziq}
# SatDump means I and Q by these; other programs mean real values.
_AMBIGUOUS_EXTENSIONS = (".f32", ".s32", ".i32", ".s16", ".i16", ".s8", ".i8", ".u8")


def open_recording(path: str, format_name: str | None = None, real_symbols: bool = False) -> Recording:
    """Open a file, stdin for `-`, or a `zmq:` or `udp:` stream. Soft symbols are I and Q unless `real_symbols`."""
    format_name = choose_format(path, format_name) if format_name else None
    if path.startswith(NETWORK_PREFIXES):
        from .network import open_stream

        if (raw_format := raw_format_of(format_name or "cf32", real_symbols)) is None:
            raise CodesyncError(f"{path!r} carries raw samples; give one of {', '.join(RAW_FORMATS)} as --format")
        stream = open_stream(path, raw_format)
        stream.end_on_stop()
        stream.holds_symbols = format_name == SOFT_SYMBOLS
        return stream
    facts = facts_from_name(path)
    with explained("read", path):
        recording = _open_path(path, format_name, facts, real_symbols)
    for name in ("sample_rate_hz", "center_freq_hz", "start_time_s"):
        if getattr(recording, name) is None:
            setattr(recording, name, getattr(facts, name))
    recording.is_named_as_audio = facts.is_audio
    return recording


def _open_path(path: str, format_name: str | None, facts: NameFacts, real_symbols: bool) -> Recording:
    if _is_sigmf_pair(path, format_name):
        from .sigmf import open_pair

        return open_pair(path, RAW_FORMATS.get(format_name or ""))
    if path != STANDARD_STREAM and not os.path.lexists(path) and os.path.isfile(path + SIGMF_ARCHIVE):
        path += SIGMF_ARCHIVE
    file = open_input(path)
    try:
        is_stream = bytes_left(file) is None
        recording = _open_file(file, path, format_name, facts, real_symbols)
        recording.is_stream = is_stream
        return recording
    except BaseException:
        file.close()
        raise


def _is_sigmf_pair(path: str, format_name: str | None) -> bool:
    if extension_of(path) == SIGMF_DATA:
        return format_name not in (*RAW_FORMATS, SOFT_SYMBOLS)
    is_stem = path != STANDARD_STREAM and not os.path.lexists(path) and os.path.exists(sigmf_paths(path)[0])
    return is_stem or extension_of(path) == SIGMF_META


def _open_file(file: io.FileIO, path: str, requested: str | None, facts: NameFacts, real_symbols: bool) -> Recording:
    size = bytes_left(file)
    is_regular = size is not None and file.tell() == 0
    if size is not None and compression_of(os.pread(file.fileno(), MAGIC_BYTES, file.tell())):
        size = None
    cursor = Cursor(unpacked(file_blocks(file), path))
    format_name = choose_format(path, requested or _format_from_content(cursor.peek(_TAR_MARK.stop), path))
    if format_name == "sigmf" or (format_name in RAW_FORMATS and extension_of(path) == SIGMF_ARCHIVE):
        from .sigmf import open_archive

        return open_archive(file if is_regular else _copy(file, cursor.blocks()), path, RAW_FORMATS.get(format_name))
    if raw_format := raw_format_of(format_name, real_symbols):
        if not requested and extension_of(path) in _AMBIGUOUS_EXTENSIONS and facts.sample_rate_hz is None:
            warnings.warn(f"reading {path!r} as I and Q ({format_name}); --format says otherwise", stacklevel=1)
        if is_regular and size is not None and FloatFile.suits(raw_format):
            return FloatFile(file, raw_format, size)
        recording = RawRecording(cursor.blocks(), raw_format, file.close, size)
        recording.holds_symbols = format_name == SOFT_SYMBOLS
        recording.stored = Stored(file.fileno(), 0, raw_format) if is_regular and size is not None else None
        return recording
    if format_name in _HEADED_RAW:
        return _placed(_HEADED_RAW[format_name](cursor, path, file.close, size), file, cursor, is_regular)
    blocks: Blocks = cursor.blocks()
    if wav.is_wav(cursor.peek(wav.HEADER_BYTES)):
        header = wav.read_header(cursor, path)
        if header.raw_format is not None:
            plain = wav.wav_recording(cursor, header, path, file.close, size, facts)
            return _placed(plain, file, cursor, is_regular and not header.is_kiwi)
        blocks = itertools.chain([wav.plain_header(header)], blocks)

    from .audio import AudioRecording  # soundfile is slow to import

    with file if is_regular and size is not None else _copy(file, blocks) as whole:
        return AudioRecording(whole.fileno(), path, format_name)


def _placed(recording: RawRecording, file: io.FileIO, cursor: Cursor, is_unbroken: bool) -> Recording:
    """A compressed file has no known length."""
    if is_unbroken and recording.total_samples is not None:
        recording.stored = Stored(file.fileno(), cursor.position, recording.raw_format)
    return recording


def _copy(file: io.FileIO, blocks: Blocks) -> io.FileIO:
    with file, spooled(blocks) as copy:
        return io.FileIO(os.dup(copy.fileno()))


def _format_from_content(start: bytes, path: str) -> str | None:
    if start.startswith(b"ZIQ2"):  # SatDump names these .ziq too.
        raise CodesyncError(refusal(path, ".ziq2"))
    if headed_raw.is_sdriq(start):
        return "sdriq"
    if start.startswith(_MP3_STARTS):
        return "mp3"
    if wav.is_wav(start) or start.startswith((b"RIFX", b"riff\x2e\x91")):
        return "wav"
    return "sigmf" if start[_TAR_MARK] == b"ustar" else _MARKS.get(start[:4])
