"""`decode` as the client of an rtl_tcp server, which the test plays on loopback."""

import json
import re
import signal
import socket
import struct
from contextlib import contextmanager, suppress

import numpy as np
import pytest
from gnuradio.codesync.blocks import radio_rtl_tcp
from gnuradio.codesync.errors import CodesyncError
from radio_bench import FREQ_HZ, ended, payloads_of, signal_of, start

FREQUENCY, SAMPLE_RATE, GAIN_MODE, GAIN, BIAS_TEE = 1, 2, 3, 4, 14
R820T, E4000 = (b"RTL0" + struct.pack(">II", *tuner) for tuner in [(5, 29), (1, 14)])


@pytest.fixture
def server():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(60)
        yield listener


def address_of(server):
    return f"rtl_tcp:127.0.0.1:{server.getsockname()[1]}"


@contextmanager
def client_of(server, *flags, greeting=R820T):
    process = start("decode", "meteor-m2x", address_of(server), "--json", *flags)
    try:
        with server.accept()[0] as connection:
            connection.settimeout(60)
            connection.sendall(greeting)
            yield process, connection
    finally:
        process.kill()
        process.wait()


def commands_until(connection, last):
    commands = {}
    with connection.makefile("rb") as stream:
        while last not in commands:
            commands.update([struct.unpack(">BI", stream.read(5))])
    return commands


def as_heard(commands, ppm=0, after_s=0.0):
    """The payloads, and the bytes of a dongle that obeys the commands, with such a crystal and a DC spike."""
    rate_hz, tuned_hz = (commands[key] * (1 + 1e-6 * ppm) for key in (SAMPLE_RATE, FREQUENCY))
    payloads, samples = signal_of("meteor-m2x", 3, rate_hz, max_freq_error_hz=1, max_drift_hz_per_s=0)
    samples = np.append(samples, np.zeros(round(after_s * rate_hz)))
    samples = 25 * samples * np.exp(2j * np.pi * (FREQ_HZ - tuned_hz) / rate_hz * np.arange(len(samples))) + 20
    return payloads, np.rint(samples.view(float) + 127.5).clip(0, 255).astype("u1").tobytes()


def test_every_flag_of_a_radio_works(server, tmp_path):
    flags = ["--gain", 40.2, "--ppm", 90, "--bias-tee", "--samp-rate", "1.024M", "--duration", 0.5]
    with client_of(server, "--freq", FREQ_HZ, *flags, "--record", tmp_path / "pass") as (process, connection):
        commands = commands_until(connection, BIAS_TEE)
        payloads, data = as_heard(commands, ppm=90, after_s=0.3)
        with suppress(ConnectionError):  # The client leaves when it has enough.
            connection.sendall(data[:1001])
            connection.sendall(data[1001:])
        frames, errors = ended(process, 0)
    assert [commands[key] for key in (SAMPLE_RATE, GAIN_MODE, GAIN, BIAS_TEE)] == [1_024_000, 1, 402, 1]
    assert payloads_of(frames) == payloads
    assert [frame["freq_offset_hz"] for frame in frames] == pytest.approx([0, 0, 0], abs=30)
    assert "gain 40.2 dB\n" in errors
    assert (tmp_path / "pass.sigmf-data").stat().st_size == 8 * round(0.5 * 1_024_000 * (1 + 90e-6))
    assert json.loads((tmp_path / "pass.sigmf-meta").read_text())["captures"][0]["core:frequency"] == FREQ_HZ


@pytest.mark.parametrize(
    ("closes", "message"), [(True, "the rtl_tcp server at .* closed the connection"), (False, "the radio sent nothing")]
)
def test_a_server_that_stops_is_reported_after_its_frames(server, closes, message):
    with client_of(server, "--freq", FREQ_HZ) as (process, connection):
        commands = commands_until(connection, GAIN_MODE)
        payloads, data = as_heard(commands)
        connection.sendall(data)
        if closes:
            connection.close()
        frames, errors = ended(process, 1)
    assert (commands[SAMPLE_RATE], commands[GAIN_MODE]) == (1_000_000, 0)
    assert payloads_of(frames) == payloads
    assert re.fullmatch(f"codesync: {message}.* after 0.3. s; .*\n", errors)


def test_ctrl_c_ends_it_and_a_tuner_with_steps_gets_the_nearest(server):
    with client_of(server, "--freq", FREQ_HZ, "--gain", -0.5, greeting=E4000) as (process, connection):
        commands = commands_until(connection, GAIN)
        connection.sendall(as_heard(commands, after_s=3)[1])
        assert "payload" in process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert process.wait(20) == 128 + signal.SIGINT
        assert "gain -1 dB" in process.stderr.read()
    assert commands[GAIN] == 2**32 - 10


@pytest.mark.parametrize(
    ("greeting", "flags", "message"),
    [
        (b"HTTP/1.1 400 Bad Request\r\n", [], "does not greet as rtl_tcp does"),
        (R820T, ["--samp-rate", "500k"], "it offers 225001 to 300000, 900001 to 3200000"),
        (R820T, ["--gain", "LNA=3"], "give --gain a plain number"),
    ],
)
def test_a_refusal_gets_one_line(server, greeting, flags, message):
    with client_of(server, "--freq", FREQ_HZ, *flags, greeting=greeting) as (process, _):
        assert re.fullmatch(f"codesync: .*{message}.*\n", ended(process, 1)[1])


def test_a_busy_server_and_an_absent_one_are_told_apart(monkeypatch, server):
    monkeypatch.setattr(radio_rtl_tcp, "_ANSWER_S", 0.2)
    with pytest.raises(CodesyncError, match="one client at a time"):
        radio_rtl_tcp.RtlTcpDevice(address_of(server))
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(CodesyncError, match=r"cannot reach .*refused"):
            radio_rtl_tcp.RtlTcpDevice(address_of(deaf))


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("", ("localhost", 1234)),
        ("pi", ("pi", 1234)),
        ("//pi:99", ("pi", 99)),
        ("[::1]", ("::1", 1234)),
        ("::1", ("::1", 1234)),
    ],
)
def test_the_host_and_the_port_have_defaults(text, place):
    assert radio_rtl_tcp._server_of(f"rtl_tcp:{text}") == place


@pytest.mark.parametrize("text", ["pi:0", "pi:70000", "70000", "pi:port", "a b"])
def test_a_malformed_address_is_explained(text):
    with pytest.raises(CodesyncError, match="names no server"):
        radio_rtl_tcp._server_of(f"rtl_tcp:{text}")
