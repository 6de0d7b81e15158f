format: 1
description: GEO-KOMPSAT-2A, LRIT weather images
downlink: 1692.14 MHz
checked: satdump
modulation: bpsk
sym_rate: 128k
rolloff: 0.5
code: conv:ccsds-uninverted
nrzm: false
marker: ccsds
randomizer: ccsds
reed_solomon: 255,223
rs_basis: dual
rs_interleave: 4
payload_bytes: 892
# No Doppler, but a crystal that is 35 ppm off and still warming up.
max_freq_error_hz: 60k
max_drift_hz_per_s: 100
max_clock_error_ppm: 300
