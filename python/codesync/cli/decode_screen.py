"""The two status lines that `codesync decode` keeps at the foot of a terminal."""

import math
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.segment import Segment, Segments
from rich.table import Table
from rich.text import Text

from ..blocks.input_tap import InputTap
from ..io.frame_text import counted
from ..signals import input_ends
from .decode_summary import FrameSummary
from .frame_delivery import Delivery
from .inputs import Input

_STDOUT, _STDERR = 1, 2
_BUFFERED_SAMPLES = 2**18
_BAR_COLUMNS = 24


@contextmanager
def status_screen(source: Input, tap: InputTap, tally: FrameSummary, delivery: Delivery) -> Iterator[None]:
    """The lines vanish at the end."""
    console = Console(stderr=True, highlight=False, markup=False, emoji=False)
    began_s = time.monotonic()

    def status() -> RenderableType:
        position_s = tap.sample_count / source.sample_rate_hz
        progress = _progress(source, tap, position_s, time.monotonic() - began_s)
        if input_ends.is_set():
            progress = Text("finishing what has arrived; Ctrl-C again ends at once", no_wrap=True)
        return Group(progress, _reception(tally, position_s, source.is_live))

    with Live(get_renderable=status, console=console, refresh_per_second=5, transient=True, redirect_stdout=False):
        if os.path.sameopenfile(_STDOUT, _STDERR):
            delivery.print_instead = lambda text: console.print(Segments([Segment(text + "\n")]), crop=False)
        yield


def _progress(source: Input, tap: InputTap, position_s: float, elapsed_s: float) -> RenderableType:
    cells: list[RenderableType] = []
    words = [_clock(position_s)]
    speed = position_s / max(elapsed_s, 1e-3)
    if total := source.total_samples:
        total_s = total / source.sample_rate_hz
        cells.append(ProgressBar(total_s, position_s, width=_BAR_COLUMNS, complete_style="cyan"))
        words = [f"{min(position_s / total_s, 1):4.0%}", f"{_clock(position_s)} of {_clock(total_s)}"]
        words += [f"{_clock(max(total_s - position_s, 0) / speed)} left"] if speed else []
    if source.is_live or not total:
        power = float(np.mean(np.abs(tap.latest.astype(complex)) ** 2)) if len(tap.latest) else 0.0
        words.append(f"input {10 * math.log10(power):.0f} dBFS" if 0 < power < math.inf else "no input")
    if not source.is_live:
        words.append(f"{speed:.{int(speed < 10)}f}x real time")
    row = Table.grid(padding=(0, 1))
    row.add_row(*cells, Text("  ".join(words), no_wrap=True))
    return row


def _reception(tally: FrameSummary, position_s: float, is_live: bool) -> Text:
    plan, last = tally.plan, tally.last
    if not last:
        low_hz, high_hz = (plan.search.center_hz + sign * plan.search.max_error_hz for sign in (-1, 1))
        return Text.assemble(("searching", "bold yellow"), f"  0 frames  {low_hz:+.0f} to {high_hz:+.0f} Hz")
    # Frames come a slice at a time, and a file is read ahead.
    lag_s = 2 * plan.window_samples / plan.rate_hz + (0 if is_live else _BUFFERED_SAMPLES / plan.input_rate_hz)
    age_s = position_s - last["time_s"]
    is_locked = age_s < lag_s
    measured = f"  Es/N0 {last['esn0_db']:.1f} dB  carrier {last['freq_offset_hz']:+.0f} Hz"
    if is_locked:
        tail = f"  {counted(tally.corrected_bytes, 'byte')} corrected" * bool(tally.corrected_bytes)
    else:
        tail = f"  {_clock(age_s)} ago"
    state = ("locked   ", "bold green") if is_locked else ("searching", "bold yellow")
    count = f"  {counted(tally.count, 'frame')}"
    return Text.assemble(state, (count, "bold"), (measured + tail, "" if is_locked else "dim"), no_wrap=True)


def _clock(time_s: float) -> str:
    minutes, seconds = divmod(int(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}" if minutes >= 60 else f"{minutes}:{seconds:02}"
