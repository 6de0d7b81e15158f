"""Prints the frames that `codesync decode ... --zmq-pub 5555` publishes.

    python zeromq_subscriber.py tcp://127.0.0.1:5555

Each message is one PDU, serialized by GNU Radio's pmt module.
"""

import sys

import pmt
import zmq

subscriber = zmq.Context().socket(zmq.SUB)
subscriber.connect(sys.argv[1] if len(sys.argv) > 1 else "tcp://127.0.0.1:5555")
subscriber.subscribe(b"")
while True:
    metadata, payload = pmt.to_python(pmt.deserialize_str(subscriber.recv()))
    print(f"{metadata['time_s']:.3f} s, Es/N0 {metadata['esn0_db']:.1f} dB: {payload.tobytes().hex()}", flush=True)
