"""Builds files byte by byte, apart from the package's writers, and reads them back."""

import io
import json
import struct
import tarfile

import numpy as np
from gnuradio.codesync.io.reader import open_recording

VALUES = np.random.default_rng(1).integers(-30000, 30000, 6000).astype("<i2")
DATA = VALUES.tobytes()
SAMPLES = (VALUES / np.float32(32768)).astype(np.float32).view(np.complex64)


def read_all(path, format_name=None, chunk=1000):
    return drain(open_recording(str(path), format_name), chunk)


def drain(recording, chunk=1000):
    chunks = [np.zeros(0, np.float32)]
    try:
        while (samples := recording.read(chunk)) is not None:
            assert len(samples) <= chunk
            assert samples.dtype == (np.float32 if recording.is_real else np.complex64)
            chunks.append(samples)
    finally:
        recording.close()
    return np.concatenate(chunks)


def saved(path, data):
    path.write_bytes(data)
    return path


def chunk(name, body, size=None):
    return struct.pack("<4sI", name, len(body) if size is None else size) + body + bytes(len(body) % 2)


def format_chunk(rate_hz=48000, channels=2, bits=16):
    size = channels * bits // 8
    return chunk(b"fmt ", struct.pack("<HHIIHH", 1, channels, rate_hz, rate_hz * size, size, bits))


def riff(*chunks, size=None, name=b"RIFF"):
    return chunk(name, b"WAVE" + b"".join(chunks), size)


def kiwi_wav(data, rate_hz=48000):
    pieces = (data[start : start + 2048] for start in range(0, len(data), 2048))
    return riff(format_chunk(rate_hz), *(chunk(b"kiwi", bytes(10)) + chunk(b"data", piece) for piece in pieces))


def sigmf_meta(captures=({"sample_start": 0},), **fields):
    def core(entries):
        return {f"core:{key}": value for key, value in entries.items()}

    fields = {"datatype": "ci16_le", "sample_rate": 48000, "version": "1.2.0", **fields}
    return json.dumps({"global": core(fields), "captures": list(map(core, captures)), "annotations": []}).encode()


def sigmf_pair(stem, data, meta):
    saved(stem.with_suffix(".sigmf-data"), data)
    return saved(stem.with_suffix(".sigmf-meta"), meta)


def tar(members):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w") as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return file.getvalue()
