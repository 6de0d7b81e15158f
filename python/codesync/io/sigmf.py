"""SigMF recordings: a pair of files, or an archive that is read in place."""

import io
import os
import posixpath
import tarfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..errors import CodesyncError
from ..text import decode_text, read_text
from .byte_stream import Blocks, Cursor, bytes_left, file_blocks
from .compression import MAGIC_BYTES, compression_of, unpacked
from .files import open_input
from .formats import COMPRESSED_SUFFIXES, SIGMF_DATA, SIGMF_META, RawFormat, extension_of, sigmf_paths
from .raw import RawRecording
from .recording import Stored
from .sigmf_metadata import MAX_METADATA_BYTES, SigmfMetadata, parse_metadata

MAX_ARCHIVE_MEMBERS = 1000
MAX_TRAILING_BYTES = 2**24

_MAX_EXTENDED_HEADER_BYTES = 2**16


def open_pair(path: str, given_format: RawFormat | None) -> RawRecording:
    meta_path, data_path = sigmf_paths(path)
    if not os.path.exists(meta_path) and os.path.exists(path):
        raise CodesyncError(f"{path!r} has no {meta_path!r} beside it; put it there, or give --format and --samp-rate")
    metadata = parse_metadata(read_text(Path(meta_path), "SigMF metadata", MAX_METADATA_BYTES), meta_path, given_format)
    named = [os.path.join(os.path.dirname(meta_path), metadata.dataset)] if metadata.dataset else []
    candidates = [*named, data_path, *(data_path + suffix for suffix in COMPRESSED_SUFFIXES)]
    if extension_of(path) == SIGMF_DATA:
        candidates = [path]
    if not (found := next(filter(os.path.exists, candidates), None)):
        raise CodesyncError(f"{meta_path!r} is only metadata: its samples, {candidates[0]!r}, are missing; add them")
    file = open_input(found)
    size = None if _is_packed(file) else bytes_left(file)
    recording = _recording(unpacked(file_blocks(file), found), size, metadata, meta_path, file.close)
    if size is not None and not any(header_bytes for _, header_bytes in metadata.headers):
        recording.stored = Stored(file.fileno(), 0, metadata.raw_format)
    return recording


def _is_packed(file: io.FileIO) -> bool:
    return not file.seekable() or bool(compression_of(os.pread(file.fileno(), MAGIC_BYTES, 0)))


def open_archive(file: io.FileIO, path: str, given_format: RawFormat | None) -> RawRecording:
    """`file` is a regular file. Names in the archive are only compared, and never used as paths."""
    members, meta_name, text = _survey(file, path)
    metadata = parse_metadata(text, path, given_format)
    data_name = sigmf_paths(meta_name)[1]
    if metadata.dataset and data_name not in members:
        data_name = posixpath.join(posixpath.dirname(meta_name), metadata.dataset)
    if (data := members.get(data_name)) is None:
        raise CodesyncError(f"{path!r} holds only metadata: its samples, {data_name!r}, are missing; add them")
    is_packed = _is_packed(file)
    file.seek(0 if is_packed else data.offset_data)
    cursor = Cursor(unpacked(file_blocks(file), path) if is_packed else file_blocks(file))
    cursor.skip(data.offset_data if is_packed else 0)
    return _recording(cursor.blocks(data.size), data.size, metadata, path, file.close)


class _Member(tarfile.TarInfo):
    def _proc_member(self, archive: tarfile.TarFile) -> Any:
        """tarfile's hook for subclasses. It would read an extended header of any size into memory."""
        if self.issparse() or self.size < 0 or (not self.isreg() and self.size > _MAX_EXTENDED_HEADER_BYTES):
            raise tarfile.ReadError("a member is sparse, or its header too long")
        return super()._proc_member(archive)  # type: ignore[misc]


def _survey(file: io.FileIO, path: str) -> tuple[dict[str, tarfile.TarInfo], str, str]:
    """The plain files by name, and the name and text of the metadata."""
    file.seek(0)
    source: Any = Cursor(unpacked(file_blocks(file), path)) if _is_packed(file) else file
    mode: Any = "r:" if source is file else "r|"
    members: dict[str, tarfile.TarInfo] = {}
    texts: dict[str, str] = {}
    try:
        with tarfile.open(fileobj=source, mode=mode, tarinfo=_Member) as archive:
            for count, member in enumerate(archive, 1):
                if count > MAX_ARCHIVE_MEMBERS:
                    raise CodesyncError(f"{path!r} passes the limit of {MAX_ARCHIVE_MEMBERS} members; unpack it")
                name = posixpath.normpath(member.name)
                # macOS adds a twin of each file, whose name starts with `._`.
                if member.isreg() and not member.issparse() and not posixpath.basename(name).startswith("._"):
                    members[name] = member
                    if name.lower().endswith(SIGMF_META):
                        if texts:
                            raise CodesyncError(f"{path!r} holds several recordings; unpack it and name one")
                        texts[name] = _metadata_text(archive, member, path)
    except CodesyncError:
        raise
    except (tarfile.TarError, ValueError, OverflowError, RecursionError) as error:
        raise CodesyncError(f"cannot read {path!r} as a SigMF archive ({error}); check that it is whole") from None
    if not texts:
        raise CodesyncError(f"{path!r} holds no {SIGMF_META} file; check that it is a whole SigMF archive")
    return members, *texts.popitem()


def _metadata_text(archive: tarfile.TarFile, member: tarfile.TarInfo, path: str) -> str:
    if member.size > MAX_METADATA_BYTES:
        raise CodesyncError(f"the metadata in {path!r} is over the limit of {MAX_METADATA_BYTES} bytes; shorten it")
    file = archive.extractfile(member)
    return decode_text(file.read() if file else b"")


def _recording(
    blocks: Blocks, size: int | None, metadata: SigmfMetadata, path: str, close: Callable[[], None]
) -> RawRecording:
    if metadata.trailing_bytes > MAX_TRAILING_BYTES:
        close()
        raise CodesyncError(f"core:trailing_bytes of {path!r} passes the limit of {MAX_TRAILING_BYTES}; correct it")
    if metadata.trailing_bytes:
        blocks = _without_last(blocks, metadata.trailing_bytes)
    if size is not None:
        size -= metadata.trailing_bytes + sum(header_bytes for _, header_bytes in metadata.headers)
    recording = RawRecording(_without_headers(Cursor(blocks), metadata), metadata.raw_format, close, size)
    recording.has_two_channels = metadata.raw_format.is_channel_pair
    recording.sample_rate_hz = metadata.sample_rate_hz
    recording.center_freq_hz, recording.start_time_s = metadata.center_freq_hz, metadata.start_time_s
    recording.later_times = metadata.later_times
    return recording


def _without_last(blocks: Blocks, count: int) -> Blocks:
    held = bytearray()
    for block in blocks:
        held += block
        yield bytes(held[:-count])
        del held[:-count]


def _without_headers(cursor: Cursor, metadata: SigmfMetadata) -> Blocks:
    sample = 0
    for start, header_bytes in metadata.headers:
        yield from cursor.blocks((start - sample) * metadata.raw_format.sample_bytes)
        yield from cursor.skipping(header_bytes)
        sample = start
    yield from cursor.blocks()
