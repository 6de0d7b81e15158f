"""What the search costs on block-coded links, and how that grows with length, search range and level.

The highest symbol rate that one core keeps up with is the symbols taken for each CPU second.
"""

import time

import numpy as np
from gnuradio import codesync

SAMPLES_PER_SYMBOL = 4
SYMBOLS_PER_CASE = 100_000
AR4JA = {"code": "ldpc:ar4ja:1024:1/2", "modulation": "qpsk"}
# Profile, overrides, Eb/N0 in dB
TABLES = {
    "Profiles": [
        ("turbo-360", {}, 2.0),
        ("burst", {}, 2.5),
        ("ccsds", {}, 4.0),
        ("ccsds", AR4JA, 2.5),
        ("ccsds", {"code": "turbo:ccsds:1784:1/6"}, 1.0),
    ],
    "Length": [("burst", {"code": f"turbo:lte:{bits}"}, 2.5) for bits in (256, 1024, 4096)],
    "Range": [("turbo-360", {"max_freq_error_hz": reach_hz}, 2.0) for reach_hz in (12, 48, 192, 768)],
    "Level": [("turbo-360", {}, ebn0_db) for ebn0_db in (1.0, 2.0, 4.0, 10.0)],
}


def timed(link: codesync.Link, samples: np.ndarray) -> tuple[list[codesync.Frame], float]:
    started = time.process_time()
    frames = codesync.receive(link, samples, SAMPLES_PER_SYMBOL * link.sym_rate)
    return frames, time.process_time() - started


def measure(profile: str, overrides: dict, ebn0_db: float) -> str:
    link, rng = codesync.load_profile(profile, **overrides), np.random.default_rng(1)
    rate_hz = SAMPLES_PER_SYMBOL * link.sym_rate
    sample = codesync.transmit(link, codesync.random_payloads(link, 2, rng), rate_hz)
    timed(link, sample)
    payloads = codesync.random_payloads(link, 2 * SAMPLES_PER_SYMBOL * SYMBOLS_PER_CASE // len(sample), rng)
    samples = codesync.simulate(link, payloads, ebn0_db, rate_hz, rng).samples
    frames, signal_s = timed(link, samples)
    _, noise_s = timed(link, rng.standard_normal(2 * len(samples), np.float32).view(np.complex64))
    right, symbols = len({frame.payload for frame in frames} & set(payloads)), len(samples) / SAMPLES_PER_SYMBOL
    label = " ".join([profile, *map(str, overrides.values())])
    return (
        f"{label:36} {ebn0_db:5.1f} {f'{right}/{len(payloads)}':>8} {1e3 * signal_s / len(payloads):10.1f} "
        f"{symbols / signal_s / 1e3:10.0f} {symbols / noise_s / 1e3:10.0f}"
    )


def main() -> None:
    for title, cases in TABLES.items():
        print(f"\n{title:36} Eb/N0   frames ms a frame kBd signal  kBd noise")
        for case in cases:
            print(measure(*case), flush=True)


if __name__ == "__main__":
    main()
