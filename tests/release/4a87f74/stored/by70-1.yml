format: 1
description: BY70-1 telemetry and images
modulation: bpsk
sym_rate: 9600
rolloff: 0.35
code: conv:ccsds
nrzm: true
marker: ccsds
randomizer: ccsds
reed_solomon: 255,223
rs_basis: conventional
payload_bytes: 114
# A low orbit at 436 MHz, with no Doppler correction.
max_freq_error_hz: 12k
max_drift_hz_per_s: 200
max_clock_error_ppm: 300
