"""An RTL-SDR behind an rtl_tcp server, which greets, takes commands that it never answers, and sends cu8."""

import select
import socket
import struct
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from gnuradio import gr

from ..errors import CodesyncError
from ..io.byte_stream import BLOCK_BYTES, WAIT_S, Blocks
from ..io.formats import RAW_FORMATS
from ..io.listen_address import LOOPBACK_IPV6, show_address, split_address
from ..io.raw import RawRecording
from .guard import WORK_DONE, Guarded, guarded
from .radio_device import Device, Ranges
from .radio_models import model_of

_DEFAULT_PORT = 1234  # the server's own
_ANSWER_S = 5.0
_GREETING = struct.Struct(">4sII")  # a mark, the tuner's type, and its number of gains
_MARK = b"RTL0"
_COMMAND = struct.Struct(">BI")
_RATES_HZ = [(225_001.0, 300_000.0), (900_001.0, 3_200_000.0)]  # librtlsdr refuses all others
_LOWEST_FREQ_HZ = 500e3  # with direct sampling or a built-in upconverter, of which the greeting says nothing


class _Command(IntEnum):
    FREQUENCY = 0x01
    SAMPLE_RATE = 0x02
    MANUAL_GAIN = 0x03
    GAIN = 0x04
    BIAS_TEE = 0x0E


class _Tuner(NamedTuple):
    highest_freq_hz: float
    gain_range_db: tuple[float, float]
    gain_steps_db: tuple[float, ...] = ()
    """Only where librtlsdr ignores any other value. The other tuners round by themselves."""


_R82XX = _Tuner(1766e6, (0, 49.6))
_UNKNOWN_TUNER = _Tuner(2200e6, (0, 49.6))
_TUNERS = {
    1: _Tuner(2200e6, (-1, 42), (-1, 1.5, 4, 6.5, 9, 11.5, 14, 16.5, 19, 21.5, 24, 29, 34, 42)),  # E4000
    2: _Tuner(948.6e6, (-9.9, 19.2), (-9.9, -4, 7.1, 17.9, 19.2)),  # FC0012
    3: _Tuner(1100e6, (-9.9, 19.7)),  # FC0013
    4: _Tuner(924e6, (0, 0)),  # FC2580
    5: _R82XX,
    6: _R82XX,
}


class RtlTcpDevice(Device):
    model = model_of("rtlsdr")
    reports_overflows = False

    def __init__(self, address: str) -> None:
        host, port = _server_of(address)
        self._server = show_address(host, port)
        self.broken_off = f"the rtl_tcp server at {self._server} closed the connection"
        try:
            self._socket = socket.create_connection((host, port), _ANSWER_S)
        except (OSError, UnicodeError) as error:
            raise CodesyncError(
                f"cannot reach rtl_tcp at {self._server} ({getattr(error, 'strerror', None) or error}); "
                "check that it runs, and that its -a names an address that this machine can reach"
            ) from None
        try:
            self._tuner = self._read_greeting()
        except CodesyncError:
            self._socket.close()
            raise
        self.block = _socket_source(self._socket)

    def rates_hz(self) -> Ranges:
        return _RATES_HZ

    def freqs_hz(self) -> Ranges:
        return [(_LOWEST_FREQ_HZ, self._tuner.highest_freq_hz)]

    def gains_db(self) -> Ranges:
        return [self._tuner.gain_range_db]

    def set_rate(self, rate_hz: float) -> float:
        return self._send(_Command.SAMPLE_RATE, rate_hz)

    def tune(self, freq_hz: float) -> float:
        return self._send(_Command.FREQUENCY, freq_hz)

    def set_gain(self, gain_db: float) -> float:
        step_db = min(self._tuner.gain_steps_db, key=lambda each: abs(each - gain_db), default=gain_db)
        return self._send(_Command.GAIN, 10 * step_db) / 10

    def try_automatic_gain(self) -> bool:
        self._send(_Command.MANUAL_GAIN, 0)
        return True

    def stop_automatic_gain(self) -> None:
        self._send(_Command.MANUAL_GAIN, 1)

    def try_bias_tee(self) -> bool:
        self._send(_Command.BIAS_TEE, 1)
        return True

    def _read_greeting(self) -> _Tuner:
        greeting = b""
        try:
            while len(greeting) < _GREETING.size and (part := self._socket.recv(_GREETING.size - len(greeting))):
                greeting += part
        except TimeoutError:
            raise CodesyncError(
                f"{self._server} sent no greeting in {_ANSWER_S:g} s; rtl_tcp serves one client at a time, "
                "so close any other"
            ) from None
        except OSError:
            raise CodesyncError(self.broken_off) from None
        if len(greeting) < _GREETING.size or not greeting.startswith(_MARK):
            raise CodesyncError(f"{self._server} does not greet as rtl_tcp does; check the port")
        return _TUNERS.get(_GREETING.unpack(greeting)[1], _UNKNOWN_TUNER)

    def _send(self, command: _Command, value: float) -> int:
        """Returns the whole number that was sent."""
        try:
            self._socket.sendall(_COMMAND.pack(command, round(value) % 2**32))
        except OSError:
            raise CodesyncError(self.broken_off) from None
        return round(value)


def _server_of(address: str) -> tuple[str, int]:
    text = address.partition(":")[2].strip().removeprefix("//")
    has_port = text.isdecimal() or (":" in text.rpartition("]")[2] and text != LOOPBACK_IPV6)
    place = split_address(text if has_port else f"{text}:{_DEFAULT_PORT}")
    if place is None or not place[1]:
        raise CodesyncError(f"{address!r} names no server; write it like rtl_tcp:localhost:{_DEFAULT_PORT}")
    return place[0] or "localhost", place[1]


class _socket_source(Guarded, gr.sync_block):
    def __init__(self, connection: socket.socket) -> None:
        gr.sync_block.__init__(self, "rtl_tcp_source", None, [np.complex64])
        self._samples = RawRecording(_received(connection), RAW_FORMATS["cu8"], connection.close)

    def stop(self) -> bool:
        self._samples.close()  # The server takes no other client until then.
        return True

    @guarded
    def work(self, input_items: Any, output_items: Any) -> int:
        if (chunk := self._samples.read(len(output_items[0]))) is None:
            return WORK_DONE
        output_items[0][: len(chunk)] = chunk
        return len(chunk)


def _received(connection: socket.socket) -> Blocks:
    poll = select.poll()
    poll.register(connection, select.POLLIN)
    while True:
        if not poll.poll(1000 * WAIT_S):
            yield b""
            continue
        try:
            block = connection.recv(BLOCK_BYTES)
        except OSError:  # rtl_tcp closes with a reset.
            return
        if not block:
            return
        yield block
