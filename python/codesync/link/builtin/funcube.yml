format: 1
description: FUNcube telemetry (AO-40 FEC), as on AO-73 and Nayif-1
downlink: 145.935 MHz (AO-73)
checked: real signal
modulation: dbpsk
sym_rate: 1200
rolloff: 0.5
code: conv:ccsds:2560
marker: bits:11111110000111011110010110010010000001000100110001011101011011000
bit_interleaver: block:65
randomizer: ccsds
reed_solomon: 255,223
rs_basis: conventional
rs_interleave: 2
payload_bytes: 256
# A low orbit at 146 MHz, with no Doppler correction.
max_freq_error_hz: 6k
max_drift_hz_per_s: 50
max_clock_error_ppm: 5500
