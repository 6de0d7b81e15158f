"""`codesync decode` on one input: its flowgraph, and what is said and drawn at the end."""

import argparse
import sys
from contextlib import ExitStack, closing
from typing import Any

import numpy as np

from ..blocks.frame_sink import FrameHandler, Record
from ..blocks.input_tap import InputTap
from ..blocks.receiver import receiver_chain
from ..errors import CodesyncError
from ..link.description import Link
from ..receiver.diagnosis.excerpt import Excerpt
from ..receiver.plan import make_plan
from .decode_summary import FrameSummary, explain_no_frames
from .flowgraph import new_flowgraph, run_flowgraph
from .frame_delivery import Delivery, open_delivery
from .inputs import Input, open_input

_DIAGNOSIS_S = 1.5
_STOPPING_DIAGNOSIS_S = 0.25


def decode_stream(link: Link, args: argparse.Namespace) -> None:
    with ExitStack() as last, open_delivery(args, link) as delivery, closing(open_input(args, link)) as source:
        reception = _Reception(source, delivery, args)
        last.push(reception.conclude)
        reception.run()


class _Reception:
    def __init__(self, source: Input, delivery: Delivery, args: argparse.Namespace) -> None:
        self._source, self._delivery, self._args = source, delivery, args
        self._plan = make_plan(source.link, source.sample_rate_hz, source.real)
        self._tally = FrameSummary(self._plan)
        self._excerpt: Excerpt | None = Excerpt(self._plan)
        self._picture = None
        if args.plot:
            from .pass_picture import PassPicture

            self._picture = PassPicture(self._plan, f"{source.link.name}: {args.input}")
        self._decoder = receiver_chain(source.link, source.sample_rate_hz, real_input=source.real)
        self._sink = FrameHandler(self._take_frame)
        self._tap = InputTap(source.real, self._take_samples)

    def run(self) -> None:
        source, flowgraph = self._source, new_flowgraph("decode")
        source.connect(flowgraph, self._decoder)
        flowgraph.connect(source.stream, self._tap)
        flowgraph.msg_connect(self._decoder, "out", self._sink, "in")
        self._delivery.wait_for_clients()
        self._delivery.begin()
        with ExitStack() as stack:
            if sys.stderr.isatty():
                from .decode_screen import status_screen

                stack.enter_context(status_screen(source, self._tap, self._tally, self._delivery))
            blocks = [*source.blocks, self._decoder, self._sink, self._tap]
            run_flowgraph(flowgraph, blocks, self._tap.end_input)
        if not source.reached_end:
            raise CodesyncError("a block stopped before the end of the input; CODESYNC_DEBUG=1 shows its log")

    def _take_samples(self, samples: np.ndarray) -> None:
        if excerpt := self._excerpt:
            excerpt.add(samples)
        if self._picture:
            self._picture.log.add_samples(samples)

    def _take_frame(self, record: Record, pdu: Any) -> None:
        self._excerpt = None
        self._delivery.write(self._sink.frame_count, record, pdu)
        self._tally.add(record)
        if self._picture:
            self._picture.log.add_frame(record)

    def conclude(self, kind: object, error: BaseException | None, traceback: object) -> None:
        """Call this last, however the run ended. After a failure its one line is all that a script should see."""
        was_stopped = isinstance(error, KeyboardInterrupt)
        if error and not self._tap.sample_count:
            return
        if error is None or (was_stopped and (self._source.is_live or sys.stderr.isatty())):
            duration_s = self._source.samples_read / self._source.sample_rate_hz
            print(self._tally.summary(duration_s), *self._source.summary(), sep="\n", file=sys.stderr, flush=True)
            if self._excerpt:
                explain_no_frames(self._plan, self._excerpt, _STOPPING_DIAGNOSIS_S if was_stopped else _DIAGNOSIS_S)
        if self._picture:
            try:
                self._picture.save(self._args.plot, self._excerpt)
            except CodesyncError:
                if error is None or was_stopped:
                    raise
