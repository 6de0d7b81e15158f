format: 1
description: Elektro-L, HRIT weather images
downlink: 1691 MHz
checked: satdump
modulation: oqpsk
sym_rate: 1150k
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
# The published symbol rate has only three digits.
max_clock_error_ppm: 5000
