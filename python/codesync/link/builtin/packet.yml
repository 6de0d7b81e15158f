format: 1
description: Packets of 1 to 1500 bytes, one a burst, between two free-running radios
bursts: true
modulation: qpsk
sym_rate: 9600
rolloff: 0.35
code: turbo:golden
marker: none
randomizer: ccsds-long
crc: crc32
payload_bytes: 1504
any_length: true
max_freq_error_hz: 20k
max_drift_hz_per_s: 5
max_clock_error_ppm: 50
