"""A TCP server that sends the same bytes to every client, and never makes its caller wait."""

import os
import selectors
import socket
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field

from .listen_address import cannot_listen, parse_listen_address, show_address

MAX_CLIENTS = 32
MAX_BACKLOG_BYTES = 2**23
_TICK_S = 0.02
_DISCARDED_BYTES = 2**16


@dataclass(eq=False)
class _Client:
    connection: socket.socket
    backlog: bytearray = field(default_factory=bytearray)
    has_ended_sending: bool = False
    """It may be gone, or may just have closed one direction. Only a write can tell."""


class TcpServer:
    """A client gets what is written after it connects. One that falls too far behind is disconnected."""

    def __init__(self, address: str) -> None:
        host, port = parse_listen_address(address)
        try:
            family = socket.AF_INET6 if ":" in host else socket.AF_INET
            self._listener = socket.create_server((host, port), family=family)
        except OSError as error:
            raise cannot_listen(
                address, os.strerror(error.errno) if error.errno and error.errno > 0 else error
            ) from None
        self._listener.setblocking(False)
        self.address = show_address(*self._listener.getsockname()[:2])
        self._clients: list[_Client] = []
        self._slow_count = 0
        self._lock = threading.Lock()
        self._selector = selectors.DefaultSelector()
        self._selector.register(self._listener, selectors.EVENT_READ)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def has_client(self) -> bool:
        return bool(self._clients)

    def write(self, data: bytes) -> None:
        with self._lock:
            for client in list(self._clients):
                client.backlog += data
                self._send(client)

    def close(self, patience_s: float = 0.0) -> str | None:
        """Gives clients so long to take what is left. Returns a line for the user if some lost frames."""
        deadline_s = time.monotonic() + patience_s
        while any(client.backlog for client in list(self._clients)) and time.monotonic() < deadline_s:
            time.sleep(_TICK_S)
        self._closing.set()
        self._thread.join()
        with self._lock:
            for client in list(self._clients):
                self._slow_count += bool(client.backlog)
                self._drop(client)
        self._selector.close()
        self._listener.close()
        if not self._slow_count:
            return None
        return f"clients of {self.address} that were too slow, and lost frames: {self._slow_count}"

    def _serve(self) -> None:
        while not self._closing.is_set():
            events = self._selector.select(_TICK_S)
            with self._lock:
                for key, _ in events:
                    if key.data is None:
                        self._accept()
                    elif key.data in self._clients:
                        self._discard_input(key.data)
                for client in list(self._clients):
                    self._send(client)

    def _accept(self) -> None:
        with suppress(OSError):
            connection, _ = self._listener.accept()
            if len(self._clients) == MAX_CLIENTS:
                ended = next((client for client in self._clients if client.has_ended_sending), None)
                if ended is None:
                    return connection.close()
                self._drop(ended)
            connection.setblocking(False)
            client = _Client(connection)
            self._selector.register(connection, selectors.EVENT_READ, client)
            self._clients.append(client)

    def _discard_input(self, client: _Client) -> None:
        """Closing with input unread would reset the connection, and the client would lose its last frames."""
        with suppress(OSError):
            if client.connection.recv(_DISCARDED_BYTES):
                return
        client.has_ended_sending = True
        self._selector.unregister(client.connection)

    def _send(self, client: _Client) -> None:
        try:
            if client.backlog:
                del client.backlog[: client.connection.send(client.backlog, socket.MSG_NOSIGNAL)]
        except BlockingIOError:
            pass
        except OSError:
            return self._drop(client)
        if len(client.backlog) > MAX_BACKLOG_BYTES:
            self._slow_count += 1
            self._drop(client)

    def _drop(self, client: _Client) -> None:
        if not client.has_ended_sending:
            self._selector.unregister(client.connection)
            with suppress(OSError):
                client.connection.recv(_DISCARDED_BYTES)
        self._clients.remove(client)
        client.connection.close()
