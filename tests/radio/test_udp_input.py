"""Samples in UDP datagrams."""

import socket

import pytest
from gnuradio.codesync.errors import CodesyncError
from gnuradio.codesync.io.reader import open_recording


def free_udp_port():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def test_udp_binds_loopback_and_reports_a_port_in_use():
    port = free_udp_port()
    recording = open_recording(f"udp:{port}")
    with open("/proc/net/udp") as table:
        assert f"0100007F:{port:04X}" in table.read()
    with pytest.raises(CodesyncError, match="cannot listen"):
        open_recording(f"udp:127.0.0.1:{port}")
    assert len(recording.read(10)) == 0
    recording.close()


@pytest.mark.parametrize("address", ["udp:", "udp:99999", "udp:127.0.0.1"])
def test_a_malformed_address_is_explained(address):
    with pytest.raises(CodesyncError, match="; write"):
        open_recording(address)
