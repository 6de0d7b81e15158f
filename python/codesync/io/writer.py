"""Writes a signal as I and Q, a piece at a time."""

import json
import os
import tarfile
from collections.abc import Iterator
from itertools import chain

import numpy as np

from ..arrays import PiecewiseSignal, Samples
from ..errors import CodesyncError
from .compression import packed
from .files import write_whole
from .formats import (
    RAW_FORMATS,
    SIGMF_ARCHIVE,
    STANDARD_STREAM,
    RawFormat,
    extension_of,
    sigmf_paths,
    without_compression,
)
from .raw import encode_raw
from .sigmf_writer import global_fields

WRITTEN_FORMATS = (*(name for name, stored in RAW_FORMATS.items() if not stored.is_real), "wav", "flac", "sigmf")

_INTEGER_PEAK = 0.95
_HELD_SAMPLES = 2**21


def write_recording(path: str, samples: Samples, sample_rate_hz: float, format_name: str) -> None:
    """Write to a file, or stdout for `-`."""
    signal = PiecewiseSignal(len(samples), lambda: iter([samples]))
    for file_path, blocks in recording_files(path, signal, sample_rate_hz, format_name).items():
        write_whole(file_path, blocks)


def recording_files(
    path: str, signal: PiecewiseSignal, sample_rate_hz: float, format_name: str
) -> dict[str, Iterator[bytes]]:
    """Each file's path and content. Floats keep the signal's level; integers scale it to fit."""
    if format_name not in WRITTEN_FORMATS:
        raise CodesyncError(f"{format_name} cannot hold I and Q faithfully; write one of {', '.join(WRITTEN_FORMATS)}")
    if format_name == "sigmf" and path != STANDARD_STREAM and extension_of(path) != SIGMF_ARCHIVE:
        if path != without_compression(path):
            raise CodesyncError(f"a pair of SigMF files is not written compressed; name an archive, not {path!r}")
        return {name: blocks for name, _, blocks in reversed(_sigmf_pair(path, signal, sample_rate_hz))}
    return {path: packed(_encode(path, signal, sample_rate_hz, format_name), path)}


def _encode(path: str, signal: PiecewiseSignal, sample_rate_hz: float, format_name: str) -> Iterator[bytes]:
    if format_name == "sigmf":
        return _archive("signal" if path == STANDARD_STREAM else os.path.basename(path), signal, sample_rate_hz)
    if raw_format := RAW_FORMATS.get(format_name):
        return _raw_blocks(signal if raw_format.kind == "f" else _scaled_to_fit(signal), raw_format)

    from .audio import encode_audio  # soundfile is slow to import

    return encode_audio(_scaled_to_fit(signal), sample_rate_hz, format_name)


def _raw_blocks(signal: PiecewiseSignal, raw_format: RawFormat) -> Iterator[bytes]:
    return (encode_raw(piece, raw_format) for piece in signal.pieces())


def _sigmf_pair(name: str, signal: PiecewiseSignal, sample_rate_hz: float) -> list[tuple[str, int, Iterator[bytes]]]:
    """The path, size and content of the metadata file, and then of the data file."""
    metadata = {"global": global_fields(sample_rate_hz), "captures": [{"core:sample_start": 0}], "annotations": []}
    text, stored = json.dumps(metadata, indent=2).encode(), RAW_FORMATS["cf32"]
    meta_path, data_path = sigmf_paths(name)
    return [
        (meta_path, len(text), iter([text])),
        (data_path, signal.sample_count * stored.sample_bytes, _raw_blocks(signal, stored)),
    ]


def _archive(name: str, signal: PiecewiseSignal, sample_rate_hz: float) -> Iterator[bytes]:
    """The tar blocks are laid out here, since `tarfile` needs each member as a file that it can read."""
    written = 0
    for member_name, size, blocks in _sigmf_pair(name, signal, sample_rate_hz):
        member = tarfile.TarInfo(f"{os.path.splitext(member_name)[0]}/{member_name}")
        member.size = size
        header, padding = member.tobuf(tarfile.PAX_FORMAT), bytes(-size % tarfile.BLOCKSIZE)
        yield from chain([header], blocks, [padding])
        written += len(header) + size + len(padding)
    yield bytes(2 * tarfile.BLOCKSIZE + -(written + 2 * tarfile.BLOCKSIZE) % tarfile.RECORDSIZE)


def _scaled_to_fit(signal: PiecewiseSignal) -> PiecewiseSignal:
    """A long signal is made twice, first only for its peak."""

    def pieces() -> Iterator[Samples]:
        held = list(signal.pieces()) if signal.sample_count <= _HELD_SAMPLES else []
        peak = max((np.abs([each.real, each.imag]).max(initial=0) for each in held or signal.pieces()), default=0)
        yield from (each * np.float32(_INTEGER_PEAK / peak) if peak else each for each in held or signal.pieces())

    return PiecewiseSignal(signal.sample_count, pieces)
