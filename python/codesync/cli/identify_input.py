"""Identifies what INPUT holds. A file is read where it matters. A stream is held, and searched again as it grows."""

import argparse
import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from ..errors import CodesyncError
from ..identification.identifier import UNKNOWN_SYMBOL_RATE, identify_row
from ..identification.result import Identification
from ..identification.survey import SampleRow
from ..io.formats import SOFT_SYMBOLS
from ..io.sample_file import SampleFile
from ..io.sample_types import type_remark
from ..link.description import Link
from .input_flags import is_sound_card, raw_format_name
from .radio_arguments import is_radio
from .stopping import interruptibly

if TYPE_CHECKING:
    from ..blocks.held_samples import HeldSamples
    from .inputs import Input

_FIRST_S, _FEWEST_SAMPLES, _MOST_SAMPLES = 2.0, 2**16, 2**23
_SETTLED_S = 16.0  # of a signal, after which its open facts will stay so
_POLL_S, _PAUSE_S = 0.02, 0.2
_RADIO_RATE_HZ = 1e6


@contextmanager
def identified(
    args: argparse.Namespace, limit_s: float, total_limit_s: float = math.inf
) -> Iterator[tuple[Identification, "Input | None"]]:
    """With the open input, if it cannot be opened again. `limit_s` is for one search."""
    with ExitStack() as stack:
        with _progress_line() as progress:
            found, source = _from_file(args, limit_s, progress), None
            if found is None:
                from .inputs import open_input

                source = stack.enter_context(closing(open_input(args, [_stand_in(args)])))
                held = stack.enter_context(source.holding())
                found = _from_stream(args, source, held, (limit_s, total_limit_s), progress)
        yield found, source


def _stand_in(args: argparse.Namespace) -> Link:
    """What a source wants to know of its link: that it fills a quarter of the band, and has pairs of soft bits."""
    if raw_format_name(args) == SOFT_SYMBOLS:
        return Link(modulation="qpsk", sym_rate=args.sample_rate_hz or UNKNOWN_SYMBOL_RATE)
    return Link(modulation="qpsk", sym_rate=min(max((args.sample_rate_hz or _RADIO_RATE_HZ) / 4, 1), 1e9))


@contextmanager
def _progress_line() -> Iterator[Callable[[str], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as line:
        task = line.add_task("opening the input")
        yield lambda step: line.update(task, description=step)


def _from_file(
    args: argparse.Namespace, limit_s: float, progress: Callable[[str], None] | None
) -> Identification | None:
    if is_radio(args.input) or is_sound_card(args.input) or not SampleFile.may_be(args.input):
        return None
    found = None
    for real_symbols in False, True:  # Soft symbols do not say whether they come in pairs.
        with closing(SampleFile(args.input, args.format, real_symbols)) as file:
            if not file.can_seek:
                return None
            recording = file.recording
            rate_hz = args.sample_rate_hz or recording.sample_rate_hz
            if rate_hz is None and not recording.holds_symbols:
                raise CodesyncError(f"{args.input!r} states no sample rate; give --samp-rate")
            tried = _search(args, file, rate_hz, limit_s, progress, recording.holds_symbols, False)
            found = tried if found is None or _has_link(tried) else found
            if _has_link(found) or not recording.holds_symbols or found.timed_out:
                break
    return found


def _search(
    args: argparse.Namespace,
    samples: SampleRow,
    rate_hz: float | None,
    limit_s: float,
    progress: Callable[[str], None] | None,
    holds_symbols: bool,
    goes_on: bool,
) -> Identification:
    """Samples of the wrong type can show a signal too, but only a link rules that mistake out."""
    options = {"holds_symbols": holds_symbols, "goes_on": goes_on}
    found = interruptibly(lambda: identify_row(samples, rate_hz, limit_s, progress=progress, **options))  # type: ignore[arg-type]
    middle = len(samples) // 16 * 8
    if not _has_link(found) and (remark := type_remark(samples[middle : middle + 2**16], raw_format_name(args))):
        return replace(found, signals=(), remarks=(remark,))
    return found


def _has_link(found: Identification) -> bool:
    return any(each.link for each in found.signals)


def _from_stream(
    args: argparse.Namespace,
    source: "Input",
    held: "HeldSamples",
    limits_s: tuple[float, float],
    progress: Callable[[str], None] | None,
) -> Identification:
    """The window doubles up to its limit, and then moves on by halves."""
    rate_hz, holds_symbols = source.sample_rate_hz, raw_format_name(args) == SOFT_SYMBOLS
    known_hz = args.sample_rate_hz if holds_symbols else rate_hz
    first, wanted = 0, int(min(max(_FIRST_S * rate_hz, _FEWEST_SAMPLES), _MOST_SAMPLES))
    best, tried, left_s = None, 0, limits_s[1]
    while True:
        if progress:
            progress("waiting for samples")
        _wait_for(source, held, first + wanted, first + _MOST_SAMPLES)
        has_ended, (first, samples) = held.has_ended, held.window(first, _MOST_SAMPLES)
        is_last, began_s = has_ended and first + len(samples) == held.stop, time.process_time()
        found = _search(
            args, samples, known_hz, min(limits_s[0], left_s), progress, holds_symbols, not is_last or first > 0
        )
        tried, left_s = tried + found.links_tried, left_s - (time.process_time() - began_s)
        moved = [
            replace(each, start_s=each.start_s + first / rate_hz, stop_s=each.stop_s + first / rate_hz)
            for each in found.signals
        ]
        fall = found._waterfall and replace(found._waterfall, start_s=first / rate_hz)
        found = replace(found, signals=tuple(moved), links_tried=tried, _waterfall=fall)
        best = max(filter(None, [found, best]), key=lambda each: (_has_link(each), bool(each.signals)))
        links = [each for each in found.signals if each.link]
        is_settled = any(each.sureness != "open" or each.stop_s - each.start_s > _SETTLED_S for each in links)
        if is_settled or is_last or (links and len(samples) == _MOST_SAMPLES):
            return best
        if left_s <= 0:
            remark = f"the time limit ended the search after {(first + len(samples)) / rate_hz:.1f} s of the input"
            return replace(best, remarks=(*best.remarks, remark), timed_out=True)
        wanted = min(2 * len(samples), _MOST_SAMPLES)
        if len(samples) == _MOST_SAMPLES:
            held.drop_before(first - _MOST_SAMPLES // 2)
            first += _MOST_SAMPLES // 2


def _wait_for(source: "Input", held: "HeldSamples", least: int, most: int) -> None:
    """What comes faster than real time, as from a file, is taken for as long as it does."""
    began_s, began = time.monotonic(), held.stop
    while not held.has_ended and held.stop < most:
        waited_s = time.monotonic() - began_s
        if held.stop >= least and waited_s > _PAUSE_S and held.stop - began < 2 * waited_s * source.sample_rate_hz:
            break
        if held.stop >= least and waited_s > 5 * _PAUSE_S:
            break
        time.sleep(_POLL_S)
    for block in source.blocks:
        block.raise_if_failed()
