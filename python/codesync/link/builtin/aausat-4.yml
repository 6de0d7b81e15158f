format: 1
description: AAUSAT-4's long frames
checked: real signal
bursts: true
modulation: fsk
sym_rate: 2400
rolloff: 0.5
preamble_bits: 480
marker: 4f5a3443554259
code: conv:ccsds
randomizer: ccsds
reed_solomon: 255,223
rs_basis: conventional
payload_bytes: 92
# A low orbit at 437 MHz, with no Doppler correction.
max_freq_error_hz: 12k
max_drift_hz_per_s: 150
max_clock_error_ppm: 1000
