"""Writes a whole signal as I and Q."""

import io
import json
import os
import tarfile

import numpy as np

from ..arrays import Samples
from ..errors import CodesyncError
from .compression import packed
from .files import write_whole
from .formats import RAW_FORMATS, SIGMF_ARCHIVE, STANDARD_STREAM, extension_of, sigmf_paths, without_compression
from .raw import encode_raw
from .sigmf_writer import global_fields

WRITTEN_FORMATS = (*(name for name, stored in RAW_FORMATS.items() if not stored.is_real), "wav", "flac", "sigmf")

_INTEGER_PEAK = 0.95


def write_recording(path: str, samples: Samples, sample_rate_hz: float, format_name: str) -> None:
    """Write to a file, or stdout for `-`."""
    for file_path, data in recording_files(path, samples, sample_rate_hz, format_name).items():
        write_whole(file_path, data)


def recording_files(path: str, samples: Samples, sample_rate_hz: float, format_name: str) -> dict[str, bytes]:
    """Each file's path and content. Floats keep the signal's level; integers scale it to fit."""
    if format_name not in WRITTEN_FORMATS:
        raise CodesyncError(f"{format_name} cannot hold I and Q faithfully; write one of {', '.join(WRITTEN_FORMATS)}")
    if format_name == "sigmf" and path != STANDARD_STREAM and extension_of(path) != SIGMF_ARCHIVE:
        if path != without_compression(path):
            raise CodesyncError(f"a pair of SigMF files is not written compressed; name an archive, not {path!r}")
        return dict(reversed(_sigmf_pair(path, samples, sample_rate_hz)))
    return {path: packed(_encode(path, samples, sample_rate_hz, format_name), path)}


def _encode(path: str, samples: Samples, sample_rate_hz: float, format_name: str) -> bytes:
    if format_name == "sigmf":
        return _archive("signal" if path == STANDARD_STREAM else os.path.basename(path), samples, sample_rate_hz)
    if raw_format := RAW_FORMATS.get(format_name):
        return encode_raw(samples if raw_format.kind == "f" else _scaled_to_fit(samples), raw_format)

    from .audio import encode_audio  # soundfile is slow to import

    return encode_audio(_scaled_to_fit(samples), sample_rate_hz, format_name)


def _sigmf_pair(name: str, samples: Samples, sample_rate_hz: float) -> list[tuple[str, bytes]]:
    metadata = {"global": global_fields(sample_rate_hz), "captures": [{"core:sample_start": 0}], "annotations": []}
    contents = json.dumps(metadata, indent=2).encode(), encode_raw(samples, RAW_FORMATS["cf32"])
    return list(zip(sigmf_paths(name), contents, strict=True))


def _archive(name: str, samples: Samples, sample_rate_hz: float) -> bytes:
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w", format=tarfile.PAX_FORMAT) as archive:
        for member_name, content in _sigmf_pair(name, samples, sample_rate_hz):
            member = tarfile.TarInfo(f"{os.path.splitext(member_name)[0]}/{member_name}")
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return file.getvalue()


def _scaled_to_fit(samples: Samples) -> Samples:
    peak = max(np.abs(samples.real).max(initial=0), np.abs(samples.imag).max(initial=0))
    return samples * np.float32(_INTEGER_PEAK / peak) if peak else samples
