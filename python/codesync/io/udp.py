"""Raw samples in UDP datagrams."""

import errno
import select
import socket
import time
import warnings
from contextlib import suppress

from ..errors import CodesyncError
from .byte_stream import BLOCK_BYTES, WAIT_S, Blocks
from .formats import RawFormat
from .listen_address import LOOPBACK, LOOPBACK_IPV6, cannot_listen, show_address, split_address
from .raw import RawRecording

RESUME_S = 3.0
"""GNU Radio's UDP sink sends empty datagrams whenever its flowgraph stops: for good, or for a moment, as Gqrx's does
on a change of mode. Only what follows tells which."""

_FOREVER = ",forever"
_BUFFER_BYTES = (2**24, 2**22)  # Linux clips a size that is too large; macOS refuses one over 8 MiB.
_MAX_DATAGRAM_BYTES = 2**16


def open_udp(address: str, raw_format: RawFormat) -> RawRecording:
    place = split_address(address.removeprefix("udp:").removeprefix("//").removesuffix(_FOREVER))
    if place is None or not place[1]:
        raise CodesyncError(f"{address!r} is not a UDP address; write udp:PORT or udp:HOST:PORT")
    try:
        receivers = _listen(*place)
    except (OSError, TypeError) as error:
        raise cannot_listen(address, error) from None

    def close() -> None:
        for receiver in receivers:
            receiver.close()

    return RawRecording(_datagrams(receivers, may_end=not address.endswith(_FOREVER)), raw_format, close)


def _listen(host: str, port: int) -> list[socket.socket]:
    """A sender's `localhost` may be either loopback address, so ours is both."""
    if host.lower() not in ("", "localhost"):
        return [_bound(host, port)]
    receivers = [_bound(LOOPBACK, port)]
    try:
        receivers.append(_bound(LOOPBACK_IPV6, port))
    except OSError as error:
        if error.errno == errno.EADDRINUSE:  # Any other failure means that the machine has no IPv6.
            taken = show_address(LOOPBACK_IPV6, port)
            warnings.warn(f"another program listens on {taken}; send to {LOOPBACK}, not localhost", stacklevel=1)
    return receivers


def _bound(host: str, port: int) -> socket.socket:
    receiver = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_DGRAM)
    for size in _BUFFER_BYTES:
        with suppress(OSError):
            receiver.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, size)
            break
    try:
        receiver.bind((host, port))
    except BaseException:
        receiver.close()
        raise
    receiver.setblocking(False)
    return receiver


def _datagrams(receivers: list[socket.socket], may_end: bool) -> Blocks:
    poll = select.poll()
    for receiver in receivers:
        poll.register(receiver, select.POLLIN)
    stopped_at: float | None = None
    while True:
        is_idle = not poll.poll(1000 * WAIT_S)
        if is_idle and may_end and stopped_at is not None and time.monotonic() > stopped_at + RESUME_S:
            return
        block = bytearray()
        for receiver in receivers:
            with suppress(BlockingIOError):
                while len(block) < BLOCK_BYTES:
                    datagram = receiver.recv(_MAX_DATAGRAM_BYTES)
                    stopped_at = None if datagram else time.monotonic()
                    block += datagram
        yield bytes(block)
