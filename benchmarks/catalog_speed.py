"""Seconds of signal that `receive` decodes for each CPU second, for the deep-space profiles up to 60 kBd.

Each signal is strong enough to decode, and sampled just fast enough for its band and its search range.
"""

import time

import numpy as np
from gnuradio import codesync
from gnuradio.codesync.link.catalog import catalog

MOST_SYM_RATE, MOST_FRAMES, MOST_SAMPLES = 60e3, 8, 6e6


def ebn0_db_for(link: codesync.Link) -> float:
    if link.code.startswith("turbo"):
        return 2.0 if link.code.endswith("1/2") else 1.1
    return 3.5 if link.code.startswith("conv") and link.reed_solomon != "none" else 8.0


def main() -> None:
    for name in catalog():
        link, rng = codesync.load_profile(name), np.random.default_rng(1)
        if link.sym_rate > MOST_SYM_RATE or link.max_drift_hz_per_s > 10:  # Faster Doppler is that of Earth orbit.
            continue
        rate_hz = 1.2 * (link.bandwidth_hz + 2 * link.max_freq_error_hz) + link.sym_rate
        count = int(np.clip(MOST_SAMPLES * link.sym_rate / (link.frame_symbols * rate_hz), 2, MOST_FRAMES))
        sent = codesync.random_payloads(link, count, rng)
        samples = codesync.simulate(link, sent, ebn0_db_for(link), rate_hz, rng).samples
        began_s = time.process_time()
        right = sum(frame.payload in sent for frame in codesync.receive(link, samples, rate_hz))
        speed = len(samples) / rate_hz / (time.process_time() - began_s)
        print(
            f"{name:18}{rate_hz / 1e3:6.0f} kS/s  {right} of {count} frames  {speed:6.1f} times real time", flush=True
        )


if __name__ == "__main__":
    main()
