"""A block that compares the frames received with those sent."""

from collections import deque
from typing import Any

import pmt
from gnuradio import gr

from ..errors import CodesyncError
from .guard import Guarded, guarded
from .panel import qt_panel

_SENT, _IN, _SYSTEM = map(pmt.intern, ("sent", "in", "system"))
_MAX_DELAY_FRAMES = 65536
_RECENT_FRAMES = 50


class frame_counter(Guarded, gr.basic_block):
    """Takes a transmitter's payloads on `sent` and a receiver's on `in`.

    A received frame is right if it was sent, and wrong if not. A sent frame is lost once a later one has arrived,
    once `max_delay_frames` more have been sent, or when both senders have ended. One that was only overtaken turns
    from lost to right if it comes after all.
    """

    def __init__(self, max_delay_frames: int = 256) -> None:
        if not 1 <= max_delay_frames <= _MAX_DELAY_FRAMES:
            raise CodesyncError(f"the delay is {max_delay_frames} frames; give 1 to {_MAX_DELAY_FRAMES}")
        gr.basic_block.__init__(self, "frame_counter", in_sig=None, out_sig=None)
        self.right_count = self.lost_count = self.wrong_count = 0
        self._max_delay_frames = max_delay_frames
        self._under_way: deque[bytes] = deque()
        self._overtaken: deque[bytes] = deque(maxlen=max_delay_frames)
        self._recent: deque[bool] = deque(maxlen=_RECENT_FRAMES)
        self._ended_senders = 0
        for port, handler in ((_SENT, self.note_sent), (_IN, self.note_received)):
            self.message_port_register_in(port)
            self.set_msg_handler(port, handler)
        self.set_msg_handler(_SYSTEM, self.note_end)

    @guarded
    def note_sent(self, pdu: Any) -> None:
        if (payload := _payload_of(pdu)) is not None:
            self._under_way.append(payload)
            self._lose(len(self._under_way) - self._max_delay_frames - 1)

    @guarded
    def note_received(self, pdu: Any) -> None:
        payload = _payload_of(pdu)
        while payload not in self._under_way and not self.empty_p(_SENT):
            self.note_sent(self.delete_head_nowait(_SENT))
        if payload is not None and payload in self._under_way:
            self._overtaken += self._lose(self._under_way.index(payload))
            self._under_way.popleft()
        elif payload is not None and payload in self._overtaken:
            self._overtaken.remove(payload)
            self.lost_count -= 1
            if False in self._recent:
                self._recent.remove(False)
        else:
            self.wrong_count += 1
            return
        self._recent.append(True)
        self.right_count += 1

    def note_end(self, message: Any) -> None:
        """Left alone, the scheduler would end this block with the transmitter, while the receiver still works."""
        self._ended_senders += 1
        if self._ended_senders < 2:
            return
        for port, handler in ((_IN, self.note_received), (_SENT, self.note_sent)):
            while not self.empty_p(port):
                handler(self.delete_head_nowait(port))
        self._lose(len(self._under_way))
        self.system_handler(message)

    def qt_widget(self, title: str) -> Any:
        """A panel with the counts, and a bar for the share of recent frames that arrived."""
        from PyQt5 import QtWidgets

        layout, bar, counts = QtWidgets.QVBoxLayout(), QtWidgets.QProgressBar(), QtWidgets.QLabel()
        layout.addWidget(bar)
        layout.addWidget(counts)

        def refresh() -> None:
            recent = self._recent.copy()
            bar.setMaximum(len(recent) or 1)
            bar.setValue(sum(recent))
            bar.setFormat("%v of the last %m" if recent else "Waiting for frames")
            counts.setText(f"{self.right_count} right, {self.lost_count} lost, {self.wrong_count} wrong")

        return qt_panel(title, layout, refresh)

    def _lose(self, count: int) -> list[bytes]:
        lost = [self._under_way.popleft() for _ in range(count)]
        self._recent += [False] * len(lost)
        self.lost_count += len(lost)
        return lost


def _payload_of(pdu: Any) -> bytes | None:
    is_payload = pmt.is_pdu(pdu) and pmt.is_u8vector(pmt.cdr(pdu))
    return bytes(pmt.u8vector_elements(pmt.cdr(pdu))) if is_payload else None
