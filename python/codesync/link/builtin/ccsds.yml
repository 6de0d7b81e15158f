format: 1
description: Continuous CCSDS telemetry frames
modulation: bpsk
sym_rate: 9600
rolloff: 0.35
code: conv:ccsds
marker: ccsds
randomizer: ccsds
reed_solomon: auto
rs_basis: dual
crc: none
max_clock_error_ppm: 200
