"""Writes a SigMF recording whose two files are valid after every call, so that a killed process loses nothing."""

import json
import math
import os
import shutil
import threading
import warnings
from datetime import datetime, timezone
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import CodesyncError
from .files import explained
from .formats import sigmf_paths
from .sigmf_metadata import MAX_CONTAINERS, MAX_METADATA_BYTES

_EXTENSION = {"name": "codesync", "version": "1.0.0", "optional": True}
_CORE_FIELDS = ("label", "comment", "generator", "freq_lower_edge", "freq_upper_edge", "uuid")
_BETWEEN, _CLOSING = b'\n],\n"annotations": [', b"\n]}\n"
_LEAST_ROOM_BYTES = 256


def global_fields(sample_rate_hz: float, is_real: bool = False) -> dict[str, Any]:
    if not 0 < sample_rate_hz < math.inf:
        raise CodesyncError(f"the sample rate is {sample_rate_hz:g}; give a positive one")
    return {
        "core:datatype": "rf32_le" if is_real else "cf32_le",
        "core:sample_rate": float(sample_rate_hz),
        "core:version": "1.2.0",
        "core:recorder": "gr-codesync",
    }


class SigmfWriter:
    """`path` is either file's name or the stem; both files are replaced. Methods may be called from any thread.

    The metadata grows in place, by one write an entry: captures into blank room after their list, and annotations
    over the closing brackets. Only when the room runs out is the file replaced.
    """

    def __init__(
        self, path: str | os.PathLike[str], sample_rate_hz: float, center_freq_hz: float | None, is_real: bool = False
    ) -> None:
        self.meta_path, self.data_path = sigmf_paths(os.fspath(path))
        self._global = {**global_fields(sample_rate_hz, is_real), "core:extensions": [_EXTENSION]}
        self._dtype = "<f4" if is_real else "<c8"
        self._captures = {0: _capture(0, None, center_freq_hz)}
        self._last_capture = self._last_annotation = self._annotation_count = 0
        self._captures_end = self._annotations_start = self._annotation_bytes = 0
        self._is_sorted, self._is_full = True, False
        self._lock = threading.Lock()
        with explained("write", self.meta_path):
            self._replace_metadata()
        with explained("write", self.data_path):
            self._data = open(self.data_path, "wb")  # noqa: SIM115

    def write(self, samples: ArrayLike) -> None:
        with explained("write", self.data_path):
            self._data.write(np.ascontiguousarray(samples, self._dtype).data)
            self._data.flush()

    def add_capture(self, sample: int, time_s: float | None, freq_hz: float | None) -> None:
        """From `sample` on, after a gap or a retune. `time_s` is Unix time. It replaces one at the same sample."""
        capture = _capture(sample, time_s, freq_hz)
        entry = b",\n" + _json(capture)
        with self._lock, explained("write", self.meta_path):
            if not self._has_room(len(entry)):
                return
            self._captures[int(sample)] = capture
            room = self._annotations_start - len(_BETWEEN) - self._captures_end
            if sample > self._last_capture and len(entry) <= room:
                self._overwrite(self._captures_end, entry, b" " * len(entry))
                self._captures_end += len(entry)
            else:
                self._replace_metadata()
            self._last_capture = max(self._last_capture, sample)

    def annotate(self, sample_start: int, sample_count: int, **fields: Any) -> None:
        """SigMF's own fields, such as `label`, go under `core:`; others with no namespace go under `codesync:`."""
        start, end = max(int(sample_start), 0), int(sample_start) + int(sample_count)
        annotation = {"core:sample_start": start, "core:sample_count": max(end - start, 0)}
        for name, value in fields.items():
            if value is not None and not (isinstance(value, float | np.floating) and not math.isfinite(value)):
                annotation[name if ":" in name else f"{'core' if name in _CORE_FIELDS else 'codesync'}:{name}"] = value
        with self._lock, explained("write", self.meta_path):
            entry = (b",\n" if self._annotation_count else b"\n") + _json(annotation)
            if self._has_room(len(entry)):
                self._overwrite(self._annotations_start + self._annotation_bytes, entry + _CLOSING, _CLOSING)
                self._annotation_bytes += len(entry)
                self._annotation_count += 1
                self._is_sorted &= start >= self._last_annotation
                self._last_annotation = start

    def close(self) -> None:
        """Also sorts annotations that came out of order, as SigMF asks."""
        with self._lock, explained("write", self.data_path):
            self._data.close()
            if not self._is_sorted:
                with open(self.meta_path, "rb") as file:
                    annotations = sorted(json.load(file)["annotations"], key=lambda entry: entry["core:sample_start"])
                self._replace_metadata(b"\n" + b",\n".join(map(_json, annotations)))
                self._is_sorted = True

    def _has_room(self, entry_bytes: int) -> bool:
        """Stay within what the reader takes, even once the room for captures has doubled."""
        size = 2 * self._annotations_start + self._annotation_bytes + entry_bytes + 4 * _LEAST_ROOM_BYTES
        count = len(self._captures) + self._annotation_count
        if not self._is_full and (size > MAX_METADATA_BYTES or count >= MAX_CONTAINERS // 2):
            self._is_full = True
            warnings.warn(f"{self.meta_path!r} is at its limit; only samples are recorded from here", stacklevel=1)
        return not self._is_full

    def _overwrite(self, offset: int, new: bytes, old: bytes) -> None:
        with open(self.meta_path, "r+b", buffering=0) as file:
            size = os.fstat(file.fileno()).st_size
            try:
                written = 0
                while written < len(new):
                    written += os.pwrite(file.fileno(), new[written:], offset + written)
            except OSError:  # A full disk may have taken a part.
                os.pwrite(file.fileno(), old, offset)
                file.truncate(size)
                raise

    def _replace_metadata(self, annotations: bytes | None = None) -> None:
        captures = b",\n".join(_json(self._captures[sample]) for sample in sorted(self._captures))
        head = b'{"global": %s,\n"captures": [\n%s' % (_json(self._global), captures)
        room = b" " * max(len(captures), _LEAST_ROOM_BYTES)
        draft_path = f"{self.meta_path}.{os.getpid()}.part"
        try:
            with open(draft_path, "wb") as draft:
                draft.write(head + room + _BETWEEN)
                if annotations is None and self._annotation_count:
                    with open(self.meta_path, "rb") as old:
                        old.seek(self._annotations_start)
                        shutil.copyfileobj(old, draft)
                else:
                    draft.write((annotations or b"") + _CLOSING)
            os.replace(draft_path, self.meta_path)
        finally:
            if os.path.exists(draft_path):
                os.remove(draft_path)
        self._captures_end, self._annotations_start = len(head), len(head) + len(room) + len(_BETWEEN)


def _capture(sample: int, time_s: float | None, freq_hz: float | None) -> dict[str, Any]:
    capture: dict[str, Any] = {"core:sample_start": int(sample)}
    if freq_hz is not None:
        capture["core:frequency"] = float(freq_hz)
    if time_s is not None:
        capture["core:datetime"] = datetime.fromtimestamp(time_s, timezone.utc).strftime("%Y-%m-%dT%H:%M:%S.%fZ")
    return capture


def _json(value: Any) -> bytes:
    return json.dumps(value, default=lambda other: other.hex() if isinstance(other, bytes) else other.tolist()).encode()
