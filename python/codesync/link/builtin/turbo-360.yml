format: 1
description: Bursts of 360 QPSK symbols, turbo code of rate 1/3
bursts: true
modulation: qpsk
sym_rate: 9600
rolloff: 0.35
code: turbo:37/21:236
bit_interleaver: random
marker: none
randomizer: none
crc: none
max_clock_error_ppm: 50
