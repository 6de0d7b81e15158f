"""Changes a running receiver's frequency and its range, for a setter or a message."""

import threading
import warnings
from dataclasses import replace
from typing import Any

import pmt

from .. import _blocks
from ..errors import CodesyncError
from ..receiver.plan import Plan
from ..receiver.planning import retuned

_KEYS = ("freq_offset_hz", "max_freq_error_hz")


class Retuner:
    """A change that is refused gives a warning and no exception, which would end a flowgraph over a slider's step."""

    def __init__(self, plan: Plan, front_end: _blocks.live_front_end) -> None:
        self._plan, self._front_end, self._lock = plan, front_end, threading.Lock()

    def change(self, **fields: Any) -> None:
        with self._lock:
            try:
                plan = retuned(self._plan, replace(self._plan.link, **fields))
            except CodesyncError as error:
                return _refuse(str(error))
            if plan.search != self._plan.search:
                bandwidth_hz = plan.front_end_settings["bandwidth_hz"]
                self._front_end.retune(plan.search.center_hz, bandwidth_hz, plan.search.max_error_hz)
            self._plan = plan

    def take_command(self, message: Any) -> None:
        """A dictionary, or one pair of a key and its value."""
        is_one = pmt.is_pair(message) and pmt.is_symbol(pmt.car(message))
        rest, fields = pmt.list1(message) if is_one else message, {}
        while pmt.is_pair(rest) and pmt.is_pair(item := pmt.car(rest)):
            key, value, rest = pmt.write_string(pmt.car(item)), pmt.cdr(item), pmt.cdr(rest)
            if key not in _KEYS or not (pmt.is_real(value) or pmt.is_integer(value)):
                break
            fields[key] = pmt.to_double(value)
        else:
            if fields and pmt.is_null(rest):
                return self.change(**fields)
        _refuse(f"a command is a pair or a dictionary, with a number for {' or '.join(_KEYS)}")


def _refuse(cause: str) -> None:
    warnings.warn(f"the receiver keeps its tuning: {cause}", stacklevel=4)
