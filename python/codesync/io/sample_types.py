"""Tells when a raw file was read as the wrong type of sample.

Each type is scored by the bits that it needs to describe the same bytes as Gaussian noise of one level. Under the wrong
one the values wrap around, or I and Q differ in kind, and that takes more.
"""

import math

import numpy as np

from .formats import RAW_FORMATS, RawFormat
from .raw import decode_raw, encode_raw
from .recording import Chunk

_COMMON = ("cf32", "cs16", "cs8", "cu8")
_SAMPLES, _BLOCK_SAMPLES = 2**14, 64
_CLEAR_BITS_PER_BYTE = 0.25
_RANDOM_BITS_PER_BYTE = 8.0


def type_remark(samples: Chunk, format_name: str) -> str | None:
    """For samples that were read as `format_name`, if another type is far likelier."""
    own = RAW_FORMATS.get(format_name)
    if own is None or own.is_real or samples.dtype.kind != "c":
        return None
    blocks = samples[: len(samples) // _BLOCK_SAMPLES * _BLOCK_SAMPLES].reshape(-1, _BLOCK_SAMPLES)
    stored = np.ascontiguousarray(blocks).view(np.uint64)
    samples = blocks[(stored != stored[:, :1]).any(axis=1)].ravel()  # Silence says nothing.
    if len(samples) < _SAMPLES // 8:
        return None
    with np.errstate(all="ignore"):
        first = max(len(samples) - _SAMPLES, 0) // 16 * 8
        data = encode_raw(np.asarray(samples[first : first + _SAMPLES], np.complex64), own)
        data = data[: len(data) // 16 * 16]
        bits = {name: _bits_per_byte(data, RAW_FORMATS[name]) for name in (format_name, *_COMMON)}
    best = min(bits, key=bits.__getitem__)
    if bits[best] > min(bits[format_name], _RANDOM_BITS_PER_BYTE) - _CLEAR_BITS_PER_BYTE:
        return None
    return f"the bytes look like {best} samples, not {format_name}; try --format {best}"


def _bits_per_byte(data: bytes, raw_format: RawFormat) -> float:
    values = decode_raw(memoryview(data), raw_format).view(np.float32)
    deviation = math.sqrt(float(np.mean(values.astype(np.float64) ** 2)) + 1e-90)
    if not math.isfinite(deviation):
        return math.inf
    steps = 1 / raw_format.full_scale
    if raw_format.kind == "f":
        steps = np.maximum(np.abs(values), 1e-3 * deviation) * np.finfo(raw_format.dtype).eps / math.sqrt(2)
    return float(np.mean(np.log2(math.sqrt(2 * math.pi * math.e) * deviation / steps))) / raw_format.value_bytes
