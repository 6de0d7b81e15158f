id: codesync_window_cc
label: Overlapping Windows
category: '[CodeSync]/Signal'
flags: [python]

parameters:
- {id: window_samples, label: Window (samples), dtype: int, default: '262144'}
- {id: overlap_samples, label: Overlap (samples), dtype: int, default: '65536'}

inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, dtype: complex}

asserts:
- ${0 <= overlap_samples < window_samples <= 2 ** 28}

templates:
  imports: from gnuradio import codesync
  make: codesync.window_cc(${window_samples}, ${overlap_samples})

documentation: |-
  Emits overlapping slices of the input, back to back. The last slice is whatever remains. Code-Aided Search takes them.

  A slice's first sample has the tags packet_len, window_offset (its place in the input) and window_last. Other input tags are copied into every slice that holds their sample.

file_format: 1
