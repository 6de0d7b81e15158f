"""Streams of raw samples from the network, and how ZeroMQ carries them."""

import struct
from typing import Any

from ..errors import CodesyncError
from .byte_stream import WAIT_S, Blocks
from .formats import RawFormat
from .raw import RawRecording
from .udp import open_udp

MAX_MESSAGE_BYTES = 2**24

_QUEUED_MESSAGES = 256

# What GNU Radio's sinks put first when told to pass tags: a mark, a version, an offset and the number of tags.
_TAG_HEADER = struct.Struct("<3sQQ")
_TAG_MARK = b"\xf0\x5f\x01"
_PMT_FIXED_BYTES = {0: 0, 1: 0, 3: 4, 4: 8, 5: 16, 6: 0, 11: 8, 13: 8}
_PMT_SYMBOL, _PMT_PAIRS, _PMT_SEQUENCES, _PMT_ARRAY = 2, (7, 9), (8, 12), 10
_PMT_ITEM_BYTES = (1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16)


def open_stream(address: str, raw_format: RawFormat) -> RawRecording:
    return open_udp(address, raw_format) if address.startswith("udp:") else _open_zeromq(address, raw_format)


def _open_zeromq(address: str, raw_format: RawFormat) -> RawRecording:
    import zmq

    # A peer of the wrong type is refused in the handshake, so the user need not say which it is.
    context: Any = zmq.Context.instance()
    receivers = [context.socket(zmq.SUB), context.socket(zmq.PULL)]
    receivers[0].subscribe(b"")

    def close() -> None:
        for receiver in receivers:
            receiver.close(linger=0)

    try:
        for receiver in receivers:
            receiver.setsockopt(zmq.RCVHWM, _QUEUED_MESSAGES)
            receiver.setsockopt(zmq.MAXMSGSIZE, MAX_MESSAGE_BYTES)
            receiver.setsockopt(zmq.IPV6, "[" in address)
            receiver.connect(address.removeprefix("zmq:"))
    except zmq.ZMQError as error:
        close()
        raise CodesyncError(f"cannot connect to {address!r}: {error.strerror}; write zmq:tcp://HOST:PORT") from None
    return RawRecording(_messages(receivers, address), raw_format, close)


def _messages(receivers: list[Any], address: str) -> Blocks:
    import zmq

    poller = zmq.Poller()
    for receiver in receivers:
        poller.register(receiver, zmq.POLLIN)
    has_tags = None
    while True:
        if not (ready := poller.poll(int(1000 * WAIT_S))):
            yield b""
            continue
        message = ready[0][0].recv_multipart()[-1]  # A key may come first.
        # Decided once, since sooner or later samples would spell the mark.
        if has_tags is None and message:
            has_tags = message.startswith(_TAG_MARK)
        yield without_tags(message, address) if has_tags else message


def without_tags(message: bytes, address: str) -> bytes:
    try:
        mark, _, tag_count = _TAG_HEADER.unpack_from(message)
        end = _TAG_HEADER.size
        for _ in range(tag_count if mark == _TAG_MARK else 0):
            end = _after_pmts(message, end + 8, 3)  # An offset; then key, value and source.
        if mark == _TAG_MARK and end <= len(message):
            return message[end:]
    except (struct.error, IndexError, KeyError):
        pass
    raise CodesyncError(f"cannot read the tags that {address!r} sends; turn off Pass Tags in its sink")


def _after_pmts(data: bytes, position: int, count: int) -> int:
    while count:
        kind, position, count = data[position], position + 1, count - 1
        if kind == _PMT_SYMBOL:
            position += 2 + struct.unpack_from(">H", data, position)[0]
        elif kind in _PMT_PAIRS:
            count += 2
        elif kind in _PMT_SEQUENCES:
            count += struct.unpack_from(">I", data, position)[0]
            position += 4
        elif kind == _PMT_ARRAY:
            item_type, length, padding = struct.unpack_from(">BIB", data, position)
            position += 6 + padding + length * _PMT_ITEM_BYTES[item_type]
        else:
            position += _PMT_FIXED_BYTES[kind]
    return position
