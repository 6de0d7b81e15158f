"""Where `codesync decode` gets its samples, and what watches them beside the receiver."""

import argparse
import os
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ..errors import CodesyncError
from ..io.files import refuse_to_overwrite
from ..io.formats import STANDARD_STREAM, sigmf_paths
from ..io.frame_text import counted
from .arguments import UsageError, add_recording_arguments, seed
from .radio_arguments import add_radio_arguments, is_radio, open_radio, refuse_radio_flags
from .radio_report import describe_gaps, describe_tally

if TYPE_CHECKING:
    from ..blocks.radio_recorder import sigmf_recorder
    from ..blocks.receiver import receiver_chain
    from ..link.description import Link


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    """Add INPUT and the flags that describe it."""
    parser.add_argument(
        "input",
        metavar="INPUT",
        help="a recording, a folder of them, - for stdin, zmq:ADDRESS, udp:HOST:PORT, soapy:ARGS or uhd:ARGS",
    )
    add_recording_arguments(parser, rate_default="from the recording, or for a radio from the link")
    parser.add_argument("--record", metavar="NAME", help="save the samples as SigMF, with the frames marked")
    parser.add_argument("--test-frames", action="store_true", help="count the frames of 'transmit --test-frames'")
    parser.add_argument("--seed", type=seed, metavar="N", help="of the test frames (default: 0)")
    add_radio_arguments(parser, transmits=False)


def refuse_single_input_flags(args: argparse.Namespace) -> None:
    """For a folder, where they would be ignored."""
    refuse_radio_flags(args, args.input)
    if args.record is not None or args.test_frames or args.seed is not None:
        raise UsageError("--record, --test-frames and --seed work on one input; give a file, not a folder")


class Input:
    """A source of samples, and what goes with it in a flowgraph."""

    def __init__(self, args: argparse.Namespace, link: "Link", source: Any, is_live: bool = False) -> None:
        from ..link.numbered_frames import NumberedTally

        self.link = link
        """The link to build the receiver with."""
        self.stream = source
        """The block whose output 0 carries the samples."""
        self.sample_rate_hz: float = source.sample_rate_hz
        self.real: bool = source.real_output
        self.is_live = is_live
        self.blocks: list[Any] = [source]
        """Those with `raise_if_failed()`. It is complete after `connect`."""
        self._source = source
        self._record_path: str | None = args.record
        self._tally = NumberedTally(link, args.seed or 0) if args.test_frames else None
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

    def connect(self, flowgraph: Any, receiver: "receiver_chain") -> None:
        self._receiver = receiver
        receiver.set_live(self.is_live)
        flowgraph.connect(self.stream, receiver)
        if self._record_path is not None:
            from ..blocks.radio_recorder import sigmf_recorder

            self._recorder = sigmf_recorder(self._record_path, self.link, self._source, self.is_live)
            self.blocks.append(self._recorder)
            flowgraph.connect(self.stream, self._recorder)
            self._tap(flowgraph, self._recorder.annotate)
        if tally := self._tally:
            self._tap(flowgraph, lambda record: tally.add(bytes.fromhex(record["payload"]), record["esn0_db"]))

    def end(self) -> None:
        """A source sees that nobody reads it only once its buffer is full, which a silent one never is."""
        from ..blocks.guard import post_end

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
        return lines + (describe_tally(self._tally) if self._tally else [])

    def close(self) -> None:
        """Call this once the flowgraph has ended, however it ended."""
        if self._recorder:
            self._recorder.close()

    def _tap(self, flowgraph: Any, take: Callable[[dict[str, Any]], None]) -> None:
        from ..blocks.frame_sink import FrameHandler

        self.blocks.append(FrameHandler(lambda record, _: take(record)))
        flowgraph.msg_connect(self._receiver, "out", self.blocks[-1], "in")


class _RadioInput(Input):
    def __init__(self, args: argparse.Namespace, link: "Link") -> None:
        self._radio = open_radio(args.input, args, link, transmits=False)

        from ..blocks.radio_source import radio_source

        source = radio_source(self._radio, args.duration_s)
        super().__init__(args, link, source.monitor, is_live=True)
        self.stream = source

    def end(self) -> None:
        self._source.finish()

    def summary(self) -> list[str]:
        return [f"radio {self._radio.describe()}: {describe_gaps(self._source)}", *super().summary()]

    def close(self) -> None:
        """Silence is raised only here, so that the frames before it come out first."""
        from ..blocks.radio_source import SILENCE_S

        super().close()
        if self._source.overflow_count:
            print(file=sys.stderr)  # The radio's block leaves a letter for each, on an open line.
        if self._source.went_silent:
            after = f" after {self.samples_read / self.sample_rate_hz:.2f} s" * bool(self.samples_read)
            raise CodesyncError(
                f"the radio sent nothing for {SILENCE_S:g} s{after}; check its cable and power, or lower --samp-rate"
            )


def open_input(args: argparse.Namespace, link: "Link") -> Input:
    if args.seed is not None and not args.test_frames:
        raise UsageError("--seed is that of test frames; add --test-frames, or leave it out")
    if args.record is not None:
        _check_record_path(args)
    if is_radio(args.input):
        return _RadioInput(args, link)
    refuse_radio_flags(args, args.input)

    from ..blocks.recording_source import recording_source

    source = recording_source(args.input, args.format, args.sample_rate_hz)
    return Input(args, link, source, is_live=args.input.startswith("udp:"))


def _check_record_path(args: argparse.Namespace) -> None:
    if args.record == STANDARD_STREAM or not os.path.basename(args.record):
        raise UsageError("--record writes a pair of files; give it a name, such as --record pass")
    inputs = [args.input, args.profile, *(sigmf_paths(args.input) if ".sigmf" in args.input.lower() else ())]
    for path in sigmf_paths(args.record):
        refuse_to_overwrite(path, inputs)
