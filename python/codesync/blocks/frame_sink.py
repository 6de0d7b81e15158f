"""Sink blocks for the PDUs of a receiver."""

import os
from collections.abc import Callable
from typing import Any

import pmt

from ..errors import CodesyncError
from ..io.frame_file import refuse_shared_files
from ..io.frame_text import describe_frame, json_line
from ..link.description import Link, framer_of
from .frame_outputs import FrameOutputs
from .guard import guarded
from .pdu import pdu_to_record
from .pdu_handler import PduHandler

Record = dict[str, Any]
_Path = str | os.PathLike[str] | None
_CLIENT_PATIENCE_S = 1.0


class FrameHandler(PduHandler):
    """Gives each PDU of bytes to `handle`, with its record. Drops any other message, and counts it."""

    def __init__(self, handle: Callable[[Record, Any], None], payload_bytes: int | None = None) -> None:
        PduHandler.__init__(self, "frame_sink", self.write_frame)
        self.frame_count = 0
        self._handle = handle
        self._payload_bytes = payload_bytes

    @guarded
    def write_frame(self, pdu: Any) -> None:
        if (record := self._record(pdu)) is None:
            return self._drop(f"send PDUs of {self._payload_bytes or 'packed'} bytes")
        self.frame_count += 1
        self._handle(record, pdu)

    def _record(self, pdu: Any) -> Record | None:
        if not (pmt.is_pair(pdu) and pmt.is_u8vector(pmt.cdr(pdu))):
            return None
        if self._payload_bytes not in (None, pmt.length(pmt.cdr(pdu))):
            return None
        try:
            return pdu_to_record(pdu) | {"payload": bytes(pmt.u8vector_elements(pmt.cdr(pdu))).hex()}
        except (AttributeError, TypeError, ValueError, RuntimeError):
            return None


class frame_sink(FrameHandler):
    """Prints each PDU from a receiver on stdout as it comes, for people or as one line of JSON.

    The payloads also go to each file that is named, and to the clients of `kiss_server`, a PORT or HOST:PORT.
    With `inner_kiss`, which is `plain` or `lilacsat-1`, the KISS outputs get the packets inside the payloads instead.
    That and `cadu_path` need `link`. With `kiss_timestamps`, a timestamp frame goes before each KISS frame.
    With `quiet`, nothing is printed. A message that is not a PDU of bytes is
    dropped, and counted in `malformed_count`. After a failure, such as a closed pipe, further frames are dropped and
    `raise_if_failed()` raises it. The outputs outlast a `stop()`, and end with `close()` or with the process.
    """

    def __init__(
        self,
        json_lines: bool = False,
        kiss_path: _Path = None,
        *,
        raw_path: _Path = None,
        cadu_path: _Path = None,
        link: Link | None = None,
        kiss_server: str | int | None = None,
        quiet: bool = False,
        inner_kiss: str | None = None,
        kiss_timestamps: bool = False,
    ) -> None:
        paths = {"kiss_path": kiss_path, "raw_path": raw_path, "cadu_path": cadu_path}
        named = {name: os.fspath(path) for name, path in paths.items() if path}
        if "-" in named.values() and not quiet:
            raise CodesyncError("stdout already carries the printed frames; name a file, or print nothing")
        refuse_shared_files(named.values())
        server = str(kiss_server) if kiss_server else None
        self._outputs = FrameOutputs(
            link, kiss_server=server, inner_kiss=inner_kiss, kiss_timestamps=kiss_timestamps, parsers=None, **named
        )
        self._outputs.begin()
        self._json_lines, self._quiet = json_lines, quiet
        FrameHandler.__init__(self, self._write, framer_of(link).payload_bytes if link and cadu_path else None)

    def _write(self, record: Record, pdu: Any) -> None:
        self._outputs.write(record, pdu)
        if not self._quiet:
            text = json_line(record) if self._json_lines else describe_frame(self.frame_count, record)
            print(text + "\n", end="", flush=True)

    def close(self) -> None:
        for line in self._outputs.close(_CLIENT_PATIENCE_S):
            self.logger.warn(line)
