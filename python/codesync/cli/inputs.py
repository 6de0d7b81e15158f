"""Where `codesync decode` gets its samples."""

import argparse
from typing import TYPE_CHECKING, Any

from .arguments import add_recording_arguments

if TYPE_CHECKING:
    from ..link.description import Link


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    """Add INPUT and the flags that describe it."""
    parser.add_argument("input", metavar="INPUT", help="a recording, a folder of them, or - for stdin")
    add_recording_arguments(parser, rate_default="from the recording")


class Input:
    """A source of samples, and what goes with it in a flowgraph."""

    def __init__(self, link: "Link", source: Any) -> None:
        self.link = link
        """The link to build the receiver with."""
        self.stream = source
        """The block whose output 0 carries the samples."""
        self.sample_rate_hz: float = source.sample_rate_hz
        self.real: bool = source.real_output
        self.is_live = False
        self.blocks: list[Any] = [source]
        """Those with `raise_if_failed()`."""

    @property
    def total_samples(self) -> int | None:
        return self.stream.total_samples

    @property
    def samples_read(self) -> int:
        return self.stream.samples_read

    @property
    def reached_end(self) -> bool:
        return self.stream.reached_end

    def connect(self, flowgraph: Any, receiver: Any) -> None:
        flowgraph.connect(self.stream, receiver)

    def summary(self) -> list[str]:
        """Lines for the end of the run."""
        return []

    def close(self) -> None:
        """Call this once the flowgraph has ended, however it ended."""


def open_input(args: argparse.Namespace, link: "Link") -> Input:
    from ..blocks.recording_source import recording_source

    return Input(link, recording_source(args.input, args.format, args.sample_rate_hz))
