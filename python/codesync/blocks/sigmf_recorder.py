"""A sink that saves its input as SigMF, with the frames found in it."""

import time
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..io.sigmf_writer import SigmfWriter
from ..link.description import Link, framer_of
from .guard import Guarded, guarded
from .radio_time import DATES_S, read_time

_ANNOTATED = ("payload", "esn0_db", "freq_offset_hz", "inverted_spectrum")


class sigmf_recorder(Guarded, gr.sync_block):
    """Each place tagged with a time or a frequency starts a capture. `annotate` takes a frame's record.

    `source` has the attributes of a `recording_source`. A live one with no date gets the computer's.
    """

    def __init__(self, path: str, link: Link, source: Any, is_live: bool) -> None:
        self._writer = SigmfWriter(path, source.sample_rate_hz, source.center_freq_hz, source.real_output)
        gr.sync_block.__init__(self, "sigmf_recorder", [np.float32 if source.real_output else np.complex64], None)
        self.meta_path = self._writer.meta_path
        self._framer, self._samples_per_symbol = framer_of(link), source.sample_rate_hz / link.point_rate
        self._freq_hz: float | None = source.center_freq_hz
        self._is_live = is_live
        self._sample_count = 0

    @guarded
    def work(self, input_items: Any, output_items: Any) -> int:
        position, count = self.nitems_read(0), len(input_items[0])
        places: dict[int, dict[str, Any]] = {} if self._sample_count else {0: {}}
        for tag in self.get_tags_in_range(0, position, position + count):
            if str(tag.key) in ("rx_time", "rx_freq"):
                places.setdefault(self._sample_count + tag.offset - position, {})[str(tag.key)] = tag.value
        self._writer.write(input_items[0])
        for sample, tags in sorted(places.items()):
            self._start_capture(sample, tags)
        self._sample_count += count
        return count

    def annotate(self, record: dict[str, Any]) -> None:
        fields = {key: record[key] for key in _ANNOTATED}
        label = f"frame {record['pdu_num'] + 1}"
        length = self._framer.carrying(len(record["payload"]) // 2).frame_symbols * self._samples_per_symbol
        self._writer.annotate(record["sample_offset"], round(length), label=label, **fields)

    def close(self) -> None:
        self._writer.close()

    def _start_capture(self, sample: int, tags: dict[str, Any]) -> None:
        if "rx_freq" in tags:
            self._freq_hz = pmt.to_double(tags["rx_freq"])
        time_s = time.time() if self._is_live and sample == 0 else None
        if (stamp := read_time(tags.get("rx_time", pmt.PMT_NIL))) and stamp[0] in DATES_S:
            time_s = sum(stamp)
        self._writer.add_capture(sample, time_s, self._freq_hz)
