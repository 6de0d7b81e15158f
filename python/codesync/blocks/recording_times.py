"""The times that a recording states, as the `rx_time` tags that a radio would give."""

import json
import os
from collections import deque
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..io.formats import SIGMF_ARCHIVE, extension_of, sigmf_paths
from ..io.sigmf_metadata import MAX_METADATA_BYTES
from ..text import read_text

Times = list[tuple[int, float | None]]
"""Samples and their Unix times, in order. None marks a gap of unknown length."""

_BUFFER_SAMPLES = 2**17


def stated_times(path: str, start_time_s: float | None) -> Times:
    """`path` has been opened as a recording. An archive gives none, since its gaps are not known here."""
    if start_time_s is None or start_time_s <= 0 or extension_of(path) == SIGMF_ARCHIVE:
        return []
    meta_path = sigmf_paths(path)[0]
    if not os.path.exists(meta_path):
        return [(0, start_time_s)]
    try:
        document = json.loads(read_text(Path(meta_path), "SigMF metadata", MAX_METADATA_BYTES))
        captures = {int(each.get("core:sample_start", 0)): each for each in document.get("captures") or [{}]}
        offset = int(document["global"].get("core:offset", 0))
    except (ValueError, TypeError, KeyError, AttributeError):
        return []
    first, *later = sorted(captures)
    return [(0, start_time_s), *((start - offset * (first >= offset), _time_s(captures[start])) for start in later)]


def _time_s(capture: dict[str, Any]) -> float | None:
    try:
        moment = datetime.fromisoformat(str(capture.get("core:datetime")))
    except ValueError:
        return None
    time_s = moment.replace(tzinfo=moment.tzinfo or timezone.utc).timestamp()
    return time_s if time_s > 0 else None


class time_tagger(gr.sync_block):
    """Passes samples on. A time of zero, as from gr-uhd, says that the time is unknown from there on."""

    def __init__(self, times: Times, is_real: bool) -> None:
        item_type = np.float32 if is_real else np.complex64
        gr.sync_block.__init__(self, "time_tagger", [item_type], [item_type])
        self.set_min_output_buffer(0, _BUFFER_SAMPLES)
        self._times = deque(times)

    def work(self, input_items: Any, output_items: Any) -> int:
        count = len(input_items[0])
        output_items[0][:count] = input_items[0]
        while self._times and self._times[0][0] < self.nitems_read(0) + count:
            sample, time_s = self._times.popleft()
            whole_s, fraction_s = divmod(time_s or 0.0, 1)
            value = pmt.make_tuple(pmt.from_uint64(int(whole_s)), pmt.from_double(fraction_s))
            self.add_item_tag(0, sample, pmt.intern("rx_time"), value)
        return count
