"""A source block for every format of recording that the project reads."""

import math
import os
import warnings
from collections import deque
from itertools import dropwhile
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import _blocks
from ..errors import CodesyncError
from ..io.files import explained
from ..io.reader import open_recording
from ..io.twin_channels import as_audio_if_twins
from ..link.description import Link, framer_of
from .guard import WORK_DONE, Guarded, guarded
from .radio_time import time_value

# Each call of work() costs a trip into Python, so leave room for long ones.
_BUFFER_S = 2.0
_BUFFER_SAMPLES = (2**17, 2**19)
_RX_TIME = pmt.intern("rx_time")


class recording_source(Guarded, gr.sync_block):
    """Plays a recording once, as fast as the flowgraph takes it, with full scale at +-1.

    `path` may be `-` for stdin, `zmq:tcp://HOST:PORT` or `udp:HOST:PORT`. `sample_format` and `sample_rate_hz`
    are needed when neither the file nor its name tells them, and override both. The output is float for
    real audio and complex otherwise; `real_output`, if given, insists on one of them. Two channels that
    carry one signal are real audio, unless `real_output` is False.

    Soft symbols state neither their rate nor whether they are real, so `link` tells both. Without it they are
    I and Q unless `real_output`, and `sample_rate_hz` is the symbol rate.

    `center_freq_hz`, `start_time_s` (Unix time) and `total_samples` are None unless the recording tells them.
    Each time that it states becomes an `rx_time` tag, as from a radio.
    """

    _gives_way = False

    def __init__(
        self,
        path: str | os.PathLike[str],
        sample_format: str | None = None,
        sample_rate_hz: float | None = None,
        real_output: bool | None = None,
        *,
        link: Link | None = None,
    ) -> None:
        self._path = os.fspath(path)
        is_binary = link is not None and framer_of(link).waveform.dimensions == 1
        self._recording = open_recording(self._path, sample_format, is_binary if real_output is None else real_output)
        self.is_stream = self._recording.is_stream
        if link and self._recording.holds_symbols:
            self.sample_rate_hz = self._symbol_rate(link, sample_rate_hz)
        else:
            self.sample_rate_hz = self._choose_rate(sample_rate_hz)
        if real_output is not False:
            self._join_twin_channels(link)
        self.real_output = self._recording.is_real
        if real_output not in (None, self.real_output):
            content, remedy = ("real audio", "Float") if self.real_output else ("I and Q", "Complex")
            raise CodesyncError(f"{self._path!r} holds {content}; set the blocks' type to {remedy}")
        self.center_freq_hz: float | None = self._recording.center_freq_hz
        self.start_time_s: float | None = self._recording.start_time_s
        self.total_samples: int | None = self._recording.total_samples
        times = [(0, self.start_time_s), *self._recording.later_times]
        self._times = deque(dropwhile(lambda each: each[1] is None, times))
        self.samples_read = 0
        self.reached_end = False
        item_type = np.float32 if self.real_output else np.complex64
        gr.sync_block.__init__(self, "recording_source", in_sig=None, out_sig=[item_type])
        self.set_min_output_buffer(0, int(np.clip(_BUFFER_S * self.sample_rate_hz, *_BUFFER_SAMPLES)))

    def _join_twin_channels(self, link: Link | None) -> None:
        recording = self._recording
        # A raw format states that it holds I and Q, and a program that gives no link may count on that.
        is_raw_file = link is not None and not (recording.is_stream or recording.holds_symbols)
        if recording.is_real or not (recording.has_two_channels or is_raw_file):
            return
        with explained("read", self._path):
            self._recording = as_audio_if_twins(recording, self.sample_rate_hz / link.point_rate if link else 1.0)
        if self._recording.is_real and not recording.is_named_as_audio:
            warnings.warn(f"the two channels of {self._path!r} carry one signal; reading it as audio", stacklevel=3)

    def _symbol_rate(self, link: Link, given_hz: float | None) -> float:
        if given_hz not in (None, link.point_rate):
            warnings.warn(
                f"{self._path!r} holds one sample a symbol; using the link's {link.point_rate:.10g} a second, "
                f"not {given_hz:.10g} (--sym-rate changes it)",
                stacklevel=3,
            )
        return float(link.point_rate)

    def _choose_rate(self, given_hz: float | None) -> float:
        stated_hz = self._recording.sample_rate_hz
        rate_hz = stated_hz if given_hz is None else given_hz
        if rate_hz is None:
            raise CodesyncError(f"{self._path!r} states no sample rate; give --samp-rate")
        if not 0 < rate_hz < math.inf:
            raise CodesyncError(f"the sample rate is {rate_hz:g}; give a positive one")
        if stated_hz is not None and not math.isclose(rate_hz, stated_hz, rel_tol=0.01):
            warnings.warn(
                f"{self._path!r} states {stated_hz:.10g} samples a second; using {rate_hz:.10g} as given", stacklevel=3
            )
        return float(rate_hz)

    def give_way_to_search(self) -> None:
        """Before the start: as `receiver_chain.give_way_to_search`."""
        self._gives_way = True

    def start(self) -> bool:
        if self._gives_way and os.path.isfile(self._path):  # A pipe or socket may not be able to wait.
            _blocks.give_way_to_search()
        return True

    @guarded
    def work(self, input_items: Any, output_items: Any) -> int:
        if self.reached_end:
            return WORK_DONE
        with explained("read", self._path):
            count = self._recording.read_into(output_items[0])
        if count is None:
            self.reached_end = True
            self._recording.close()
            return WORK_DONE
        self._tag_times(count)
        self.samples_read += count
        return count

    def _tag_times(self, count: int) -> None:
        while self._times and self._times[0][0] < self.samples_read + count:
            sample, time_s = self._times.popleft()
            self.add_item_tag(0, self.nitems_written(0) + sample - self.samples_read, _RX_TIME, time_value(time_s))
