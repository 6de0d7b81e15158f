"""Where `codesync decode` gets its samples, and what watches them beside the receiver."""

import argparse
import math
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ..blocks.frame_sink import FrameHandler
from ..blocks.guard import post_end
from ..blocks.held_samples import HeldSamples, held_sink, held_source
from ..blocks.live_monitor import SILENCE_S
from ..blocks.radio_source import RadioMonitor, radio_source
from ..blocks.receiver import receiver_chain, wait_for_whole_slices
from ..blocks.recording_source import recording_source
from ..blocks.sigmf_recorder import sigmf_recorder
from ..blocks.sound_card import sound_card_source
from ..errors import CodesyncError
from ..io.frame_text import counted
from ..link.description import Link
from ..link.numbered_frames import NumberedTally
from ..receiver.planning import links_that_fit
from .decode_summary import describe_test_frames
from .flowgraph import new_flowgraph
from .input_flags import is_sound_card
from .outputs import report_skipped
from .radio_arguments import is_radio, open_radio

_SOUND_CARD_RATE_HZ = 48_000.0
_STOP_S = 0.3


class Input:
    """A source of samples, and what goes with it in a flowgraph."""

    def __init__(self, args: argparse.Namespace, links: list[Link], source: Any, is_live: bool = False) -> None:
        self.stream = source
        """The block whose output 0 carries the samples."""
        self.sample_rate_hz: float = source.sample_rate_hz
        self.real: bool = source.real_output
        self.links = self.fitting(links)
        self.link = self.links[0]
        self.is_live = is_live
        self.blocks: list[Any] = [source]
        """Those with `raise_if_failed()`. It is complete after `connect`."""
        self._source = source
        self._record_path: str | None = args.record
        self._test_seed = (args.seed or 0) if args.test_frames else None
        self._tally: NumberedTally | None = None
        self._held: HeldSamples | None = None
        self.skipped_samples = 0
        """How many were dropped before a receiver was built."""
        self._recorder: sigmf_recorder | None = None
        self._receiver: receiver_chain | None = None

    @property
    def total_samples(self) -> int | None:
        return self._source.total_samples

    @property
    def samples_read(self) -> int:
        return self._source.samples_read

    @property
    def reached_end(self) -> bool:
        return self._source.reached_end

    @property
    def is_recording(self) -> bool:
        """Whether it is a file, which can wait and can be read again."""
        return not (self.is_live or self._source.is_stream)

    def fitting(self, links: list[Link]) -> list[Link]:
        """Those of a satellite's links that this input can hold. A link alone is refused by its receiver."""
        if len(links) > 1:
            links, misfits = links_that_fit(links, self.sample_rate_hz, self.real)
            report_skipped(misfits)
        return links

    @contextmanager
    def holding(self) -> Iterator[HeldSamples]:
        """Runs the source by itself, until `adopt` says what is to be decoded. `stream` then replays what came."""
        self._held = held = HeldSamples(self.sample_rate_hz, self.real, self.is_live)
        flowgraph, sink = new_flowgraph("hold"), held_sink(held)
        flowgraph.connect(self.stream, sink)
        self.stream = held_source(held)
        self.blocks += [sink, self.stream]
        flowgraph.start()

        def wait() -> None:
            flowgraph.wait()
            held.end()

        threading.Thread(target=wait, daemon=True).start()
        try:
            yield held
        finally:
            self.end()
            # A radio's driver may take its time to stop.
            (stopping := threading.Thread(target=flowgraph.stop, daemon=True)).start()
            stopping.join(_STOP_S)

    def adopt(self, links: list[Link], holds_symbols: bool) -> None:
        assert self._held
        self.links, self.link, self._held.is_replayed = links, links[0], True
        self.skipped_samples = self._held.first
        if holds_symbols:
            self.sample_rate_hz = self.link.point_rate

    def end_after_signal(self) -> bool:
        """After Ctrl-C or SIGTERM: whether the stream will end by itself, once its waiting samples are out."""
        is_pipe = isinstance(self._source, recording_source) and self._source.is_stream
        if self._held and not is_pipe:
            self.end()
        return is_pipe or self._held is not None

    def connect(self, flowgraph: Any, receiver: receiver_chain) -> None:
        self._receiver = receiver
        self.feed(flowgraph, receiver)
        if self._record_path is not None:
            self._recorder = sigmf_recorder(self._record_path, self.link, self._source, self.is_live)
            self.blocks.append(self._recorder)
            flowgraph.connect(self.stream, self._recorder)
            self._tap(flowgraph, self._recorder.annotate)
        if self._test_seed is not None:
            self._tally = tally = NumberedTally(self.link, self._test_seed)
            self._tap(
                flowgraph, lambda each: tally.add(bytes.fromhex(each["payload"]), each["esn0_db"], each["time_s"])
            )

    def feed(self, flowgraph: Any, receiver: receiver_chain) -> None:
        receiver.set_live(self.is_live)
        if self.is_recording:
            wait_for_whole_slices(receiver)
        flowgraph.connect(self.stream, receiver)

    def end(self) -> None:
        """A source sees that nobody reads it only once its buffer is full, which a silent one never is."""
        post_end(self._source)

    def summary(self) -> list[str]:
        """Lines for the end of the run."""
        lines = []
        if self._receiver and (count := self._receiver.bad_samples):
            lines.append(f"{counted(count, 'bad sample')} (NaN, infinite or huge) replaced by zero")
        if self._receiver and (effort := self._receiver.lowest_effort) < 1:
            lines.append(f"the search was narrowed to keep up, at worst to {effort:.0%}")
        if self._recorder:
            lines.append(f"recorded as {self._recorder.meta_path!r}")
        return lines + (describe_test_frames(self._tally) if self._tally else [])

    def close(self) -> None:
        """Call this once the flowgraph has ended, however it ended."""
        if self._recorder:
            self._recorder.close()

    def _tap(self, flowgraph: Any, take: Callable[[dict[str, Any]], None]) -> None:
        self.blocks.append(FrameHandler(lambda record, _: take(record) if record["verified"] else None))
        flowgraph.msg_connect(self._receiver, "out", self.blocks[-1], "in")


