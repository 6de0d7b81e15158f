"""A long run of signal and noise in turn through the flowgraph: frames lost, false frames, time and memory.

On a steady channel one stretch of signal is repeated, with fresh noise each time, and no frame may be lost. On an
unsteady one each stretch has new payloads and a new channel, and fades may take frames. The input depends on the seed
alone. Time and peak memory are read after a tenth of the input and at its end.
"""

import argparse
import resource
import sys
import time
from collections import Counter
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pmt
from gnuradio import codesync, gr
from gnuradio.codesync.link.description import framer_of
from gnuradio.codesync.sim.channel import Simulation


class Case(NamedTuple):
    frame_count: int
    """In a stretch of signal."""
    ebn0_db: float
    samples_per_symbol: int
    impairments: dict[str, Any] | None = None
    most_bytes: int | None = None
    """For payloads of many lengths."""


UNSTEADY_BURSTS = {"preset": "cheap-radios", "fading_hz": 1.0, "rician_k_db": 6.0}
UNSTEADY_STREAM = {
    "phase_noise_rad": 0.01,
    "fading_hz": 0.5,
    "rician_k_db": 6.0,
    "drift_hz_per_s": -5,
    "doppler_step_s": 1,
}
CASES = {
    "meteor-lrpt": Case(24, 5.0, 4),
    "by70-1": Case(40, 5.5, 5),
    "turbo-360": Case(40, 5.0, 4),
    "burst": Case(20, 3.5, 4),
    "usp": Case(20, 10.0, 10, UNSTEADY_BURSTS, 96),
    "tianwen-1": Case(20, 7.0, 16, UNSTEADY_STREAM),
    "packet": Case(20, 8.0, 10, UNSTEADY_BURSTS, 300),
}
NOISE_POOL_SAMPLES = 1 << 22
BLOCK_SAMPLES = 1 << 16


class Passes:
    """The signal, then as much noise again, over and over. Noise is cut from a pool at random, and turned."""

    def __init__(self, profile: str, seed: int) -> None:
        self.case, self.link, self._seed = CASES[profile], codesync.load_profile(profile), seed
        self.rate_hz = self.case.samples_per_symbol * self.link.sym_rate
        self._number, rng = 0, self._generator(0)
        clean = self._simulation(rng)
        self._noise = rng.standard_normal(2 * NOISE_POOL_SAMPLES, np.float32).view(np.complex64)
        power = framer_of(self.link).waveform.data_share * self.case.samples_per_symbol
        self._noise *= np.sqrt(power / 2) * 10 ** ((100 - clean.esn0_db) / 20)
        self._signal = np.concatenate([clean.samples, np.zeros_like(clean.samples)])
        self.period_samples = len(self._signal)

    def payloads_of(self, number: int) -> list[bytes]:
        return self._payloads(self._generator(number))

    def _generator(self, number: int) -> np.random.Generator:
        return np.random.default_rng([self._seed, number, 1] if self.case.impairments else self._seed)

    def _payloads(self, rng: np.random.Generator) -> list[bytes]:
        """Their lengths add up to about the same in every pass."""
        count, most_bytes = self.case.frame_count, self.case.most_bytes
        if not most_bytes:
            return codesync.random_payloads(self.link, count, rng)
        sizes = rng.permutation(np.linspace(8, most_bytes, count) - rng.uniform(0, 4, count)).astype(int)
        return [codesync.random_payloads(self.link, 1, rng, used_bytes=size)[0] for size in sizes]

    def _simulation(self, rng: np.random.Generator) -> Simulation:
        payloads, impairments = self._payloads(rng), self.case.impairments or {}
        return codesync.simulate(self.link, payloads, self.case.ebn0_db + 100, self.rate_hz, rng, **impairments)

    def samples_from(self, sample: int) -> np.ndarray:
        """Up to the end of the block or of the pass."""
        if self.case.impairments and (number := sample // self.period_samples) != self._number:
            self._number, samples = number, self._simulation(self._generator(number)).samples
            self._signal = np.pad(samples, (0, self.period_samples - len(samples)))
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
        self._period_samples, self._payloads_of = passes.period_samples, lru_cache(maxsize=2)(passes.payloads_of)
        self.received = np.zeros((count, passes.case.frame_count), np.uint8)
        self.wrong: Counter[int] = Counter()
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.count)

    def count(self, pdu: object) -> None:
        sample = pmt.to_long(pmt.dict_ref(pmt.car(pdu), pmt.intern("sample_offset"), pmt.PMT_NIL))
        number = (sample + self._period_samples // 8) // self._period_samples
        payload, sent = bytes(pmt.u8vector_elements(pmt.cdr(pdu))), self._payloads_of(number)
        if payload in sent and number < len(self.received):
            self.received[number, sent.index(payload)] += 1
        else:
            self.wrong[sample] += 1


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
    if false:
        sys.exit(f"repeated (pass, frame): {np.argwhere(tally.received > 1).tolist()}; false at: {sorted(tally.wrong)}")
    if right < tally.received.size and not passes.case.impairments:
        sys.exit(f"lost (pass, frame): {np.argwhere(tally.received == 0).tolist()}")


if __name__ == "__main__":
    main()
