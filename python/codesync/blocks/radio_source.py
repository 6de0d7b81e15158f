"""A receiving radio as a source, centred on the nominal frequency and watched for trouble."""

import math
from typing import Any

import pmt
from gnuradio import gr

from .live_monitor import CHUNK_SAMPLES, LiveMonitor
from .radio_setup import Radio
from .radio_time import LossMeter, read_time

_LONGEST_READ_S = 0.05
_RADIO_BUFFER_S = 0.25  # only C++ blocks read it, and a run outlasts its input by as much


class radio_source(gr.hier_block2):
    """The radio's samples, turned so that 0 Hz is the frequency asked for, wherever the radio was tuned."""

    def __init__(self, radio: Radio, duration_s: float | None = None) -> None:
        from gnuradio import blocks  # slow to import

        outputs = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        gr.hier_block2.__init__(self, "codesync_radio_source", gr.io_signature(0, 0, 0), outputs)
        self.monitor = RadioMonitor(radio, duration_s)
        turn_rad = 2 * math.pi * (radio.tuned_hz - radio.settings.freq_hz) / radio.sample_rate_hz
        rotator = blocks.rotator_cc(turn_rad)
        rotator.set_min_output_buffer(0, CHUNK_SAMPLES)
        # A driver may wait until it can fill all the room that it is offered.
        radio.block.set_max_noutput_items(max(int(_LONGEST_READ_S * radio.hardware_rate_hz), 1024))
        radio.block.set_min_output_buffer(0, int(_RADIO_BUFFER_S * radio.hardware_rate_hz))
        self.connect(radio.block, *radio.resamplers(), self.monitor.valve, rotator, self.monitor, self)


class RadioMonitor(LiveMonitor):
    """Also counts overflows and retunes, and corrects the radio's tags.

    Neither Soapy nor UHD tags an overflow as such: both repeat `rx_rate` and `rx_freq` on the next sample.
    """

    def __init__(self, radio: Radio, duration_s: float | None) -> None:
        LiveMonitor.__init__(self, radio.block, radio.sample_rate_hz, duration_s)
        self.center_freq_hz = radio.settings.freq_hz
        self.overflow_count = self.retune_count = 0
        self.loss = LossMeter(radio.model.clock_may_count_bytes)
        self._radio = radio
        self._tagged_freq_hz: float | None = None

    def _pass_tags(self, count: int) -> None:
        position = self.nitems_read(0)
        for tag in self.get_tags_in_range(0, position, position + count):
            if (value := self._note(str(tag.key), tag.value, self.samples_read + tag.offset - position)) is not None:
                self.add_item_tag(0, tag.offset, tag.key, value)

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
            return pmt.from_double(round(freq_hz * radio.clock_ratio - radio.tuned_hz + radio.settings.freq_hz, 3))
        if key == "rx_time":
            stamp = read_time(value)
            # A clock may start at zero, which elsewhere means that there is none.
            if stamp is not None or sample == 0:
                self.loss.note(sum(stamp or ()), sample * radio.clock_ratio / self.sample_rate_hz)
            if stamp is None or radio.model.clock_may_count_bytes:
                return None
        return value
