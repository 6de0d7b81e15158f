"""Watches the samples of a radio or a sound card, and ends them on request."""

import threading
import time
from typing import Any

import numpy as np
from gnuradio import gr

from .guard import WORK_DONE, Guarded, guarded, post_end

SILENCE_S = 3.0
CHUNK_SAMPLES = 2**17
_POLL_S = 0.05
# The search takes a slice at a time, and the hardware must go on meanwhile.
_BUFFER_S = 8.0
_MOST_BUFFER_SAMPLES = 2**24
_ENDLESS = 2**63


class LiveMonitor(Guarded, gr.sync_block):
    """Counts samples, notices silence, and ends the stream so that it drains. It looks like a `recording_source`.

    `hardware` is the block at the head of the stream. Connect `valve` somewhere between the two, at this block's rate:
    the long buffer is behind it. A source of GNU Radio's runs until its buffer is full, even with no reader left.
    """

    center_freq_hz: float | None = None

    def __init__(self, hardware: Any, sample_rate_hz: float, duration_s: float | None, real: bool = False) -> None:
        from gnuradio import blocks  # slow to import

        item_type = np.float32 if real else np.complex64
        gr.sync_block.__init__(self, "live_monitor", [item_type], [item_type])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.set_min_output_buffer(0, 2 * CHUNK_SAMPLES)
        self.sample_rate_hz, self.real_output = sample_rate_hz, real
        self.total_samples = None if duration_s is None else max(round(duration_s * sample_rate_hz), 1)
        self.samples_read = 0
        self.reached_end = self.went_silent = False
        self.valve = blocks.head(np.dtype(item_type).itemsize, _ENDLESS)
        self.valve.set_min_output_buffer(0, min(int(_BUFFER_S * sample_rate_hz), _MOST_BUFFER_SAMPLES))
        self._hardware = hardware
        self._stopped = threading.Event()

    @property
    def broke_off(self) -> bool:
        """Whether the stream ended though nobody asked it to."""
        return self._stopped.is_set() and not self.reached_end

    def finish(self) -> None:
        """Take no more samples. Those that have arrived still go on, for as long as they are read."""
        self.reached_end = True
        self.valve.set_length(0)
        post_end(self._hardware)  # With no samples coming, `work` is never called.

    def start(self) -> bool:
        self._stopped = threading.Event()
        threading.Thread(target=self._watch, args=[self._stopped], daemon=True).start()
        return True

    def stop(self) -> bool:
        self._stopped.set()
        return True

    @guarded
    def work(self, input_items: Any, output_items: Any) -> int:
        if self.samples_read == self.total_samples:
            return WORK_DONE
        count = len(input_items[0])
        if self.total_samples is not None:
            count = min(count, self.total_samples - self.samples_read)
        output_items[0][:count] = input_items[0][:count]
        self._pass_tags(count)
        self.samples_read += count
        if self.samples_read == self.total_samples:
            self.finish()
        return count

    def _pass_tags(self, count: int) -> None:
        """Those of the next `count` samples. By default none go on."""

    def _watch(self, stopped: threading.Event) -> None:
        """The hardware's block reports no timeout. Samples that wait for a busy receiver are not silence."""
        seen, heard_at = 0, time.monotonic()
        while not stopped.wait(_POLL_S) and not self.reached_end:
            written = self.valve.nitems_written(0)
            if written != seen or written != self.nitems_read(0):
                seen, heard_at = written, time.monotonic()
            elif time.monotonic() > heard_at + SILENCE_S:
                self.went_silent = True
                self.finish()
