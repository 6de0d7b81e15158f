format: 1
description: AO-40 FEC over FSK, as on SMOG-P
checked: real signal
bursts: true
modulation: fsk
sym_rate: 1250
rolloff: 0.5
preamble_bits: 64
marker: bits:11111110000111011110010110010010000001000100110001011101011011000
code: conv:ccsds:2560
bit_interleaver: block:65
randomizer: ccsds
reed_solomon: 255,223
rs_basis: conventional
rs_interleave: 2
payload_bytes: 256
# A low orbit at 437 MHz, with no Doppler correction.
max_freq_error_hz: 12k
max_drift_hz_per_s: 150
max_clock_error_ppm: 1000
