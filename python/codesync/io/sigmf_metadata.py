"""The fields of SigMF metadata that reading needs.

The sigmf package is not used here: it has no limits, and holds to the schema where recorders do not.
"""

import json
import math
import os
import re
import sys
import warnings
from dataclasses import dataclass
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import CodesyncError
from ..text import parse_number, read_text
from .formats import RawFormat
from .recording import Times

MAX_METADATA_BYTES = 64 * 2**20
MAX_NESTING = 32
MAX_CONTAINERS = 1_000_000
"""JSON objects and arrays; each capture or annotation is one."""
MAX_CHANNELS = 256

_DATATYPE = re.compile(r"([cr])(f32|f64|[iu](?:8|16|32))(?:_([lb])e)?")
_DATETIME = re.compile(
    r"(\d{4})-(\d\d)-(\d\d)[T ](\d\d):(\d\d):(\d\d(?:\.\d+)?) ?(?:Z|([+-])(\d\d):?(\d\d)?Z?)?", re.ASCII | re.IGNORECASE
)
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))


@dataclass(frozen=True)
class SigmfMetadata:
    raw_format: RawFormat
    sample_rate_hz: float | None
    center_freq_hz: float | None
    start_time_s: float | None
    later_times: Times
    headers: list[tuple[int, int]]
    """Before which sample of the dataset, and how many bytes; in order."""
    trailing_bytes: int
    dataset: str | None
    """The data file's name, if it is not the usual one."""


def parse_metadata(text: str, path: str, given_format: RawFormat | None = None) -> SigmfMetadata:
    try:
        return _interpret(_load(text), path, given_format)
    except CodesyncError as error:
        raise CodesyncError(f"SigMF metadata {path!r}: {error}") from None


def named_dataset(meta_path: str) -> str | None:
    """The path that `core:dataset` gives, if the metadata can be read and has one."""
    try:
        name = _dataset(_global_of(_load(read_text(Path(meta_path), "SigMF metadata", MAX_METADATA_BYTES))))
    except CodesyncError:
        return None
    return name and str(Path(meta_path).with_name(name))


def _load(text: str) -> Any:
    _check_structure(text)
    try:
        return json.loads(text, strict=False)
    except ValueError as error:
        raise CodesyncError(
            f"not valid JSON ({str(error)[:80]}); correct it, or name the data file with --format and --samp-rate"
        ) from None


def _check_structure(text: str) -> None:
    """Before parsing, which would take stack for the depth and memory for the count."""
    unescaped = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), np.uint8)
    is_quote = marks == ord('"')
    brackets = marks[~(np.logical_xor.accumulate(is_quote) | is_quote)][: 2 * MAX_CONTAINERS + 1]
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    if np.cumsum(np.where(opens, 1, -1)).max(initial=0) > MAX_NESTING:
        raise CodesyncError(f"it is nested past the limit of {MAX_NESTING} levels; remove the deep field")
    if opens.sum() > MAX_CONTAINERS:
        raise CodesyncError(f"it passes the limit of {MAX_CONTAINERS:,} objects and arrays; remove its annotations")


def _global_of(document: Any) -> dict[str, Any]:
    fields = document.get("global") if isinstance(document, dict) else None
    if not isinstance(fields, dict):
        raise CodesyncError('there is no "global" object; check that it is the right file')
    return fields


def _interpret(document: Any, path: str, given_format: RawFormat | None) -> SigmfMetadata:
    fields = _global_of(document)
    captures = document.get("captures") or [{}]
    if not isinstance(captures, list) or not all(isinstance(capture, dict) for capture in captures):
        raise CodesyncError('"captures" is not a list of objects; correct it')
    captures.sort(key=lambda capture: _count(capture, "core:sample_start"))
    starts = [_count(capture, "core:sample_start") for capture in captures]
    # The parts of a split recording may count from the start of the whole.
    if starts[0] >= (offset := _count(fields, "core:offset")):
        starts = [start - offset for start in starts]
    rate_hz = _number(fields, "core:sample_rate")
    if rate_hz is not None and rate_hz < 0:
        raise CodesyncError(f"core:sample_rate is {rate_hz:g}; make it positive")
    headers = [(start, _count(capture, "core:header_bytes")) for start, capture in zip(starts, captures, strict=True)]
    (first_start, first_time_s), *later_times = dict(zip(starts, _times_s(captures, path), strict=True)).items()
    return SigmfMetadata(
        raw_format=given_format or _raw_format(fields, path),
        sample_rate_hz=rate_hz or None,
        center_freq_hz=_center_freq_hz(captures, path),
        start_time_s=_earlier_s(first_time_s, first_start / rate_hz if rate_hz else 0.0),
        later_times=later_times,
        headers=[header for header in headers if header[1]],
        trailing_bytes=_count(fields, "core:trailing_bytes"),
        dataset=_dataset(fields),
    )


