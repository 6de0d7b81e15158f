id: codesync_matched_filter_cc
label: Matched Filter
category: '[CodeSync]/Signal'
flags: [python]

parameters:
- {id: samples_per_symbol, label: Samples per Symbol, dtype: real, default: '4'}
- {id: rolloff, label: Roll-off, dtype: real, default: '0.35'}

inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, dtype: complex}

asserts:
- ${1 <= samples_per_symbol <= 4096}
- ${0.01 <= rolloff <= 1}

templates:
  imports: from gnuradio import codesync
  make: codesync.matched_filter_cc(${samples_per_symbol}, ${rolloff})

documentation: |-
  A root-raised-cosine filter with no delay and no change of rate. A signal of unit power gives symbols of unit power.

  Samples per Symbol may be fractional. At exactly 1 the input counts as already filtered.

file_format: 1
