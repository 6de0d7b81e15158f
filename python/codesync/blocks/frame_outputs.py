"""The files and servers that take a receiver's frames."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, Protocol

import pmt

from ..errors import CodesyncError
from ..io.cadu import cadu_encoder
from ..io.frame_file import FrameFile
from ..io.kiss import kiss_frame
from ..io.tcp_server import TcpServer
from ..io.zeromq_publisher import ZeromqPublisher
from ..link.description import Link


class _Destination(Protocol):
    def write(self, data: bytes) -> None: ...
    def close(self, patience_s: float = 0.0) -> str | None: ...


class FrameOutputs:
    """Opens every output that is named. No file is emptied before `begin()`."""

    def __init__(
        self,
        link: Link | None = None,
        *,
        kiss_path: str | None = None,
        raw_path: str | None = None,
        cadu_path: str | None = None,
        kiss_server: str | None = None,
        zmq_address: str | None = None,
    ) -> None:
        if cadu_path and not isinstance(link, Link):
            raise CodesyncError("CADUs need the link, for their marker and parity; give one")
        self.servers: dict[str, TcpServer | ZeromqPublisher] = {}
        self._files: list[FrameFile] = []
        self._by_payload: list[tuple[_Destination, Callable[[bytes], bytes]]] = []
        cadu: Callable[[bytes], bytes] = cadu_encoder(link) if link and cadu_path else bytes
        try:
            if zmq_address:
                self.servers["ZeroMQ"] = ZeromqPublisher(zmq_address)
            if kiss_server:
                self.servers["KISS"] = TcpServer(kiss_server)
                self._by_payload.append((self.servers["KISS"], kiss_frame))
            for path, encode in ((kiss_path, kiss_frame), (raw_path, bytes), (cadu_path, cadu)):
                if path:
                    self._files.append(FrameFile(path))
                    self._by_payload.append((self._files[-1], encode))
        except BaseException:
            self.close()
            raise

    def begin(self) -> None:
        for file in self._files:
            file.begin()

    def write(self, payload: bytes, pdu: Any) -> None:
        for destination, encode in self._by_payload:
            destination.write(encode(payload))
        if publisher := self.servers.get("ZeroMQ"):
            publisher.write(pmt.serialize_str(pdu))

    def close(self, patience_s: float = 0.0) -> list[str]:
        """Each server gives its clients so long to take what is left. Returns lines for the user."""
        lines: list[str | None] = []

        def close(destination: _Destination) -> None:
            lines.append(destination.close(patience_s))

        destinations: list[_Destination] = [*self.servers.values(), *self._files]
        self.servers, self._files, self._by_payload = {}, [], []
        with ExitStack() as closing:
            for destination in destinations:
                closing.callback(close, destination)
        return [line for line in lines if line]
