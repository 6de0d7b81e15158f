"""Lets a turbo code find the phase, frequency and timing of a burst that is too weak for a blind estimator."""

import numpy as np
from gnuradio import codesync

rng = np.random.default_rng(4)
link = codesync.load_profile("turbo-360")
[payload] = codesync.random_payloads(link, 1, rng)
truth = {"phase_rad": 2.0, "freq_offset_hz": 31.0, "delay_symbols": 16.3, "inverted_spectrum": False}
received = codesync.simulate(link, [payload], 2.0, 4 * link.sym_rate, rng, **truth).samples
frame = received[: 4 * (16 + 360 + 16)]

print("sent           phase +2.00 rad, +31.0 Hz, 0.30 symbols late")
for method in ("least-squares", "em"):
    found = codesync.estimate_carrier(link, frame, method, samples_per_symbol=4)
    timing = "" if found.timing_offset_symbols is None else f", {found.timing_offset_symbols:.2f} symbols late"
    print(f"{method:14} phase {found.phase_rad:+.2f} rad, {found.freq_offset_hz:+.1f} Hz{timing}")
print(f"Es/N0 {found.esn0_db:.1f} dB, payload correct: {codesync.decode_symbols(link, found.symbols) == payload}")
