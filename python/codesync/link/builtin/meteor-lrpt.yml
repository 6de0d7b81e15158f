format: 1
description: Meteor-M N2, LRPT weather images; silent since 2022
downlink: 137.1 MHz
checked: real signal
modulation: qpsk
sym_rate: 72k
rolloff: 0.6
code: conv:ccsds-uninverted
marker: ccsds
randomizer: ccsds
reed_solomon: 255,223
rs_basis: conventional
rs_interleave: 4
payload_bytes: 892
max_freq_error_hz: 10k
max_drift_hz_per_s: 100
max_clock_error_ppm: 300
