"""KISS (Chepponis and Karn 1987), the usual way to hand frames to telemetry decoders."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from ..errors import CodesyncError

MAX_PACKET_BYTES = 2**16

_END, _ESCAPE = b"\xc0", b"\xdb"
_ESCAPED_END, _ESCAPED_ESCAPE = b"\xdb\xdc", b"\xdb\xdd"
_DATA_ON_PORT_0 = b"\x00"
_TIMESTAMP = b"\x09"  # gr-satellites' own command
_BAD_ESCAPE = re.compile(rb"\xdb(?![\xdc\xdd])")
# Frames that start two lengths apart leave room for a lost one. The rest allows for errors of clock and timing.
_GAP_FRAMES = 1.9


def _without_voice(payload: bytes) -> bytes:
    """Counted from the start of the 4-byte marker, the last 7 bytes of every 24 are Codec2 voice."""
    return bytes(byte for place, byte in enumerate(payload, 4) if place % 24 < 24 - 7)


INNER_LAYOUTS: dict[str, Callable[[bytes], bytes]] = {"plain": bytes, "lilacsat-1": _without_voice}
"""Which bytes of a payload belong to the stream. LilacSat-1's layout is as gr-satellites reads it."""


def kiss_frame(payload: bytes) -> bytes:
    """One KISS data frame."""
    return _framed(_DATA_ON_PORT_0 + payload)


def kiss_timestamp(unix_time_s: float) -> bytes:
    """The frame that dates the next data frame."""
    return _framed(_TIMESTAMP + round(1e3 * unix_time_s).to_bytes(8, "big"))


def _framed(data: bytes) -> bytes:
    return _END + data.replace(_ESCAPE, _ESCAPED_ESCAPE).replace(_END, _ESCAPED_END) + _END


@dataclass
class _Run:
    """Payloads that follow each other with none missing."""

    last_time_s: float | None = None
    unfinished: bytes = b""
    has_start: bool = False


class InnerKiss:
    """Takes the packets out of payloads that, joined, are a KISS stream with no control byte.

    Payloads have no counter, so their times tell whether one is missing. A packet that may have lost bytes is
    dropped, since its two ends would pass for a whole one. A live receiver may give a frame after later ones, so the
    run that such a frame breaks into is kept, and goes on afterwards.
    """

    def __init__(self, layout: str, frame_s: float) -> None:
        if layout not in INNER_LAYOUTS:
            raise CodesyncError(f"the inner KISS layout is {layout!r}; use one of {' '.join(INNER_LAYOUTS)}")
        self._stream_bytes = INNER_LAYOUTS[layout]
        self._frame_s = frame_s
        self._run, self._broken_run = _Run(), _Run()
        self.packet_count = 0
        self.dropped_count = 0

    def packets(self, payload: bytes, time_s: float | None) -> list[bytes]:
        """Those that end in this payload. With no time, it is taken to follow the one before."""
        run = self._run_for(time_s)
        run.last_time_s = time_s
        *ended, run.unfinished = (run.unfinished + self._stream_bytes(payload)).split(_END)
        packets = []
        for escaped in ended:
            if escaped and run.has_start and len(escaped) <= MAX_PACKET_BYTES and not _BAD_ESCAPE.search(escaped):
                packets.append(escaped.replace(_ESCAPED_END, _END).replace(_ESCAPED_ESCAPE, _ESCAPE))
            elif escaped:
                self.dropped_count += 1
            run.has_start = True
        run.unfinished = run.unfinished[: MAX_PACKET_BYTES + 1]
        self.packet_count += len(packets)
        return packets

    def interrupt(self) -> None:
        """The next payload does not continue the last."""
        self.dropped_count += bool(self._run.unfinished) + bool(self._broken_run.unfinished)
        self._run, self._broken_run = _Run(), _Run()

    def _run_for(self, time_s: float | None) -> _Run:
        last_s = self._run.last_time_s
        if time_s is None or last_s is None or self._follows(self._run, time_s):
            return self._run
        if self._follows(self._broken_run, time_s):
            self._run, self._broken_run = self._broken_run, self._run
            return self._run
        if time_s <= last_s and (self._broken_run.last_time_s or 0.0) <= last_s:
            self._run, self._broken_run = self._broken_run, self._run
        self.dropped_count += bool(self._run.unfinished)
        self._run = _Run()
        return self._run

    def _follows(self, run: _Run, time_s: float) -> bool:
        return run.last_time_s is not None and 0 < time_s - run.last_time_s < _GAP_FRAMES * self._frame_s
