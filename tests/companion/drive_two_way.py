"""Runs a compiled two-way example in the current folder, sends packets through it, and prints what it showed."""

import fcntl
import json
import os
import socket
import struct
import subprocess
import sys
import time
from importlib import import_module

from PyQt5 import Qt

sys.path.insert(0, ".")
application = Qt.QApplication([])
example = import_module(sys.argv[1])
SET_FLAGS, IS_UP = 0x8914, 1  # of a network interface


def free_ports():
    with socket.socket(type=socket.SOCK_DGRAM) as first, socket.socket(type=socket.SOCK_DGRAM) as second:
        for each in (first, second):
            each.bind(("127.0.0.1", 0))
        return first.getsockname()[1], second.getsockname()[1]


def station_at(port):
    station = socket.socket(type=socket.SOCK_DGRAM)
    station.connect(("127.0.0.1", port))
    station.settimeout(60)
    return station


def stop(graph):
    time.sleep(0.5)
    graph.stop()
    graph.wait()
    example.snippets_main_after_stop(graph)
    application.processEvents()


def simulated():
    port_a, port_b = free_ports()
    graph, shown = example.two_way_simulated(port_a, port_b), {"round_trips_in_samples_s": []}
    # Slower than real time, so that a busy computer adds few samples to a round trip.
    for throttle in (graph.throttle_a, graph.throttle_b):
        throttle.set_sample_rate(graph.samp_rate / 2)
    graph.start()
    ping = [sys.executable, sys.argv[2]]
    with subprocess.Popen([*ping, str(port_b), "--echo"], stdout=subprocess.PIPE) as echo:
        try:
            echo.stdout.readline()
            with station_at(port_a) as station:
                for _ in range(5):
                    sent_at = graph.throttle_a.nitems_written(0)
                    station.send(packet := os.urandom(64))
                    assert station.recv(2048) == packet
                    shown["round_trips_in_samples_s"].append(
                        (graph.throttle_a.nitems_written(0) - sent_at) / graph.samp_rate
                    )
            shown["ping"] = subprocess.check_output([*ping, str(port_a), "--count", "5", "--bytes", "1"], text=True)
        finally:
            echo.kill()
    stop(graph)
    for name in ("counter_a", "counter_b", "status_a", "status_b"):
        shown[name] = [label.text() for label in getattr(graph, f"_{name}_win").findChildren(Qt.QLabel)]
    return shown


def radio():
    with socket.socket() as control:  # The loopback interface of a new network namespace is down.
        fcntl.ioctl(control, SET_FLAGS, struct.pack("16sH22x", b"lo", IS_UP))
    device, port = "type=soapy,driver=replay,rate=500e3,", free_ports()[0]
    graph = example.two_way_radio(
        port=port,
        rx_antenna="A",
        rx_device=f"{device}file=antenna.cf32,center=435e6,endless=1",
        rx_freq=435e6,
        tx_antenna="A",
        tx_device=f"{device}file=sent.cf32,serial=2",
    )
    try:
        example.snippets_main_after_init(graph)
        refusal = ""
    except SystemExit as error:
        refusal = str(error)
    graph.set_tx_freq(433e6)
    graph.set_tuning_hz(25e3)  # The other station is out of reach without it.
    with station_at(port) as station:
        station.send(b"")
        time.sleep(0.2)
        graph.start()
        station.send(b"from here")
        received = station.recv(2048).decode()
    stop(graph)
    return {"received": received, "refusal": refusal}


print(json.dumps({"two_way_simulated": simulated, "two_way_radio": radio}[sys.argv[1]]()), flush=True)
