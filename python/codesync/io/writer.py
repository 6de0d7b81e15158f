"""Writes a signal in any format that the reader takes."""

import numpy as np

from ..arrays import Samples
from .files import explained, open_output
from .formats import RAW_FORMATS
from .raw import encode_raw

_INTEGER_PEAK = 0.95


def write_recording(path: str, samples: Samples, sample_rate_hz: float, format_name: str) -> None:
    """Write to a file, or stdout for `-`. cf32 keeps the signal's level; the others scale it to fit."""
    if format_name != "cf32":
        samples = _scaled_to_fit(samples)
    if format_name in RAW_FORMATS:
        data = encode_raw(samples, RAW_FORMATS[format_name])
    else:
        from .wav import encode_wav  # soundfile is slow to import

        data = encode_wav(samples, sample_rate_hz)
    with explained("write", path), open_output(path) as file:
        file.write(data)


def _scaled_to_fit(samples: Samples) -> Samples:
    peak = max(np.abs(samples.real).max(initial=0), np.abs(samples.imag).max(initial=0))
    return samples * np.float32(_INTEGER_PEAK / peak) if peak else samples
