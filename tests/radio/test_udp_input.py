"""Samples in UDP datagrams."""

import socket
import time

import numpy as np
import pytest
from gnuradio import blocks, codesync, gr, network
from gnuradio.codesync.cli.flowgraph_receiver import collect_records
from gnuradio.codesync.errors import CodesyncError
from gnuradio.codesync.io import udp
from gnuradio.codesync.io.reader import open_recording
from radio_bench import signal_of


@pytest.fixture
def port():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture
def ipv6():
    try:
        with socket.socket(socket.AF_INET6, socket.SOCK_DGRAM) as probe:
            probe.bind(("::1", 0))
    except OSError:
        pytest.skip("this machine has no IPv6 loopback")


def send(host, port, *datagrams):
    with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_DGRAM) as sender:
        for datagram in datagrams:
            sender.sendto(datagram, (host, port))


def read_for(recording, duration_s):
    """The 16-bit values that come, or None if the input ends."""
    values, deadline = [], time.monotonic() + duration_s
    while time.monotonic() < deadline:
        if (chunk := recording.read(10_000)) is None:
            return None
        values += np.rint(32768 * chunk).astype(int).tolist()
    return values


def test_frames_go_on_past_an_empty_datagram_and_a_last_one_ends_the_input(port):
    payloads, samples = signal_of("by70-1", 3, 48000)
    data = np.rint(25 * samples.view(np.float32)).astype("i1").tobytes()
    datagrams = [data[start : start + 8191] for start in range(0, len(data), 8191)]
    source, records = codesync.recording_source(f"udp:{port}", "cs8", 48000), []
    send("127.0.0.1", port, b"", *datagrams[:4], b"", *datagrams[4:], b"")
    collect_records(source, codesync.receiver_chain(codesync.load_profile("by70-1"), 48000), records)
    assert source.reached_end
    assert [record["payload"] for record in records] == payloads


def test_gnu_radios_sink_is_heard_again_after_its_flowgraph_restarts(port):
    """As Gqrx's does on a change of mode."""
    recording, values = open_recording(f"udp:{port}", "rs16"), list(range(1448))
    for _ in range(2):
        flowgraph = gr.top_block()
        flowgraph.connect(blocks.vector_source_s(values), network.udp_sink(2, 1, "localhost", port, 0, 1448, True))
        flowgraph.run()
        assert read_for(recording, 0.5) == values
    assert read_for(recording, udp.RESUME_S + 1) is None
    recording.close()


@pytest.mark.parametrize(("option", "datagrams"), [("", [b"", b"\1\0"]), (",forever", [b"\1\0", b""])])
def test_other_silences_do_not_end_the_input(monkeypatch, port, option, datagrams):
    monkeypatch.setattr(udp, "RESUME_S", 0.05)
    recording = open_recording(f"udp:{port}{option}", "rs16")
    send("127.0.0.1", port, *datagrams)
    assert read_for(recording, 0.5) == [1]
    recording.close()


@pytest.mark.parametrize(
    ("host", "heard"),
    [
        ("", [4, 6]),
        ("localhost:", [4, 6]),
        ("//LocalHost:", [4, 6]),
        ("127.0.0.1:", [4]),
        ("[::1]:", [6]),
        ("::1:", [6]),
    ],
)
def test_localhost_is_both_loopback_addresses(ipv6, port, host, heard):
    recording = open_recording(f"udp:{host}{port}", "rs16")
    send("127.0.0.1", port, b"\4\0")
    send("::1", port, b"\6\0")
    assert read_for(recording, 0.15) == heard
    recording.close()


def test_a_port_taken_on_ipv6_alone_gets_a_warning(ipv6, port):
    other = open_recording(f"udp:[::1]:{port}")
    with pytest.warns(UserWarning, match="send to 127.0.0.1"):
        open_recording(f"udp:{port}").close()
    other.close()


def test_udp_binds_loopback_and_reports_a_port_in_use(port):
    recording = open_recording(f"udp:{port}")
    with open("/proc/net/udp") as table:
        assert f"0100007F:{port:04X}" in table.read()
    with pytest.raises(CodesyncError, match="cannot listen"):
        open_recording(f"udp:127.0.0.1:{port}")
    assert len(recording.read(10)) == 0
    recording.close()


@pytest.mark.parametrize("address", ["udp:", "udp:0", "udp:99999", "udp:127.0.0.1", "udp:::1", "udp:7355,for"])
def test_a_malformed_address_is_explained(address):
    with pytest.raises(CodesyncError, match="; write"):
        open_recording(address)
