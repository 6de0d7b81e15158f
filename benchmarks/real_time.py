"""Seconds of signal decoded for each CPU second, by the whole flowgraph, file to verified frames."""

import tempfile
import time
from pathlib import Path

import numpy as np
from gnuradio import blocks, codesync, gr

# Profile, overrides, Eb/N0 in dB, sample rate in hertz, frames
CASES = [
    ("meteor-lrpt", {}, 5.6, 288e3, 200),
    ("meteor-lrpt", {}, 5.6, 150e3, 200),
    ("by70-1", {}, 6.0, 48e3, 200),
]


def decode_file(link: codesync.Link, path: Path, rate_hz: float) -> tuple[int, float]:
    """Frames, and the CPU seconds of all threads."""
    graph = gr.top_block()
    receiver, store = codesync.receiver_chain(link, rate_hz), blocks.message_debug()
    graph.connect(blocks.file_source(gr.sizeof_gr_complex, str(path)), receiver)
    graph.msg_connect(receiver, "out", store, "store")
    started = time.process_time()
    graph.run()
    receiver.raise_if_failed()
    return store.num_messages(), time.process_time() - started


def main() -> None:
    rng = np.random.default_rng(1)
    print(f"{'link':44} {'rate':>8} {'frames':>9} {'signal':>8} {'noise':>8}  (times real time)")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "input.cf32"
        for profile, overrides, ebn0_db, rate_hz, count in CASES:
            link = codesync.load_profile(profile, **overrides)
            signal = codesync.simulate(link, codesync.random_payloads(link, count, rng), ebn0_db, rate_hz, rng).samples
            duration_s = len(signal) / rate_hz
            signal.tofile(path)
            frames, signal_s = decode_file(link, path, rate_hz)
            rng.standard_normal(2 * len(signal), np.float32).tofile(path)
            _, noise_s = decode_file(link, path, rate_hz)
            label = " ".join([profile, *map(str, overrides.values())])
            print(
                f"{label:44} {rate_hz:8.0f} {f'{frames}/{count}':>9} "
                f"{duration_s / signal_s:8.1f} {duration_s / noise_s:8.1f}"
            )


if __name__ == "__main__":
    main()
