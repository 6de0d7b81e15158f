"""The delay from a frame's last sample to its PDU, with the input paced in real time. It takes under three minutes."""

import argparse
import os
import time
from typing import Any

import numpy as np
from gnuradio import codesync, gr
from gnuradio.codesync.arrays import Samples
from gnuradio.codesync.blocks.frame_sink import FrameHandler
from gnuradio.codesync.link.transmitter import longest_frame_symbols

RATE_HZ = 96000
PIECE_S = 0.005  # as a radio's driver hands them over
LEAD_S, TAIL_S = 0.5, 4.0  # of noise; a radio is on before a frame, and the end of the input must release none
# Profile, its changed fields, Eb/N0 in dB (3 dB over where it loses one frame in a hundred), frames
CASES: dict[str, tuple[str, dict[str, Any], float, int]] = {
    "burst": ("burst", {}, 4.4, 60),
    "turbo-360": ("turbo-360", {}, 4.5, 150),
    "packet-64": ("packet", {}, 5.0, 60),
    "packet-1500": ("packet", {}, 4.0, 10),
    "ccsds": ("ccsds", {}, 5.3, 25),
    "ldpc-stream": ("ccsds", {"code": "ldpc:ar4ja:1024:1/2"}, 4.4, 50),
    "funcube": ("funcube", {}, 6.0, 7),
}
PACKET_BYTES = {"packet-64": 64, "packet-1500": 1500}


class PacedSource(gr.sync_block):
    def __init__(self, samples: Samples) -> None:
        gr.sync_block.__init__(self, "paced_source", None, [np.complex64])
        self._samples, self.began_s = samples, 0.0

    def work(self, input_items: Any, output_items: Any) -> int:
        self.began_s, first = self.began_s or time.monotonic(), self.nitems_written(0)
        time.sleep(max(self.began_s + first / RATE_HZ + PIECE_S - time.monotonic(), 0))
        piece = self._samples[first : int((time.monotonic() - self.began_s) * RATE_HZ)][: len(output_items[0])]
        output_items[0][: len(piece)] = piece
        return len(piece) if first < len(self._samples) else -1


def measure(name: str, live: bool) -> str:
    profile, fields, ebn0_db, count = CASES[name]
    link, rng = codesync.load_profile(profile, **fields), np.random.default_rng(5)
    payloads = codesync.random_payloads(link, count, rng, used_bytes=PACKET_BYTES.get(name))
    frame_s = longest_frame_symbols(link, payloads) / link.sym_rate
    simulation = codesync.simulate(link, payloads, ebn0_db, RATE_HZ, rng, delay_symbols=LEAD_S * link.sym_rate + 0.3)
    ends_s = {
        payload.hex(): offset / RATE_HZ + frame_s / (1 + 1e-6 * drawn.clock_error_ppm)
        for payload, offset, drawn in zip(payloads, simulation.sample_offsets, simulation.offsets, strict=True)
    }
    noise = simulation.samples[: int(LEAD_S * RATE_HZ / 2)].std() / np.sqrt(2)
    tail = (noise * rng.standard_normal(2 * int(TAIL_S * RATE_HZ))).astype(np.float32).view(np.complex64)
    source, arrivals_s = PacedSource(samples := np.concatenate([simulation.samples, tail])), dict[str, float]()
    receiver = codesync.receiver_chain(link, RATE_HZ, live=live)
    sink = FrameHandler(lambda record, _: arrivals_s.update({record["payload"]: time.monotonic() - source.began_s}))
    graph = gr.top_block()
    graph.connect(source, receiver)
    graph.msg_connect(receiver, "out", sink, "in")
    began_cpu_s = time.process_time()
    graph.run()
    share = (time.process_time() - began_cpu_s) / (len(samples) / RATE_HZ)
    receiver.raise_if_failed()
    delays_s = [arrivals_s[payload] - end_s for payload, end_s in ends_s.items() if payload in arrivals_s]
    figures = " ".join(f"{each:7.3f}" for each in np.quantile(delays_s, [0.5, 0.9, 1]))
    return f"{name:12} {f'{len(delays_s)}/{count}':>8} {figures} {share:6.0%} {os.getloadavg()[0]:5.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES), help=f"of {' '.join(CASES)}")
    parser.add_argument("--not-live", action="store_true", help="let the receiver find out that its input is slow")
    args = parser.parse_args()
    if unknown := set(args.cases) - set(CASES):
        parser.error(f"there is no case {unknown.pop()!r}")
    print(f"{'case':12} {'frames':>8} {'median':>7} {'90%':>7} {'most':>7} {'core':>6} {'load':>5}  (seconds)")
    for name in args.cases:
        print(measure(name, not args.not_live), flush=True)


if __name__ == "__main__":
    main()
