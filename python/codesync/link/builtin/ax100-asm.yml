format: 1
description: GomSpace AX100 in its ASM and Golay mode, with frames of 1 to 223 bytes
checked: real signal
bursts: true
modulation: fsk
sym_rate: 9600
rolloff: 0.5
preamble_bits: 400
marker: 930b51de
length_header: ax100-golay
any_length: true
code: none
randomizer: ccsds
reed_solomon: 255,223
rs_basis: conventional
# A low orbit at 437 MHz, with no Doppler correction.
max_freq_error_hz: 12k
max_drift_hz_per_s: 150
max_clock_error_ppm: 1000