def _number(fields: dict[str, Any], key: str) -> float | None:
    if (value := fields.get(key)) is None:
        return None
    try:
        return parse_number(str(value)[:400])
    except CodesyncError:
        raise CodesyncError(f"{key} is {str(value)[:24]!r}; make it a number") from None


def _count(fields: dict[str, Any], key: str) -> int:
    value = _number(fields, key) or 0.0
    if not value.is_integer() or not 0 <= value < 2**64:
        raise CodesyncError(f"{key} is {value:g}; make it a whole number from 0 to 2^64")
    return int(value)


def _raw_format(fields: dict[str, Any], path: str) -> RawFormat:
    datatype = str(fields.get("core:datatype", ""))
    if not (match := _DATATYPE.fullmatch(datatype.strip().lower())):
        problem = repr(datatype[:24]) if datatype else "missing"
        raise CodesyncError(f"core:datatype is {problem}; write one such as cf32_le or ci16_le, or give --format")
    is_real, channels = match[1] == "r", _count(fields, "core:num_channels") or 1
    if is_pair := is_real and channels == 2:
        is_real, channels = False, 1
    if channels > MAX_CHANNELS:
        raise CodesyncError(f"core:num_channels passes the limit of {MAX_CHANNELS}; keep one channel")
    if channels > 1:
        warnings.warn(f"{path!r} has {channels} channels; only the first is read", stacklevel=1)
    return RawFormat(match[2][0], int(match[2][1:]) // 8, is_real, match[3] == "b", channels, is_pair)


def _center_freq_hz(captures: list[dict[str, Any]], path: str) -> float | None:
    stated = [freq_hz for capture in captures if (freq_hz := _number(capture, "core:frequency")) is not None]
    if len(set(stated)) > 1:
        warnings.warn(f"{path!r} was retuned between captures; offsets count from each one's centre", stacklevel=1)
    return stated[0] if stated else None


def _times_s(captures: list[dict[str, Any]], path: str) -> list[float | None]:
    texts = [str(capture.get("core:datetime") or "").strip() for capture in captures]
    times_s = list(map(_unix_time_s, texts))
    if text := next((text for text, time_s in zip(texts, times_s, strict=True) if text and time_s is None), None):
        warnings.warn(f"{path!r}: core:datetime {text[:40]!r} is not like 2024-05-23T23:42:05Z; ignored", stacklevel=1)
    return times_s


def _earlier_s(time_s: float | None, by_s: float) -> float | None:
    return time_s - by_s if time_s is not None and math.isfinite(by_s) else None


def _unix_time_s(text: str) -> float | None:
    if not (match := _DATETIME.fullmatch(text)):
        return None
    year, month, day, hour, minute = map(int, match.groups()[:5])
    try:
        minute_s = datetime(year, month, day, hour, minute, tzinfo=timezone.utc).timestamp()
    except ValueError:
        return None
    zone_s = 3600 * int(match[8] or 0) + 60 * int(match[9] or 0)
    return minute_s + float(match[6]) + (zone_s if match[7] == "-" else -zone_s)


def _dataset(fields: dict[str, Any]) -> str | None:
    if not (name := fields.get("core:dataset")):
        return None
    if not isinstance(name, str) or not name.isprintable() or "/" in name or name in (".", ".."):
        raise CodesyncError(f"core:dataset is {str(name)[:40]!r}; make it the bare name of a file in the same folder")
    # An ASCII locale cannot spell every name, but can still pass on its bytes.
    return os.fsdecode(name.encode()) if sys.getfilesystemencoding() == "ascii" else name