class _HardwareInput(Input):
    """`source` holds a `LiveMonitor`. `name` and `broken_off` go into the messages of its two ways to fail."""

    def __init__(self, args: argparse.Namespace, links: list[Link], source: Any, name: str, broken_off: str) -> None:
        super().__init__(args, links, source.monitor, is_live=True)
        self.stream = source
        self._name, self._broken_off = name, broken_off

    def end(self) -> None:
        self._source.finish()

    def close(self) -> None:
        """Trouble is raised only here, so that the frames before it come out first."""
        super().close()
        after = f" after {self.samples_read / self.sample_rate_hz:.2f} s" * bool(self.samples_read)
        if self._source.went_silent:
            raise CodesyncError(
                f"{self._name} sent nothing for {SILENCE_S:g} s{after}; check its cable and power, or lower --samp-rate"
            )
        if self._source.broke_off:
            raise CodesyncError(f"{self._broken_off}{after}; check {self._name}'s cable and power")


class _RadioInput(_HardwareInput):
    def __init__(self, args: argparse.Namespace, links: list[Link]) -> None:
        held = [link for link in links if link.bandwidth_hz <= (args.sample_rate_hz or math.inf)] or links
        widest = max(held, key=lambda link: link.bandwidth_hz)
        self._radio = open_radio(args.input, args, widest, transmits=False)
        super().__init__(args, links, radio_source(self._radio, args.duration_s), "the radio", self._radio.broken_off)

    def summary(self) -> list[str]:
        gaps = f": {_describe_gaps(self._source)}" * self._radio.reports_overflows
        return [f"radio {self._radio.describe()}{gaps}", *super().summary()]

    def close(self) -> None:
        if self._source.overflow_count:
            print(file=sys.stderr)  # The radio's block leaves a letter for each, on an open line.
        super().close()


def _describe_gaps(monitor: RadioMonitor) -> str:
    text = counted(monitor.overflow_count, "overflow")
    if monitor.retune_count:
        text += f" and {counted(monitor.retune_count, 'retune')}"
    if monitor.loss.lost_s * monitor.sample_rate_hz >= 1:
        text += f", {1e3 * monitor.loss.lost_s:.1f} ms lost"
    return text + "; a lower --samp-rate may avoid overflows" * bool(monitor.overflow_count)


def open_input(args: argparse.Namespace, links: list[Link]) -> Input:
    if is_radio(args.input):
        return _RadioInput(args, links)
    if is_sound_card(args.input):
        device, rate_hz = args.input.partition(":")[2].strip(), args.sample_rate_hz or _SOUND_CARD_RATE_HZ
        card = sound_card_source(device, rate_hz, args.iq, args.duration_s)
        return _HardwareInput(args, links, card, "the sound card", "the recording broke off")
    source = recording_source(args.input, args.format, args.sample_rate_hz, link=links[0])
    source.give_way_to_search()
    return Input(args, links, source, is_live=args.input.startswith("udp:"))
