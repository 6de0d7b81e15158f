"""A receiving radio as a source, centred on the nominal frequency and watched for trouble."""

import math
import threading
import time
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .guard import WORK_DONE, Guarded, guarded, post_end
from .radio_setup import Radio
from .radio_time import read_time

SILENCE_S = 3.0
_POLL_S = 0.05
# The search takes a slice at a time, and the radio must go on meanwhile.
_BUFFER_S = 8.0
_MOST_BUFFER_SAMPLES = 2**24
_CHUNK_SAMPLES = 2**17
_LONGEST_READ_S = 0.05


class radio_source(gr.hier_block2):
    """The radio's samples, turned so that 0 Hz is the frequency asked for, wherever the radio was tuned."""

    def __init__(self, radio: Radio, duration_s: float | None = None) -> None:
        from gnuradio import blocks  # slow to import

        outputs = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        gr.hier_block2.__init__(self, "codesync_radio_source", gr.io_signature(0, 0, 0), outputs)
        self.monitor = RadioMonitor(radio, duration_s)
        turn_rad = 2 * math.pi * (radio.tuned_hz - radio.settings.freq_hz) / radio.sample_rate_hz
        rotator = blocks.rotator_cc(turn_rad)
        radio.block.set_min_output_buffer(0, min(int(_BUFFER_S * radio.sample_rate_hz), _MOST_BUFFER_SAMPLES))
        # A driver may wait until it can fill all the room that it is offered.
        radio.block.set_max_noutput_items(max(int(_LONGEST_READ_S * radio.sample_rate_hz), 1024))
        rotator.set_min_output_buffer(0, _CHUNK_SAMPLES)
        self.monitor.set_min_output_buffer(0, 2 * _CHUNK_SAMPLES)
        self.connect(radio.block, rotator, self.monitor, self)


class RadioMonitor(Guarded, gr.sync_block):
    """Counts samples, overflows and retunes, corrects the radio's tags, and ends the stream so that it drains.

    Neither Soapy nor UHD tags an overflow as such: both repeat `rx_rate` and `rx_freq` on the next sample.
    """

    def __init__(self, radio: Radio, duration_s: float | None) -> None:
        gr.sync_block.__init__(self, "radio_monitor", [np.complex64], [np.complex64])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.sample_rate_hz, self.real_output = radio.sample_rate_hz, False
        self.center_freq_hz = radio.settings.freq_hz
        self.total_samples = None if duration_s is None else max(round(duration_s * radio.sample_rate_hz), 1)
        self.samples_read = self.overflow_count = self.retune_count = 0
        self.lost_s = 0.0
        """To overflows, by the radio's clock. It stays 0 if there is none."""
        self.reached_end = self.went_silent = False
        self._radio = radio
        self._tagged_freq_hz: float | None = None
        self._first_sample_time_s: float | None = None
        self._stopped = threading.Event()

    def finish(self) -> None:
        """End the stream here. The blocks after it still decode what they hold."""
        self.reached_end = True
        post_end(self._radio.block)  # With no samples coming, `work` is never called.

    def start(self) -> bool:
        self._stopped = threading.Event()
        threading.Thread(target=self._watch, args=[self._stopped], daemon=True).start()
        return True

    def stop(self) -> bool:
        self._stopped.set()
        return True

    @guarded
    def work(self, input_items: Any, output_items: Any) -> int:
        if self.reached_end:
            return WORK_DONE
        count = len(input_items[0])
        if self.total_samples is not None:
            count = min(count, self.total_samples - self.samples_read)
        output_items[0][:count] = input_items[0][:count]
        position = self.nitems_read(0)
        for tag in self.get_tags_in_range(0, position, position + count):
            if (value := self._note(str(tag.key), tag.value, self.samples_read + tag.offset - position)) is not None:
                self.add_item_tag(0, tag.offset, tag.key, value)
        self.samples_read += count
        if self.samples_read == self.total_samples:
            self.finish()
        return count

    def _note(self, key: str, value: Any, sample: int) -> Any:
        """The value to pass on, if any."""
        radio = self._radio
        if key == "rx_rate":
            return pmt.from_double(self.sample_rate_hz)
        if key == "rx_freq":
            freq_hz = pmt.to_double(value)
            if sample and self._tagged_freq_hz in (None, freq_hz):
                self.overflow_count += 1
            elif sample:
                self.retune_count += 1
            self._tagged_freq_hz = freq_hz
            return pmt.from_double(round(freq_hz * radio.clock_ratio - radio.tuned_hz + self.center_freq_hz, 3))
        if key == "rx_time":
            if (stamp := read_time(value)) is None:
                return None
            origin_s = sum(stamp) - sample * radio.clock_ratio / self.sample_rate_hz
            if self._first_sample_time_s is None:
                self._first_sample_time_s = origin_s
            self.lost_s = max(origin_s - self._first_sample_time_s, 0.0)
        return value

    def _watch(self, stopped: threading.Event) -> None:
        """The radio's block reports no timeout. Samples that wait for a busy receiver are not silence."""
        seen, heard_at = 0, time.monotonic()
        while not stopped.wait(_POLL_S) and not self.reached_end:
            written = self._radio.block.nitems_written(0)
            if written != seen or written != self.nitems_read(0):
                seen, heard_at = written, time.monotonic()
            elif time.monotonic() > heard_at + SILENCE_S:
                self.went_silent = True
                self.finish()
