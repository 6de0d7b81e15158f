"""Times packets through a two-way link and back. Run one of these at each station, the echo first:

python udp_ping.py 52002 --echo
python udp_ping.py 52001
"""

import argparse
import os
import socket
import statistics
import sys
import time

PATIENCE_S = 5.0  # the longest packet takes 1.3 s each way at 9600 Bd


def echo(station: socket.socket) -> None:
    station.send(b"")  # A station delivers to whoever sent to it last. An empty datagram stays off the air.
    print("echoing", flush=True)
    while True:
        station.send(station.recv(2048))


def round_trip_s(station: socket.socket, packet: bytes) -> float | None:
    sent_s = time.monotonic()
    station.send(packet)
    while (left_s := sent_s + PATIENCE_S - time.monotonic()) > 0:
        station.settimeout(left_s)
        try:
            if station.recv(2048) == packet:
                return time.monotonic() - sent_s
        except TimeoutError:
            break
    return None


def ping(station: socket.socket, count: int, size_bytes: int) -> bool:
    times_s = []
    for number in range(count):
        if (time_s := round_trip_s(station, os.urandom(size_bytes))) is not None:
            times_s.append(time_s)
        print(f"{number}: " + ("no answer" if time_s is None else f"{size_bytes} bytes in {time_s:.3f} s"), flush=True)
    spread = f", median {statistics.median(times_s):.3f} s, longest {max(times_s):.3f} s" if times_s else ""
    print(f"{len(times_s)} of {count} came back{spread}")
    return len(times_s) == count


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("port", type=int, help="the station's UDP port on 127.0.0.1")
    parser.add_argument("--echo", action="store_true", help="send back whatever comes")
    parser.add_argument("--count", type=int, default=10)
    parser.add_argument("--bytes", type=int, default=64, help="1 to 1500")
    args = parser.parse_args()
    if not (0 < args.port < 65536 and 0 < args.bytes <= 1500):
        parser.error("give a port from 1 to 65535, and 1 to 1500 bytes")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as station:
        station.connect(("127.0.0.1", args.port))
        try:
            if args.echo:
                echo(station)
            sys.exit(not ping(station, args.count, args.bytes))
        except ConnectionRefusedError:
            sys.exit(f"nothing listens on port {args.port}; start the flowgraph first")
        except KeyboardInterrupt:
            sys.exit(130)


if __name__ == "__main__":
    main()
