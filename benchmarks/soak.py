"""A long run of signal and noise in turn through the flowgraph: frames lost, false frames, time and memory.

One stretch of signal is repeated, with fresh noise each time. The input depends on the seed alone. Time and peak memory
are read after a tenth of the input and at its end.
"""

import argparse
import resource
import sys
import time
from collections import Counter

import numpy as np
import pmt
from gnuradio import codesync, gr

# Frames in a stretch of signal, Eb/N0 in dB, and samples a symbol
CASES = {"meteor-lrpt": (24, 5.0, 4), "by70-1": (40, 5.5, 5), "turbo-360": (40, 5.0, 4), "burst": (20, 3.5, 4)}
NOISE_POOL_SAMPLES = 1 << 22
BLOCK_SAMPLES = 1 << 16


class Passes:
    """The signal, then as much noise again, over and over. Noise is cut from a pool at random, and turned."""

    def __init__(self, profile: str, seed: int) -> None:
        count, ebn0_db, samples_per_symbol = CASES[profile]
        self.link, self._seed, rng = codesync.load_profile(profile), seed, np.random.default_rng(seed)
        self.rate_hz = samples_per_symbol * self.link.sym_rate
        self.payloads = codesync.random_payloads(self.link, count, rng)
        clean = codesync.simulate(self.link, self.payloads, ebn0_db + 100, self.rate_hz, rng)
        self._noise = rng.standard_normal(2 * NOISE_POOL_SAMPLES, np.float32).view(np.complex64)
        self._noise *= np.sqrt(samples_per_symbol / 2) * 10 ** ((100 - clean.esn0_db) / 20)
        self._signal = np.concatenate([clean.samples, np.zeros_like(clean.samples)])
        self.period_samples = len(self._signal)

    def samples_from(self, sample: int) -> np.ndarray:
        """Up to the end of the block or of the pass."""
        block, skipped = divmod(sample, BLOCK_SAMPLES)
        rng = np.random.default_rng([self._seed, block])
        signal = self._signal[sample % self.period_samples :][: BLOCK_SAMPLES - skipped]
        noise = self._noise[rng.integers(NOISE_POOL_SAMPLES - BLOCK_SAMPLES) + skipped :][: len(signal)]
        return signal + noise * np.complex64(np.exp(2j * np.pi * rng.random()))


class PassSource(gr.sync_block):
    def __init__(self, passes: Passes, count: int) -> None:
        gr.sync_block.__init__(self, "passes", None, [np.complex64])
        self.set_min_output_buffer(0, 4 * BLOCK_SAMPLES)
        self._passes, self.total, self._sent = passes, count * passes.period_samples, 0
        self.early: tuple[float, float] | None = None

    def work(self, _: list, outputs: list) -> int:
        if self._sent == self.total:
            return -1
        if self.early is None and self._sent >= self.total / 10:
            self.early = usage()
        samples = self._passes.samples_from(self._sent)[: len(outputs[0])]
        outputs[0][: len(samples)] = samples
        self._sent += len(samples)
        return len(samples)


class Tally(gr.basic_block):
    """How often each frame of each pass came out, in a table of fixed size so that memory shows only the receiver."""

    def __init__(self, passes: Passes, count: int) -> None:
        gr.basic_block.__init__(self, "tally", None, None)
        self._period_samples = passes.period_samples
        self._indices = {payload: index for index, payload in enumerate(passes.payloads)}
        self.received = np.zeros((count, len(passes.payloads)), np.uint8)
        self.wrong: Counter[int] = Counter()
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.count)

    def count(self, pdu: object) -> None:
        sample = pmt.to_long(pmt.dict_ref(pmt.car(pdu), pmt.intern("sample_offset"), pmt.PMT_NIL))
        index = self._indices.get(bytes(pmt.u8vector_elements(pmt.cdr(pdu))))
        if index is None:
            self.wrong[sample] += 1
        else:
            self.received[(sample + self._period_samples // 4) // self._period_samples, index] += 1


def usage() -> tuple[float, float]:
    """CPU seconds, and peak memory in MB."""
    return time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("profile", choices=CASES)
    parser.add_argument("--samples", type=float, default=1e9)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    passes = Passes(arguments.profile, arguments.seed)
    count = int(np.ceil(arguments.samples / passes.period_samples))
    source, tally = PassSource(passes, count), Tally(passes, count)
    graph, receiver = gr.top_block(), codesync.receiver_chain(passes.link, passes.rate_hz)
    graph.connect(source, receiver)
    graph.msg_connect(receiver, "out", tally, "in")
    started_s, _ = usage()
    graph.run()
    receiver.raise_if_failed()
    (early_s, early_mb), (late_s, late_mb) = source.early, usage()
    right = np.count_nonzero(tally.received)
    false = tally.wrong.total() + int(tally.received.sum()) - right
    print(f"{source.total:.3g} samples: {right} of {tally.received.size} frames, {false} false or repeated")
    print(f"after a tenth: {early_s - started_s:.1f} CPU s, {early_mb:.0f} MB")
    print(f"at the end:    {late_s - started_s:.1f} CPU s, {late_mb:.0f} MB")
    if false or right < tally.received.size:
        sys.exit(f"lost (pass, frame): {np.argwhere(tally.received == 0).tolist()}; false at: {sorted(tally.wrong)}")


if __name__ == "__main__":
    main()
