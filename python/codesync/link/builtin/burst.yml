format: 1
description: Bursts of one bare codeword
bursts: true
modulation: qpsk
sym_rate: 9600
rolloff: 0.35
code: ldpc:ar4ja:1024:1/2
marker: none
randomizer: none
crc: none
max_clock_error_ppm: 50
