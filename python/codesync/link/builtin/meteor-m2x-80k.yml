format: 1
description: Meteor-M N2-3 and N2-4, LRPT in the interleaved mode
downlink: 137.9 or 137.1 MHz
checked: real symbols
modulation: oqpsk
sym_rate: 80k
rolloff: 0.5
code: conv:ccsds-uninverted
nrzm: true
marker: ccsds
randomizer: ccsds
bit_interleaver: convolutional:36:2048:27:72
reed_solomon: 255,223
rs_basis: conventional
rs_interleave: 4
payload_bytes: 892
# A low orbit with no Doppler correction, and a crystal that is 50 ppm off.
max_freq_error_hz: 10k
max_drift_hz_per_s: 100
max_clock_error_ppm: 300
