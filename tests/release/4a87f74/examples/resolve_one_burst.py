"""Lets a turbo code find the delay and the rotation of one burst that has no preamble."""

import numpy as np
from gnuradio import codesync

rng = np.random.default_rng(1)
link = codesync.load_profile("turbo-360")
[payload] = codesync.random_payloads(link, 1, rng)

# At one sample a symbol the transmitter gives the symbols themselves, between gaps of silence.
burst = np.trim_zeros(codesync.transmit(link, [payload], link.sym_rate))
window = np.pad(burst, (2, 1)) * 1j
window += rng.normal(0, 0.6, (len(window), 2)) @ [1, 1j]

found = codesync.resolve_ambiguity(link, window)
for row in np.sort(found.scores, order="score")[::-1][:4]:
    print(f"delay {row.delay_symbols}, {np.degrees(row.rotation_rad):3.0f} degrees: {row.score:6.1f} nats")
print(f"Es/N0 {found.esn0_db:.1f} dB, payload correct: {codesync.decode_symbols(link, found.symbols) == payload}")
