"""Keeps a stream's samples and tags between two flowgraphs, so that the second can be built later."""

import threading
from collections import deque
from typing import Any, NamedTuple

import numpy as np
import pmt
from gnuradio import gr

from .guard import WORK_DONE, Guarded, guarded
from .radio_time import read_time, stamp_value

MOST_SAMPLES = 2**25
_WAIT_S = 0.05


class _Piece(NamedTuple):
    samples: np.ndarray
    tags: list[tuple[int, Any, Any]]
    """Sample, key and value."""


class HeldSamples:
    """A pipe waits while this is full. A live source cannot, so its oldest samples go until the replay begins."""

    def __init__(self, rate_hz: float, is_real: bool, is_live: bool) -> None:
        self.item_type = np.float32 if is_real else np.complex64
        self.first = self.stop = 0
        """Of the samples that are held, counted from the first of the input."""
        self.has_ended = self.is_replayed = False
        self._rate_hz, self._is_live = rate_hz, is_live
        self._pieces, self._changed = deque[_Piece](), threading.Condition()

    def put(self, samples: np.ndarray, tags: list[tuple[int, Any, Any]]) -> bool:
        """False if there is no room yet."""
        with self._changed:
            if self._is_live and not self.is_replayed:
                self.drop_before(self.stop + len(samples) - MOST_SAMPLES // 2)
            if not self._changed.wait_for(lambda: self.stop - self.first < MOST_SAMPLES, _WAIT_S):
                return False
            self._pieces.append(_Piece(samples.copy(), tags))
            self.stop += len(samples)
            self._changed.notify_all()
            return True

    def end(self) -> None:
        with self._changed:
            self.has_ended = True
            self._changed.notify_all()

    def window(self, first: int, count: int) -> tuple[int, np.ndarray]:
        """Up to `count` samples, and the number of the first. That is the oldest one held if `first` has gone."""
        with self._changed:
            pieces, start, first = list(self._pieces), self.first, max(first, self.first)
        parts = []
        for piece in pieces:
            parts.append(piece.samples[max(first - start, 0) : max(first + count - start, 0)])
            start += len(piece.samples)
        return first, np.concatenate([*parts, np.zeros(0, self.item_type)])

    def drop_before(self, sample: int) -> None:
        """Drops whole pieces. Their tags move to the oldest sample that is left, and `rx_time` advances to match."""
        with self._changed:
            while len(self._pieces) > 1 and self.first + len(self._pieces[0].samples) <= sample:
                gone = self._pieces.popleft()
                self.first += len(gone.samples)
                latest = {
                    str(key): (self.first, key, self._later(key, value, self.first - at))
                    for at, key, value in gone.tags
                }
                self._pieces[0].tags[:0] = latest.values()
            self._changed.notify_all()

    def take(self, most: int) -> _Piece | None:
        """The oldest samples, with tags counted from the first. Empty after a short wait, and None at the end."""
        with self._changed:
            self._changed.wait_for(lambda: self._pieces or self.has_ended, _WAIT_S)
            if not self._pieces:
                return None if self.has_ended else _Piece(np.zeros(0, self.item_type), [])
            samples, tags = self._pieces.popleft()
            first, self.first = self.first, self.first + min(most, len(samples))
            if len(samples) > most:
                self._pieces.appendleft(_Piece(samples[most:], [each for each in tags if each[0] >= self.first]))
            self._changed.notify_all()
            return _Piece(samples[:most], [(at - first, key, value) for at, key, value in tags if at < self.first])

    def _later(self, key: Any, value: Any, samples: int) -> Any:
        if str(key) != "rx_time" or not (stamp := read_time(value)):
            return value
        seconds, fraction = divmod(stamp[1] + samples / self._rate_hz, 1)
        return stamp_value((stamp[0] + int(seconds), fraction))


class held_sink(Guarded, gr.sync_block):
    def __init__(self, held: HeldSamples) -> None:
        gr.sync_block.__init__(self, "held_sink", [held.item_type], None)
        self._held = held

    @guarded
    def work(self, input_items: Any, output_items: Any) -> int:
        position, count = self.nitems_read(0), len(input_items[0])
        tags = [(tag.offset, tag.key, tag.value) for tag in self.get_tags_in_range(0, position, position + count)]
        return count if self._held.put(input_items[0], tags) else 0


class held_source(Guarded, gr.sync_block):
    def __init__(self, held: HeldSamples) -> None:
        gr.sync_block.__init__(self, "held_source", None, [held.item_type])
        self.set_min_output_buffer(0, 2**18)
        self._held = held

    @guarded
    def work(self, input_items: Any, output_items: Any) -> int:
        if (piece := self._held.take(len(output_items[0]))) is None:
            return WORK_DONE
        output_items[0][: len(piece.samples)] = piece.samples
        for at, key, value in piece.tags:
            self.add_item_tag(0, self.nitems_written(0) + at, key, value, pmt.PMT_F)
        return len(piece.samples)
