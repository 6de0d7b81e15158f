"""A source of tagged bursts for a transmitting radio."""

import tempfile
import time
import weakref
from collections import deque
from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..arrays import Samples
from ..errors import CodesyncError
from ..io.files import explained
from .guard import WORK_DONE, Guarded, guarded
from .live_monitor import SILENCE_S
from .radio_device import BURST_LENGTH_KEY
from .radio_setup import Radio

_PEAK = 0.7  # of full scale, which leaves room for the radio's interpolation filters
_TAIL_S = 0.25  # pushes out a buffer that the driver has only partly filled
_POLL_S = 0.02
_BUFFER_S = 0.25


class burst_source(Guarded, gr.sync_block):
    """Plays each burst once, and then one of silence, tagged with `packet_len`, `tx_sob` and `tx_eob`.

    A driver may drop what it still holds when its stream closes. So the silence is longer than any queue that is known,
    and the block ends only when the radio has had the time to send all that it was given.
    """

    def __init__(self, pieces_of_bursts: Iterable[Iterable[Samples]], radio: Radio) -> None:
        """The bursts wait in a temporary file. Made as they are sent, they could come too late for the radio."""
        gr.sync_block.__init__(self, "burst_source", None, [np.complex64])
        self.set_min_output_buffer(0, int(_BUFFER_S * radio.sample_rate_hz))
        self._file, lengths, peak = tempfile.TemporaryFile(), [], np.float32(0)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        tail_samples = int(_TAIL_S * radio.sample_rate_hz + radio.model.queued_samples / radio.oversampling) + 1
        with explained("draft the signal in", tempfile.gettempdir()):
            for pieces in chain(pieces_of_bursts, [[np.zeros(tail_samples, np.complex64)]]):
                lengths.append(0)
                for piece in pieces:
                    self._file.write(piece.tobytes())
                    lengths[-1], peak = lengths[-1] + len(piece), max(peak, np.abs(piece).max())
            self._file.seek(0)
        self.sample_count = sum(lengths) - tail_samples
        self._scale = np.float32(_PEAK / peak)
        # Under UHD, a Soapy driver's stream is closed at the end of every burst.
        self._lengths = deque([sum(lengths)] if radio.model.queued_samples else lengths)
        self._hardware_samples = radio.oversampling * sum(lengths)
        self._on_air_until = 0.0
        self._sent = 0
        self._radio = radio
        self._taken, self._taken_at = -1, 0.0

    @guarded
    def work(self, input_items: Any, output_items: Any) -> int:
        if not self._lengths:
            if time.monotonic() > self._on_air_until:
                return WORK_DONE
            time.sleep(_POLL_S)
            return 0
        burst_samples, position = self._lengths[0], self.nitems_written(0)
        count = min(len(output_items[0]), burst_samples - self._sent)
        if self._sent == 0:
            length = pmt.from_long(burst_samples * self._radio.oversampling)
            self.add_item_tag(0, position, pmt.intern(BURST_LENGTH_KEY), length)
            self.add_item_tag(0, position, pmt.intern("tx_sob"), pmt.PMT_T)
        output_items[0][:count] = self._scale * np.frombuffer(
            self._file.read(output_items[0][:count].nbytes), np.complex64
        )
        self._sent += count
        self._on_air_until = max(self._on_air_until, time.monotonic()) + count / self._radio.sample_rate_hz
        if self._sent == burst_samples:
            self.add_item_tag(0, position + count - 1, pmt.intern("tx_eob"), pmt.PMT_T)
            self._lengths.popleft()
            self._sent = 0
        return count

    def raise_if_failed(self) -> None:
        """Call this often while the flowgraph runs: the radio's block retries a stalled radio for ever."""
        super().raise_if_failed()
        if (taken := self._radio.block.nitems_read(0)) != self._taken:
            self._taken, self._taken_at = taken, time.monotonic()
        elif taken < self._hardware_samples and time.monotonic() > self._taken_at + SILENCE_S:
            raise CodesyncError("the radio stopped taking samples; check its cable and its power")
