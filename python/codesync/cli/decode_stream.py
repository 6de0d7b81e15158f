"""`codesync decode` on one input: its flowgraph, and what is said and drawn at the end."""

import argparse
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, nullcontext, suppress
from typing import Any

import numpy as np
import pmt

from ..blocks.frame_sink import FrameHandler, Record
from ..blocks.input_tap import InputTap
from ..blocks.pdu import add_metadata
from ..errors import CodesyncError
from ..identification.excerpt import Excerpt
from ..io.satellite_packets import ParserPackets
from ..link.description import Link
from ..receiver.planning import make_plan
from ..signals import holds_input, input_ends
from .decode_jobs import Receivers, open_receivers
from .decode_summary import FrameSummary, explain_no_frames
from .flowgraph import new_flowgraph, run_flowgraph
from .frame_delivery import Delivery, open_delivery
from .input_flags import raw_format_name
from .inputs import Input, open_input
from .other_link import OtherLink
from .outputs import legible
from .pass_log import PassLog
from .pass_painter import PassPainter
from .stopping import Stopped, finishing_first


def decode_stream(
    own: list[Link],
    also: list[list[Link]],
    parsers: Mapping[str, ParserPackets],
    args: argparse.Namespace,
    opened: Input | None = None,
) -> None:
    """`own` and each of `also` are the links of one PROFILE, of which at least one must fit the input."""
    link = own[0]
    with ExitStack() as last:
        title = legible(f"{link.name}: {args.input}")
        painter = last.enter_context(_painting(args.plot, title)) if args.plot else None
        with (
            finishing_first(),
            open_receivers(args) as receivers,
            open_delivery(args, link, parsers) as delivery,
            nullcontext(opened) if opened else closing(open_input(args, own)) as source,
        ):
            others = source.links[1:] + [other for links in also for other in source.fitting(links)]
            reception = _Reception(
                source, others, delivery, painter, receivers, len(own) + len(also) > 1, raw_format_name(args)
            )
            last.push(reception.conclude)
            reception.run()


@contextmanager
def _painting(path: str, title: str) -> Iterator[PassPainter]:
    """Waits for the picture at the end, but after a signal only for as long as a prompt stop allows."""
    with closing(PassPainter(path, title)) as painter:
        try:
            try:
                yield painter
            except Exception:
                with suppress(CodesyncError):  # The first failure is the one to report.
                    painter.wait(None)
                raise
            painter.wait(None)
        except Stopped as stop:
            painter.wait(stop.time_left_s)
            if painter.is_drawing:
                stop.__notes__ = [f"{path!r} is still being drawn, and will appear in a moment"]
            raise


class _Reception:
    def __init__(
        self,
        source: Input,
        others: list[Link],
        delivery: Delivery,
        painter: PassPainter | None,
        receivers: Receivers,
        names_links: bool,
        format_name: str,
    ) -> None:
        self._source, self._delivery, self._painter = source, delivery, painter
        self._names_links, self._format_name = names_links, format_name
        self._plan = make_plan(source.link, source.sample_rate_hz, source.real)
        self._tally = FrameSummary(self._plan)
        self._excerpt: Excerpt | None = Excerpt(self._plan)
        self._log = PassLog(self._plan) if painter else None
        self._decoder = receivers.make(source.link, source)
        self._sink = FrameHandler(self._take_frame)
        self._others = [OtherLink(link, source, receivers, self._deliver) for link in others]
        self._delivered_count, self._delivering = 0, threading.Lock()
        self._tap = InputTap(source.real, self._take_samples)

    def run(self) -> None:
        source, flowgraph = self._source, new_flowgraph("decode")
        source.connect(flowgraph, self._decoder)
        flowgraph.connect(source.stream, self._tap)
        flowgraph.msg_connect(self._decoder, "out", self._sink, "in")
        for other in self._others:
            other.connect(flowgraph)
        self._delivery.wait_for_clients()
        self._delivery.begin()
        with ExitStack() as stack:
            if sys.stderr.isatty():
                from .decode_screen import status_screen

                stack.enter_context(status_screen(source, self._tap, self._tally, self._delivery))
            blocks = [*source.blocks, self._decoder, self._sink, self._tap]
            blocks += [block for other in self._others for block in other.blocks]
            holds_input.set()
            run_flowgraph(flowgraph, blocks, self._end_input, lambda: self._tally.count)
        if not (source.reached_end or input_ends.is_set()):
            raise CodesyncError("a block stopped before the end of the input; CODESYNC_DEBUG=1 shows its log")

    def _end_input(self) -> None:
        if input_ends.is_set() and self._source.end_after_signal():
            return
        self._tap.end_input()
        self._source.end()

    def _take_samples(self, samples: np.ndarray) -> None:
        if excerpt := self._excerpt:
            excerpt.add(samples)
        if self._log:
            self._log.add_samples(samples)

    def _take_frame(self, record: Record, pdu: Any) -> None:
        self._deliver(self._source.link, record, pdu)
        self._tally.add(record)
        if self._log and record["verified"]:
            self._log.add_frame(record)

    def _deliver(self, link: Link, record: Record, pdu: Any) -> None:
        """Each link's frames come in a thread of their own."""
        added: dict[str, Any] = {"profile": link.name} if self._names_links else {}
        if skipped := self._source.skipped_samples:
            added["sample_offset"] = record["sample_offset"] + skipped
            added["time_s"] = record["time_s"] + skipped / self._source.sample_rate_hz
        if added:
            record, pdu = record | added, pmt.cons(add_metadata(pmt.car(pdu), added), pmt.cdr(pdu))
        with self._delivering:
            self._excerpt = None if record["verified"] else self._excerpt
            self._delivered_count += 1
            self._delivery.write(self._delivered_count, record, pdu)

    def conclude(self, kind: object, error: BaseException | None, traceback: object) -> None:
        """Call this last, however the run ended. After a failure its one line is all that a script should see."""
        if error and not self._tap.sample_count:
            return
        excerpt = self._excerpt
        if self._painter and self._log:
            self._painter.draw(self._log.report(excerpt.best()[0] if excerpt else None))
        if error is None or (isinstance(error, Stopped) and (self._source.is_live or sys.stderr.isatty())):
            duration_s = self._source.samples_read / self._source.sample_rate_hz
            tallies = [self._tally, *(other.tally for other in self._others)]
            lines = [
                f"{legible(each.plan.link.name)}: " * self._names_links + each.summary(duration_s) for each in tallies
            ]
            print(*lines, *self._source.summary(), sep="\n", file=sys.stderr, flush=True)
            if excerpt:
                explain_no_frames(self._plan, excerpt, self._format_name, error)
