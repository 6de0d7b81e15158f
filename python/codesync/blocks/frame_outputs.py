"""The files and servers that take a receiver's frames."""

import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from typing import Any, Protocol

import pmt

from ..errors import CodesyncError
from ..io.cadu import cadu_encoder
from ..io.frame_file import FrameFile
from ..io.frame_text import counted
from ..io.kiss import InnerKiss, kiss_frame, kiss_timestamp
from ..io.satellite_packets import ParserPackets
from ..io.tcp_server import TcpServer
from ..io.zeromq_publisher import ZeromqPublisher
from ..link.description import Link, framer_of
from .radio_time import DATES_S


class _Destination(Protocol):
    def write(self, data: bytes) -> None: ...
    def close(self, patience_s: float = 0.0) -> str | None: ...


class FrameOutputs:
    """Opens every output that is named. No file is emptied before `begin()`.

    `parsers` shape the packets of the KISS outputs, by the `profile` of a record. One with none is the `link`'s.
    """

    def __init__(
        self,
        link: Link | None = None,
        *,
        kiss_path: str | None = None,
        raw_path: str | None = None,
        cadu_path: str | None = None,
        kiss_server: str | None = None,
        zmq_address: str | None = None,
        inner_kiss: str | None = None,
        kiss_timestamps: bool = False,
        parsers: Mapping[str, ParserPackets] | None = None,
    ) -> None:
        if cadu_path and not isinstance(link, Link):
            raise CodesyncError("CADUs need the link, for their marker and parity; give one")
        self._inner_kiss: InnerKiss | None = None
        if inner_kiss:
            if not isinstance(link, Link):
                raise CodesyncError("an inner KISS stream needs the link, to tell when a frame is missing; give one")
            self._inner_kiss = InnerKiss(inner_kiss, framer_of(link).frame_symbols / link.point_rate)
        self._kiss_timestamps, self._parsers = kiss_timestamps, parsers or {}
        self._link_name = link.name if isinstance(link, Link) else ""
        self._file_name: str | None = None
        self.servers: dict[str, TcpServer | ZeromqPublisher] = {}
        self._files: list[FrameFile] = []
        self._by_payload: list[tuple[_Destination, Callable[[bytes], bytes]]] = []
        self._by_packet: list[_Destination] = []
        cadu: Callable[[bytes], bytes] = cadu_encoder(link) if link and cadu_path else bytes
        try:
            if zmq_address:
                self.servers["ZeroMQ"] = ZeromqPublisher(zmq_address)
            if kiss_server:
                self.servers["KISS"] = TcpServer(kiss_server)
                self._by_packet.append(self.servers["KISS"])
            if kiss_path:
                self._files.append(FrameFile(kiss_path))
                self._by_packet.append(self._files[-1])
            for path, encode in ((raw_path, bytes), (cadu_path, cadu)):
                if path:
                    self._files.append(FrameFile(path))
                    self._by_payload.append((self._files[-1], encode))
        except BaseException:
            self.close()
            raise

    def begin(self) -> None:
        for file in self._files:
            file.begin()

    def write(self, record: Mapping[str, Any], pdu: Any) -> None:
        payload = bytes.fromhex(record["payload"])
        stamp = kiss_timestamp(_unix_time_s(record)) if self._kiss_timestamps else b""
        for packet in self._packets(payload, record):
            for destination in self._by_packet:
                destination.write(stamp + kiss_frame(packet))
        for destination, encode in self._by_payload:
            destination.write(encode(payload))
        if publisher := self.servers.get("ZeroMQ"):
            publisher.write(pmt.serialize_str(pdu))

    def _packets(self, payload: bytes, record: Mapping[str, Any]) -> list[bytes]:
        unpacker = self._parsers.get(record.get("profile", self._link_name)) if self._parsers else self._inner_kiss
        if not unpacker:
            return [payload]
        if record.get("file") != self._file_name:
            self._file_name = record.get("file")
            for each in self._parsers.values() or [unpacker]:
                each.interrupt()
        time_s = record.get("time_s")
        return unpacker.packets(payload, time_s if isinstance(time_s, int | float) else None)

    def close(self, patience_s: float = 0.0) -> list[str]:
        """Each server gives its clients so long to take what is left. Returns lines for the user."""
        lines: list[str | None] = []
        if stream := self._inner_kiss:
            stream.interrupt()
            dropped = f"; {counted(stream.dropped_count, 'incomplete piece')} dropped" * bool(stream.dropped_count)
            lines.append(f"{counted(stream.packet_count, 'packet')} in the inner KISS stream{dropped}")

        def close(destination: _Destination) -> None:
            lines.append(destination.close(patience_s))

        destinations: list[_Destination] = [*self.servers.values(), *self._files]
        self.servers, self._files, self._by_payload, self._by_packet = {}, [], [], []
        with ExitStack() as closing:
            for destination in destinations:
                closing.callback(close, destination)
        return [line for line in lines if line]


def _unix_time_s(record: Mapping[str, Any]) -> float:
    """When the frame came, if the input is dated. Otherwise it is now, as in gr-satellites."""
    match record.get("rx_time"):
        case (int(whole_s), float(fraction_s)) if whole_s in DATES_S and abs(fraction_s) < DATES_S.start:
            return whole_s + fraction_s
    return time.time()
