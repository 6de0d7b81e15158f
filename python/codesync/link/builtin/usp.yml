format: 1
description: Unified SPUTNIX Protocol, with frames of 48 or 223 bytes
checked: real signal
bursts: true
modulation: fsk
sym_rate: 9600
rolloff: 0.5
preamble_bits: 48
marker: 5072f64b2d90b1f5
length_header: usp
any_length: true
code: conv:ccsds
randomizer: ccsds
reed_solomon: 255,223
rs_basis: dual
# A low orbit at 437 MHz, with no Doppler correction.
max_freq_error_hz: 12k
max_drift_hz_per_s: 150
max_clock_error_ppm: 1000
