"""A second reader of a receiver's input, through which a program watches and ends that input."""

from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import gr

from .guard import WORK_DONE, Guarded, guarded, post_end

_LEVEL_SAMPLES = 1024


class InputTap(Guarded, gr.basic_block):
    """Shows each sample to `watch`, which must copy what it keeps."""

    def __init__(self, real: bool, watch: Callable[[np.ndarray], None]) -> None:
        gr.basic_block.__init__(self, "input_tap", in_sig=[np.float32 if real else np.complex64], out_sig=None)
        self.sample_count = 0
        self.latest = np.zeros(0, np.complex64)
        """A few of the newest samples."""
        self._watch = watch
        self._is_ending = False

    def end_input(self) -> None:
        """A buffer is done once any of its readers is. So the receiver sees an end, and gives out what it holds."""
        self._is_ending = True
        post_end(self)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1 if self._is_ending else 2]

    @guarded
    def general_work(self, input_items: Any, output_items: Any) -> int:
        if self._is_ending:
            return WORK_DONE
        # One sample stays unread, since a sink with none is not called, and a silent source could not be ended.
        samples = input_items[0][:-1]
        self._watch(samples)
        self.latest = samples[-_LEVEL_SAMPLES:].copy()
        self.sample_count += len(samples)
        self.consume(0, len(samples))
        return 0
