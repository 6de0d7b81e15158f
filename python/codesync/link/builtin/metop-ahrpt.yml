format: 1
description: MetOp-B and C, AHRPT weather images
downlink: 1701.3 MHz
checked: satdump
modulation: qpsk
sym_rate: 2333333
rolloff: 0.5
# Rate 3/4 as in CCSDS, but with the last two bits of each period exchanged.
code: conv:171,133:a0,b0,a2,b1
marker: ccsds
randomizer: ccsds
reed_solomon: 255,223
rs_basis: dual
rs_interleave: 4
payload_bytes: 892
# A low orbit with no Doppler correction, and a crystal that is 35 ppm off.
max_freq_error_hz: 100k
max_drift_hz_per_s: 500
max_clock_error_ppm: 300
