"""Frames whose length changes from one to the next. Each length is a codeword of its own."""

from abc import abstractmethod
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ...arrays import Bits
from ...codes.block_code import AnyLengthCode, BlockCode
from ...errors import CodesyncError
from ...waveforms.table import Waveform
from ..fields import LinkFields
from .codeword import Codeword
from .framer import Encoder


class ManyLengths(Codeword):
    """Its own sizes are those of the longest frame."""

    sizes_bytes: Sequence[int]

    def __init__(self, link: LinkFields, code: BlockCode | AnyLengthCode, **changes: Any) -> None:
        if isinstance(code, BlockCode):
            raise CodesyncError(f"{link.code} has one length; for many use a code such as turbo:golden or conv:ccsds")
        self._link = LinkFields(**{each.name: getattr(link, each.name) for each in fields(LinkFields)})
        self._code, self._framers = code, dict[int, Codeword]()
        super().__init__(replace(self._link, **changes), code)

    @abstractmethod
    def _sized(self, link: LinkFields) -> Codeword:
        """For the link with its `payload_bytes` set to one of the sizes."""

    def carrying(self, payload_bytes: int) -> Codeword:
        size = self.sizes_bytes[bisect_left(self.sizes_bytes, min(payload_bytes, self.payload_bytes))]
        if size not in self._framers:
            false_frames_per_day = max(self._link.false_frames_per_day / len(self.sizes_bytes), 1e-12)
            link = replace(self._link, payload_bytes=size, false_frames_per_day=false_frames_per_day)
            self._framers[size] = self._sized(link).on(self.waveform)
        return self._framers[size]

    def encoder(self) -> Encoder:
        def encode(payloads: Sequence[bytes], is_last: bool) -> Bits:
            framers = [self.carrying(len(payload)) for payload in payloads]
            frames = [
                framer.encoder()([payload.ljust(framer.payload_bytes, b"\0")], True)
                for framer, payload in zip(framers, payloads, strict=True)
            ]
            return np.concatenate([*frames, np.zeros(0, np.uint8)])

        return encode

    def on(self, waveform: Waveform) -> "ManyLengths":
        other = super().on(waveform)
        assert isinstance(other, ManyLengths)
        other._framers = {}
        return other
