"""The base of the Python blocks that work on the slices of `window_cc`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..arrays import Samples
from ..errors import CodesyncError
from .guard import Guarded, guarded

_FRAMING = {key: pmt.intern(key) for key in ("packet_len", "window_offset", "window_last")}
_LENGTH = _FRAMING["packet_len"]


@dataclass
class TaggedSlice:
    samples: Samples
    """They may lie in the stream's own buffer, so copy what must outlast `process`."""
    first_sample: int
    is_last: bool
    tags: list[tuple[int, str, Any]] = field(default_factory=list)
    """The index in the slice, the key and the PMT value of each."""


class SliceSink(Guarded, gr.sync_block):
    """Gathers each slice and hands it to `process`, inside `work()`, so that a fast source has to wait.

    Every `packet_len` tag starts afresh: a slice that was cut short is dropped. Of the other tags, a slice gets those
    of `tag_keys`, in the stream's order for each key.
    """

    def __init__(self, name: str, tag_keys: Iterable[str] = ()) -> None:
        gr.sync_block.__init__(self, name, [np.complex64], None)
        self._keys = {key: pmt.intern(key) for key in tag_keys}
        self._slice: TaggedSlice | None = None
        self._length = self._filled = 0

    def process(self, piece: TaggedSlice) -> None:
        raise NotImplementedError

    @guarded
    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        position, count = self.nitems_read(0), len(input_items[0])
        openings = [tag.offset - position for tag in self.get_tags_in_range(0, position, position + count, _LENGTH)]
        if 0 in openings:
            self._open({key: value for _, key, value in self._tags(position, 1, _FRAMING)})
        if (piece := self._slice) is None:
            raise CodesyncError(f"{self.name()} got samples outside a slice; put a Window block before it")
        count = min(count, self._length - self._filled, *filter(None, openings))
        if count == self._length:
            piece.samples = input_items[0][:count]
        else:
            if not self._filled:
                piece.samples = np.empty(self._length, np.complex64)
            piece.samples[self._filled : self._filled + count] = input_items[0][:count]
        piece.tags += [
            (self._filled + index, key, value) for index, key, value in self._tags(position, count, self._keys)
        ]
        self._filled += count
        if self._filled == self._length:
            self._slice = None
            self.process(piece)
        return count

    def _open(self, tags: dict[str, Any]) -> None:
        self._slice, self._filled = None, 0
        if "window_offset" in tags:
            self._length = pmt.to_long(tags["packet_len"])
            is_last = pmt.to_bool(tags.get("window_last", pmt.PMT_F))
            self._slice = TaggedSlice(np.empty(0, np.complex64), pmt.to_uint64(tags["window_offset"]), is_last)

    def _tags(self, position: int, count: int, keys: Mapping[str, Any]) -> list[tuple[int, str, Any]]:
        return [
            (tag.offset - position, name, tag.value)
            for name, key in keys.items()
            for tag in self.get_tags_in_range(0, position, position + count, key)
        ]
