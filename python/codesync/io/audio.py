"""FLAC, Ogg, MP3 and the rarer kinds of WAV, through libsndfile. One channel is real audio; two are I and Q."""

import io
import os
import struct
import tempfile
import warnings
from collections.abc import Iterator

import numpy as np
import soundfile

from ..arrays import PiecewiseSignal, Samples
from ..errors import CodesyncError
from .byte_stream import BLOCK_BYTES
from .recording import Chunk, Recording
from .wav import check_channels

_UNKNOWN_LENGTH = 2**62
_MAX_WAV_SAMPLES = 2**30 - 10  # its header counts bytes in 32 bits
_MAX_OGG_PAGE_BYTES = 65307
_OGG_HEADER_BYTES = 27
_OGG_LAST_PAGE = 0x04


class _ForwardOnly(soundfile.SoundFile):
    """soundfile otherwise seeks after each read, which fails or never returns near the end of a cut file."""

    def seekable(self) -> bool:
        return False


class AudioRecording(Recording):
    """Reads a regular file, through a descriptor of its own."""

    def __init__(self, descriptor: int, path: str, format_name: str) -> None:
        self._path = path
        self._is_cut = os.pread(descriptor, 4, 0) == b"OggS" and not _has_last_ogg_page(descriptor)
        os.lseek(descriptor, 0, os.SEEK_SET)
        try:
            # libsndfile closes the descriptor even when it fails to open it.
            self._file = _ForwardOnly(os.dup(descriptor))
        except RuntimeError as error:
            reason = getattr(error, "error_string", str(error)).rstrip(".")
            raise CodesyncError(
                f"cannot read {path!r} as {format_name.upper()} ({reason}); if it holds raw samples, give --format"
            ) from error
        check_channels(self._file.channels, path)
        self.is_real = self._file.channels == 1
        self.has_two_channels = not self.is_real
        self.sample_rate_hz = float(self._file.samplerate)
        self.total_samples = self._file.frames if self._file.frames < _UNKNOWN_LENGTH else None
        self._samples_read = 0
        self._has_failed = False

    def read(self, max_samples: int) -> Chunk | None:
        values = np.full((0 if self._has_failed else max_samples, self._file.channels), np.nan, np.float32)
        try:
            values = self._file.read(out=values) if len(values) else values
        except RuntimeError:
            # The exception loses the count, so keep what was filled in.
            values = values[~np.isnan(values[:, -1])]
            self._has_failed = True
        self._samples_read += len(values)
        if len(values):
            return values.reshape(-1) if self.is_real else values.reshape(-1).view(np.complex64)
        if self._is_cut or self._has_failed or self._samples_read < (self.total_samples or 0):
            duration_s = self._samples_read / self._file.samplerate
            warnings.warn(f"{self._path!r} is cut short or damaged; read its first {duration_s:.2f} s", stacklevel=1)
        return None

    def close(self) -> None:
        self._file.close()


def _has_last_ogg_page(descriptor: int) -> bool:
    start = max(os.fstat(descriptor).st_size - _MAX_OGG_PAGE_BYTES, 0)
    tail = os.pread(descriptor, _MAX_OGG_PAGE_BYTES, start)
    page = tail[max(tail.rfind(b"OggS\0"), 0) :]
    if len(page) < _OGG_HEADER_BYTES or not page[5] & _OGG_LAST_PAGE:
        return False
    body_start = _OGG_HEADER_BYTES + page[_OGG_HEADER_BYTES - 1]
    return len(page) >= body_start + sum(page[_OGG_HEADER_BYTES:body_start])


def encode_audio(signal: PiecewiseSignal, sample_rate_hz: float, format_name: str) -> Iterator[bytes]:
    """A 16-bit WAV or FLAC file of I and Q, which must lie inside +-1. Any refusal comes before its first block."""
    limit_hz = 2**29 - 1 if format_name == "wav" else 655_350
    refusal = CodesyncError(
        f"a {format_name.upper()} header cannot hold the sample rate {sample_rate_hz:.10g}; "
        f"give a round --samp-rate up to {limit_hz}, or use a raw format"
    )
    if sample_rate_hz != int(sample_rate_hz) or not 0 < sample_rate_hz <= limit_hz:
        raise refusal
    if format_name == "wav":
        if signal.sample_count > _MAX_WAV_SAMPLES:
            raise CodesyncError(f"the signal passes WAV's limit of {_MAX_WAV_SAMPLES:,} samples; use a raw format")
        return _wav_blocks(signal, int(sample_rate_hz))
    try:
        soundfile.write(io.BytesIO(), np.zeros((1, 2)), int(sample_rate_hz), subtype="PCM_16", format="FLAC")
    except RuntimeError as error:
        raise refusal from error
    return _flac_blocks(signal, int(sample_rate_hz))


def _wav_blocks(signal: PiecewiseSignal, sample_rate_hz: int) -> Iterator[bytes]:
    """The header is made here, since libsndfile would seek back to it and a pipe cannot."""
    size = 4 * signal.sample_count
    yield struct.pack("<4sI4s", b"RIFF", 36 + size, b"WAVE")
    yield struct.pack("<4sIHHIIHH4sI", b"fmt ", 16, 1, 2, sample_rate_hz, 4 * sample_rate_hz, 4, 16, b"data", size)
    for piece in signal.pieces():
        file = io.BytesIO()
        soundfile.write(file, _channels(piece), sample_rate_hz, subtype="PCM_16", endian="LITTLE", format="RAW")
        yield file.getvalue()


def _flac_blocks(signal: PiecewiseSignal, sample_rate_hz: int) -> Iterator[bytes]:
    """By way of a temporary file, since the header holds a checksum of all samples."""
    with tempfile.TemporaryFile(buffering=0) as file:
        try:
            with soundfile.SoundFile(os.dup(file.fileno()), "w", sample_rate_hz, 2, "PCM_16", format="FLAC") as sound:
                for piece in signal.pieces():
                    sound.write(_channels(piece))
                    yield b""
        except (RuntimeError, AssertionError) as error:  # The second is soundfile's word for a short write.
            raise CodesyncError(f"cannot draft a FLAC file in {tempfile.gettempdir()!r}; free some space") from error
        file.seek(0)
        yield from iter(lambda: file.read(BLOCK_BYTES), b"")


def _channels(samples: Samples) -> np.ndarray:
    return np.ascontiguousarray(samples, np.complex64).view(np.float32).reshape(-1, 2)
