"""Takes each frame of `codesync decode` to stdout and to every output that the flags name."""

import argparse
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from ..blocks.frame_outputs import FrameOutputs
from ..errors import CodesyncError
from ..io.formats import STANDARD_STREAM
from ..io.frame_file import FrameFile
from ..io.frame_text import describe_frame, json_line
from ..io.satellite_packets import ParserPackets
from ..link.description import Link
from .output_flags import prints_text
from .stopping import raise_if_stopped

_CLIENT_POLL_S = 0.02
_CLIENT_PATIENCE_S = 5.0
_STOPPING_PATIENCE_S = 0.05


class Delivery:
    def __init__(self, args: argparse.Namespace, link: Link, parsers: Mapping[str, ParserPackets]) -> None:
        self._args = args
        self._stdout = FrameFile(STANDARD_STREAM)
        self._prints_text = prints_text(args)
        self.print_instead: Callable[[str], None] | None = None
        """For a screen that shares stdout's terminal."""
        self._outputs = FrameOutputs(
            link,
            kiss_path=args.kiss_out,
            raw_path=args.raw_out,
            cadu_path=args.cadu_out,
            kiss_server=args.kiss_server,
            zmq_address=args.zmq_pub,
            inner_kiss=args.inner_kiss,
            kiss_timestamps=args.kiss_timestamps,
            parsers=parsers,
        )

    def wait_for_clients(self) -> None:
        """If the flags ask for that. In any case, say where the servers listen."""
        servers, must_wait = self._outputs.servers, self._args.wait_for_client
        for name, server in servers.items():
            print(f"{name} on {server.address}{'; waiting for a client' * must_wait}", file=sys.stderr, flush=True)
        while must_wait and not all(server.has_client() for server in servers.values()):
            raise_if_stopped()
            time.sleep(_CLIENT_POLL_S)

    def begin(self) -> None:
        """Empties the files, so call it once nothing else can keep the run from starting."""
        self._outputs.begin()

    def write(self, number: int, record: Mapping[str, Any], pdu: Any) -> None:
        self._outputs.write(record, pdu)
        self.print(json_line(record) if self._args.json else describe_frame(number, record))

    def print(self, text: str) -> None:
        if self.print_instead:
            self.print_instead(text)
        elif self._prints_text:
            self._stdout.write(f"{text}\n".encode(errors="backslashreplace"))

    def close(self, patience_s: float) -> list[str]:
        self._stdout.close()
        return self._outputs.close(patience_s)


@contextmanager
def open_delivery(args: argparse.Namespace, link: Link, parsers: Mapping[str, ParserPackets]) -> Iterator[Delivery]:
    delivery = Delivery(args, link, parsers)
    try:
        yield delivery
    except BaseException as error:
        with suppress(CodesyncError):
            delivery.close(_STOPPING_PATIENCE_S if isinstance(error, KeyboardInterrupt) else _CLIENT_PATIENCE_S)
        raise
    for line in delivery.close(_CLIENT_PATIENCE_S):
        print(line, file=sys.stderr)
