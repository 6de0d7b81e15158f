"""A ZeroMQ publisher that can tell when somebody has subscribed."""

import threading

from ..errors import CodesyncError
from .listen_address import cannot_listen, parse_listen_address, show_address

MAX_BACKLOG_MESSAGES = 8192


class ZeromqPublisher:
    """A subscriber gets what is written after it subscribes, but for what would pass its backlog."""

    def __init__(self, address: str) -> None:
        host, port = parse_listen_address(address)
        try:
            import zmq
        except ImportError:
            raise CodesyncError("ZeroMQ needs the Python package pyzmq; install python3-zmq") from None
        self._context = zmq.Context()
        self._socket = self._context.socket(zmq.XPUB)
        self._socket.sndhwm = MAX_BACKLOG_MESSAGES
        self._socket.ipv6 = ":" in host
        self._lock = threading.Lock()
        self._is_subscribed = False
        try:
            self._socket.bind(f"tcp://{show_address(host, port)}")
        except zmq.ZMQError as error:
            self.close()
            raise cannot_listen(address, zmq.strerror(error.errno or 0)) from None
        self.address = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)

    def has_client(self) -> bool:
        with self._lock:
            self._read_subscriptions()
        return self._is_subscribed

    def write(self, data: bytes) -> None:
        with self._lock:
            if not self._socket.closed:
                self._read_subscriptions()
                self._socket.send(data)

    def close(self, patience_s: float = 0.0) -> str | None:
        """Gives subscribers so long to take what is left."""
        with self._lock:
            self._socket.close(linger=round(1000 * patience_s))
        # Ending the context waits for them, and no signal can be handled meanwhile in the thread that does it.
        ending = threading.Thread(target=self._context.term, daemon=True)
        ending.start()
        ending.join()
        return None

    def _read_subscriptions(self) -> None:
        while self._socket.poll(0):
            self._is_subscribed = self._socket.recv().startswith(b"\x01")
