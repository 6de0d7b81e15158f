id: codesync_burst_finder_cc
label: Burst Finder
category: '[CodeSync]/Signal'
flags: [python]

parameters:
- {id: samples_per_symbol, label: Samples per Symbol, dtype: real, default: '4'}
- {id: burst_symbols, label: Burst (symbols), dtype: int, default: '1024'}
- {id: min_esn0_db, label: Weakest Es/N0 (dB), dtype: real, default: '-2'}
- {id: margin_symbols, label: Margin (symbols), dtype: int, default: '32'}

inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, dtype: complex}

asserts:
- ${1 <= samples_per_symbol <= 1024}
- ${16 <= burst_symbols <= 2 ** 24 / samples_per_symbol}
- ${-20 <= min_esn0_db <= 50}
- ${0 <= margin_symbols <= max(burst_symbols, 1024)}

templates:
  imports: from gnuradio import codesync
  make: codesync.burst_finder_cc(${samples_per_symbol}, ${burst_symbols}, ${min_esn0_db}, ${margin_symbols})

documentation: |-
  Cuts bursts of a known length out of matched-filtered samples. It measures the noise itself, so there is no threshold to set. Give the Es/N0 of the weakest burst that your code could decode.

  Each burst leaves as a tagged stream packet with the margin on either side, ready for Tagged Stream to PDU and then Code-Aided Carrier Sync. Its first sample has the tags packet_len, window_offset (the packet's place in the input), burst_offset (the burst's) and esn0_db.

file_format: 1
