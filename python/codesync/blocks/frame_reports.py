"""What the code-aided stage publishes: frames, their symbols, failed frames, and its status."""

import math
import weakref
from collections.abc import Sequence
from typing import Any

import pmt

from .. import _blocks
from ..receiver.frame import Detection, Frame
from ..receiver.plan import Plan
from ..receiver.repeats import stop_sample_of
from ..receiver.slices import frame_of
from ..receiver.tuning import Tunings
from .pdu import add_metadata
from .radio_time import SampleClock

PORTS = ("out", "symbols", "status", "fail")
_OUT, _SYMBOLS, _STATUS, _FAIL = map(pmt.intern, PORTS)
_STATUS_EVERY_S = 0.2
_LOCK_S, _LOCK_FRAMES = 1.0, 3  # the lock outlasts the last frame by the longer of them
_SILENCE_DB = -300.0


class FrameReports:
    """A port with no subscriber costs nothing."""

    def __init__(self, block: Any, plan: Plan) -> None:
        self._block, self._plan = weakref.proxy(block), plan
        self._published_count = self._frame_count = self._failed_count = 0
        frame_s = plan.framer.frame_symbols / plan.link.point_rate
        self._lock_samples = max(_LOCK_S, _LOCK_FRAMES * frame_s) * plan.rate_hz
        for port in PORTS:
            block.message_port_register_out(pmt.intern(port))
        self.restart()

    def restart(self) -> None:
        self._last_frame: Frame | None = None
        self._last_stop_sample, self._status_due_s = -math.inf, 0.0

    @property
    def wants_failed_frames(self) -> bool:
        return self._plan.keeps_unverified or self._is_heard(_FAIL) or self._is_heard(_STATUS)

    def publish_frames(self, detections: Sequence[Detection], tunings: Tunings, clock: SampleClock) -> None:
        messages, wants_symbols = [], bool(detections) and self._is_heard(_SYMBOLS)
        for detection in detections:
            frame = frame_of(self._plan, detection, tunings)
            is_out = frame.verified or self._plan.keeps_unverified
            pdu = self._pdu_of(frame, self._published_count if is_out else self._failed_count, clock)
            messages += [(_OUT, pdu)] * is_out + [(_FAIL, pdu)] * (not frame.verified)
            if wants_symbols and is_out:
                symbols = detection.symbols()
                messages.append((_SYMBOLS, pmt.cons(pmt.car(pdu), pmt.init_c32vector(len(symbols), symbols.tolist()))))
            self._published_count += is_out
            self._count(frame, stop_sample_of(self._plan, detection))
        # Sent close together, they wake the subscriber fewer times.
        for port, message in messages:
            self._block.message_port_pub(port, message)

    def publish_status(self, stop_sample: int, searched_sample: int, mean_power: float, effort: float) -> None:
        """If one is due, now that the input has reached one sample and the search the other."""
        if (time_s := stop_sample / self._plan.rate_hz) < self._status_due_s or not self._is_heard(_STATUS):
            return
        self._status_due_s = time_s + _STATUS_EVERY_S
        values: dict[str, Any] = {
            "time_s": time_s,
            "locked": bool(searched_sample - self._last_stop_sample < self._lock_samples),
            "level_db": 10 * math.log10(mean_power) if mean_power > 0 else _SILENCE_DB,
            "effort": effort,
            "frame_count": self._frame_count,
            "failed_count": self._failed_count,
        }
        if frame := self._last_frame:
            values |= {"freq_offset_hz": frame.freq_offset_hz, "esn0_db": frame.esn0_db}
        self._block.message_port_pub(_STATUS, add_metadata(pmt.make_dict(), values))

    def _count(self, frame: Frame, stop_sample: float) -> None:
        self._frame_count += frame.verified
        self._failed_count += not frame.verified
        if frame.verified and stop_sample > self._last_stop_sample:
            self._last_frame, self._last_stop_sample = frame, stop_sample

    def _pdu_of(self, frame: Frame, number: int, clock: SampleClock) -> Any:
        numbers: dict[str, Any] = {key: value for key, value in vars(frame).items() if value is not None}
        numbers |= {"sample_rate": float(self._plan.input_rate_hz), "pdu_num": number}
        pdu = _blocks.frame_pdu(numbers.pop("payload"), numbers)
        if (rx_time := clock.time_at(frame.time_s)) is not None:
            pdu = pmt.cons(add_metadata(pmt.car(pdu), {"rx_time": rx_time}), pmt.cdr(pdu))
        return pdu

    def _is_heard(self, port: Any) -> bool:
        return bool(pmt.is_pair(self._block.message_subscribers(port)))
