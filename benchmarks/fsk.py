"""FSK from I and Q: real recordings with noise added, bursts from GNU Radio's modulator, and the cost of the search."""

import json
import resource
import time

import numpy as np
import soundfile
from gnuradio import blocks, codesync, digital, gr
from gnuradio.codesync.link.description import framer_of
from gnuradio.codesync.link.transmitter import channel_bits
from gnuradio.codesync.sim.statistics import rate_interval
from recording_folder import RECORDINGS

SAMPLES_PER_BIT = 5
_SIGMAS = {"orbicraft-z.wav": (0.170, 0.191), "aausat-4-with-offset-2.wav": (0.0114, 0.0128)}
_BURSTS = (("usp", 0.5, (3.0, 3.5)), ("ax100-asm", 0.67, (4.7, 5.2)))
_SEEDS, _FIRST_SEED, _BURST_COUNT = 40, 1000, 100


def stock_fsk(bits: np.ndarray, index: float, bt: float = 0.5) -> np.ndarray:
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    modulator = digital.gfsk_mod(SAMPLES_PER_BIT, np.pi * index / SAMPLES_PER_BIT, bt, do_unpack=False)
    flowgraph.connect(blocks.vector_source_b(np.append(bits, [0, 0, 0, 0]).astype(int).tolist()), modulator, sink)
    flowgraph.run()
    return np.array(sink.data())


def on_air(
    link: codesync.Link, bursts: list[list[bytes]], index: float, ebn0_db: float, rng: np.random.Generator
) -> np.ndarray:
    """Each burst has its own carrier within 10 kHz, polarity and clock, 32 bits of preamble and Doppler of 40 Hz/s."""
    rate_hz, parts = SAMPLES_PER_BIT * link.sym_rate, []
    for payloads in bursts:
        lead = framer_of(link).preamble[-32:] if link.bursts else rng.integers(0, 2, 32)
        clean = stock_fsk(np.append(lead, channel_bits(link, payloads)), index)
        places = np.arange(rng.uniform(), len(clean) - 1, 1 + rng.uniform(-100e-6, 100e-6))
        clean = np.exp(1j * np.interp(places, np.arange(len(clean)), np.unwrap(np.angle(clean))) * rng.choice([-1, 1]))
        times_s, reach_hz = np.arange(len(clean)) / rate_hz, min(10e3, rate_hz / 4, link.max_freq_error_hz or 100)
        cycles = rng.uniform() + times_s * (rng.uniform(-reach_hz, reach_hz) + rng.choice([-20, 20]) * times_s)
        parts += [np.zeros(rng.integers(1000, 5000)), clean * np.exp(2j * np.pi * cycles)]
    clean = np.concatenate([*parts, np.zeros(1000)])
    esn0 = 10 ** (ebn0_db / 10) * framer_of(link).payload_bits_per_symbol
    noise = rng.standard_normal(2 * len(clean), np.float32).view(np.complex64)
    return (clean + noise * np.sqrt(SAMPLES_PER_BIT / (2 * esn0))).astype(np.complex64)


def _share(right: int, count: int, false: int) -> str:
    return "{} of {} ({:.0%} to {:.0%}), {} false".format(right, count, *rate_interval(right, count), false)


def print_cost() -> None:
    for profile in ("usp", "ax100-asm"):
        link, rng = codesync.load_profile(profile), np.random.default_rng(_FIRST_SEED)
        frames = on_air(link, [[each] for each in codesync.random_payloads(link, 30, rng)], 0.5, 7, rng)
        codesync.receive(link, frames[:100_000], SAMPLES_PER_BIT * link.sym_rate)
        for name, samples in (("frames", frames), ("noise", rng.standard_normal(2 * len(frames)).view(complex))):
            started = time.process_time()
            codesync.receive(link, samples, SAMPLES_PER_BIT * link.sym_rate)
            speed = len(samples) / (SAMPLES_PER_BIT * link.sym_rate) / (time.process_time() - started)
            print(f"{profile} on {name}: {speed:.0f} times real time", flush=True)
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


def print_recordings() -> None:
    folder = RECORDINGS / "fsk"
    for name, sigmas in _SIGMAS.items():
        truth, (clean, rate_hz) = (
            json.loads((folder / "expected.json").read_text())[name],
            soundfile.read(folder / name),
        )
        link = codesync.load_profile(truth["profile"], sym_rate=truth["sym_rate"])
        for sigma in sigmas:
            right = false = 0
            for seed in range(_FIRST_SEED, _FIRST_SEED + _SEEDS):
                noisy = clean + sigma * np.random.default_rng(seed).standard_normal(clean.shape)
                payloads = [frame.payload.hex() for frame in codesync.receive(link, noisy.view(complex)[:, 0], rate_hz)]
                right, false = (
                    right + (truth["payloads"][0] in payloads),
                    false + len({*payloads} - {*truth["payloads"]}),
                )
            print(f"{name} at sigma {sigma}: {_share(right, _SEEDS, false)}", flush=True)


def print_bursts() -> None:
    for profile, index, levels_db in _BURSTS:
        link, rng = codesync.load_profile(profile), np.random.default_rng(_FIRST_SEED)
        for ebn0_db in levels_db:
            sent = codesync.random_payloads(link, _BURST_COUNT, rng)
            samples = on_air(link, [[each] for each in sent], index, ebn0_db, rng)
            received = {frame.payload for frame in codesync.receive(link, samples, SAMPLES_PER_BIT * link.sym_rate)}
            share = _share(len(received & {*sent}), len(sent), len(received - {*sent}))
            print(f"{profile}, index {index}, {ebn0_db} dB: {share}", flush=True)


if __name__ == "__main__":
    print_cost()
    print_recordings()
    print_bursts()
