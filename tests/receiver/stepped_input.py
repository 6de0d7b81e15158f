"""A live input with no clock: the receiver's stages take it in steps, as the flowgraph would with time to spare."""

import numpy as np
from gnuradio.codesync import _blocks
from gnuradio.codesync.receiver.acquirers.acquirer import Slice, blind_hints
from gnuradio.codesync.receiver.live import LiveSearch, kept_samples
from gnuradio.codesync.receiver.planning import make_plan
from gnuradio.codesync.receiver.slices import frame_of


class SteppedInput:
    def __init__(self, link, rate_hz, steps_per_burst=0):
        """So many steps of input arrive while a slice's search tries one burst."""
        self.plan, self._steps_per_burst, self.steps_during_slices = make_plan(link, rate_hz), steps_per_burst, 0
        self.frames, self.delays_s = [], []
        """The latter from each frame's last sample to the last one that had come when the frame was given."""
        self.look_samples = []
        self._front_end = _blocks.FrontEnd(real_input=False, **self.plan.front_end_settings)
        self._search, self._baseband = LiveSearch(self.plan), np.empty(0, np.complex64)
        self._input_count = self._slice_start = self._pause = 0

    @property
    def payloads(self):
        return [frame.payload for frame in self.frames]

    def feed(self, samples, step_s=0.01):
        step = round(step_s * self.plan.input_rate_hz)
        self._parts = (samples[first : first + step] for first in range(0, len(samples), step))
        while self._step():
            while len(self._baseband) > self._slice_start + self.plan.window_samples:
                self._search_slice()
            self._look()
        return self

    def pause(self):
        self._pause = len(self._baseband)
        self._look()
        return self

    def end(self):
        self._baseband = np.concatenate([self._baseband, self._front_end.flush()])
        self._search_slice()
        return self

    def _step(self):
        if (part := next(self._parts, None)) is not None:
            self._input_count += len(part)
            self._baseband = np.concatenate([self._baseband, self._front_end.process(part), self._front_end.release()])
        return part is not None

    def _meanwhile(self):
        if steps := sum(self._step() for _ in range(self._steps_per_burst)):
            self.steps_during_slices += steps
            self._look()

    def _search_slice(self):
        samples = self._baseband[self._slice_start :][: self.plan.window_samples]
        hints = blind_hints(self.plan, samples) if self.plan.follows_hints else []
        self._take(self._search.search(Slice(samples, self._slice_start, hints, meanwhile=self._meanwhile)))
        self._slice_start += self.plan.window_samples - self.plan.overlap_samples

    def _look(self):
        if self._search.wants_look(len(self._baseband), self._pause):
            self._take(self._search.look(self._read, len(self._baseband), self._pause))

    def _read(self, first, stop):
        assert len(self._baseband) - first <= kept_samples(self.plan)
        self.look_samples.append(stop - first)
        return self._baseband[first:stop]

    def _take(self, detections):
        for detection in detections:
            self.frames.append(frame := frame_of(self.plan, detection))
            end_s = frame.time_s + len(detection.symbols()) / self.plan.link.sym_rate
            self.delays_s.append(self._input_count / self.plan.input_rate_hz - end_s)
