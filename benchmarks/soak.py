"""A long run of signal and noise in turn through the flowgraph: frames lost, false frames, time and memory.

One stretch of signal is repeated, with fresh noise each time. Time and peak memory are read after a tenth of the input
and at its end.
"""

import argparse
import resource
import time
from collections import Counter

import numpy as np
import pmt
from gnuradio import codesync, gr

# Frames in a stretch of signal, Eb/N0 in dB, and samples a symbol
CASES = {"meteor-lrpt": (24, 5.0, 4), "by70-1": (40, 5.5, 5), "turbo-360": (40, 5.0, 4), "burst": (20, 3.5, 4)}
NOISE_POOL_SAMPLES = 1 << 22


class PassSource(gr.sync_block):
    """The signal, then as much noise again, over and over. Noise is cut from a pool at random, and turned."""

    def __init__(self, signal: np.ndarray, noise_rms: float, passes: int) -> None:
        gr.sync_block.__init__(self, "passes", None, [np.complex64])
        self.set_min_output_buffer(0, 1 << 17)
        self._rng = np.random.default_rng(2)
        self._noise = self._rng.standard_normal(2 * NOISE_POOL_SAMPLES, np.float32).view(np.complex64)
        self._noise *= noise_rms / np.sqrt(2)
        self._pass = np.concatenate([signal, np.zeros_like(signal)])
        self.total, self._sent = passes * len(self._pass), 0
        self.early: tuple[float, float] | None = None

    def work(self, _: list, outputs: list) -> int:
        if self._sent == self.total:
            return -1
        if self.early is None and self._sent >= self.total / 10:
            self.early = usage()
        signal = self._pass[self._sent % len(self._pass) :][: len(outputs[0])]
        noise = self._noise[self._rng.integers(NOISE_POOL_SAMPLES - len(signal)) :][: len(signal)]
        np.add(signal, noise * np.complex64(np.exp(2j * np.pi * self._rng.random())), out=outputs[0][: len(signal)])
        self._sent += len(signal)
        return len(signal)


class Tally(gr.basic_block):
    def __init__(self) -> None:
        gr.basic_block.__init__(self, "tally", None, None)
        self.payloads: Counter[bytes] = Counter()
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.count)

    def count(self, pdu: object) -> None:
        self.payloads[bytes(pmt.u8vector_elements(pmt.cdr(pdu)))] += 1


def usage() -> tuple[float, float]:
    """CPU seconds, and peak memory in MB."""
    return time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("profile", choices=CASES)
    parser.add_argument("--samples", type=float, default=1e9)
    arguments = parser.parse_args()
    count, ebn0_db, samples_per_symbol = CASES[arguments.profile]
    link, rng = codesync.load_profile(arguments.profile), np.random.default_rng(1)
    rate_hz, payloads = samples_per_symbol * link.sym_rate, codesync.random_payloads(link, count, rng)
    clean = codesync.simulate(link, payloads, ebn0_db + 100, rate_hz, rng)
    passes = int(np.ceil(arguments.samples / (2 * len(clean.samples))))
    source = PassSource(clean.samples, np.sqrt(samples_per_symbol) * 10 ** ((100 - clean.esn0_db) / 20), passes)

    graph, receiver, tally = gr.top_block(), codesync.receiver_chain(link, rate_hz), Tally()
    graph.connect(source, receiver)
    graph.msg_connect(receiver, "out", tally, "in")
    started_s, _ = usage()
    graph.run()
    receiver.raise_if_failed()
    (early_s, early_mb), (late_s, late_mb) = source.early, usage()
    right = sum(tally.payloads[payload] for payload in payloads)
    print(f"{source.total:.3g} samples: {right} of {passes * count} frames, {tally.payloads.total() - right} false")
    print(f"after a tenth: {early_s - started_s:.1f} CPU s, {early_mb:.0f} MB")
    print(f"at the end:    {late_s - started_s:.1f} CPU s, {late_mb:.0f} MB")


if __name__ == "__main__":
    main()
