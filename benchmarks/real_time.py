"""Seconds of signal decoded for each CPU second, by the whole flowgraph, file to verified frames. Median rounds."""

import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, codesync, gr
from gnuradio.codesync.arrays import Samples
from gnuradio.codesync.blocks.receiver import wait_for_whole_slices

ROUNDS = 3
# Profile, Eb/N0 in dB, sample rate in hertz, format, frames
CASES = [
    ("meteor-m2x", 5.6, 288e3, "cf32", 200),
    ("meteor-m2x", 5.6, 150e3, "cf32", 200),
    ("meteor-m2x", 5.6, 2.4e6, "cu8", 60),
    ("meteor-lrpt", 5.6, 288e3, "cf32", 200),
    ("goes-hrit", 5.6, 2.4e6, "cu8", 400),
    ("by70-1", 6.0, 48e3, "cf32", 200),
    ("funcube", 8.0, 48e3, "cf32", 6),
    ("ccsds", 5.0, 48e3, "cf32", 60),
    ("burst", 5.0, 48e3, "cf32", 60),
    ("turbo-360", 2.0, 48e3, "cf32", 100),
    ("orion", 6.0, 4e6, "cf32", 1000),
    ("psyche-hr", 0.8, 1.104e6, "cf32", 30),  # Turbo 8920 at 1/6 has its threshold near -0.2 dB.
]
LEAST_NOISE_SAMPLES = {"orion": 16_000_000}  # Long enough for the rare searches that noise starts.


@dataclass(frozen=True)
class Run:
    payloads: list[bytes]
    cpu_s: float
    """Of all threads."""
    clock_s: float


def stored_payloads(store: blocks.message_debug) -> list[bytes]:
    return [bytes(pmt.u8vector_elements(pmt.cdr(store.get_message(index)))) for index in range(store.num_messages())]


def decode_file(link: codesync.Link, path: Path, rate_hz: float) -> Run:
    """Building the flowgraph is not counted."""
    graph, source = gr.top_block(), codesync.recording_source(path, sample_rate_hz=rate_hz)
    receiver, store = codesync.receiver_chain(link, rate_hz, source.real_output), blocks.message_debug()
    wait_for_whole_slices(receiver)  # As `codesync decode` does, and so is the next.
    for block in (source, receiver):
        block.give_way_to_search()
    graph.connect(source, receiver)
    graph.msg_connect(receiver, "out", store, "store")
    cpu_started, clock_started = time.process_time(), time.perf_counter()
    graph.run()
    cpu_s, clock_s = time.process_time() - cpu_started, time.perf_counter() - clock_started
    receiver.raise_if_failed()
    return Run(stored_payloads(store), cpu_s, clock_s)


def save(samples: Samples, path: Path) -> None:
    values = samples.view(np.float32)
    if path.suffix == ".cu8":
        values = (128 + values * (25 / values.std())).clip(0, 255).astype(np.uint8)
    values.tofile(path)


def main() -> None:
    rng = np.random.default_rng(1)
    print(f"{'profile':12} {'input':>13} {'frames':>9} {'signal':>8} {'noise':>8}  (times real time)")
    for profile, ebn0_db, rate_hz, sample_format, count in CASES:
        link = codesync.load_profile(profile)
        sent = codesync.random_payloads(link, count, rng)
        signal = codesync.simulate(link, sent, ebn0_db, rate_hz, rng).samples
        noise = rng.standard_normal(2 * max(len(signal), LEAST_NOISE_SAMPLES.get(profile, 0)), np.float32).view(
            np.complex64
        )
        runs, speeds = [], ""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / f"input.{sample_format}"
            for samples in (signal, noise):
                save(samples, path)
                rounds = sorted((decode_file(link, path, rate_hz) for _ in range(ROUNDS)), key=lambda run: run.cpu_s)
                runs.append(rounds[ROUNDS // 2])
                speeds += f" {len(samples) / rate_hz / runs[-1].cpu_s:8.2f}"
        frames = f"{len(set(runs[0].payloads) & set(sent))}/{count}"
        print(f"{profile:12} {rate_hz:8.0f} {sample_format:4} {frames:>9}{speeds}", flush=True)


if __name__ == "__main__":
    main()
