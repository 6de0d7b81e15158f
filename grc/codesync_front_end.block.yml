id: codesync_front_end
label: Front End
category: '[CodeSync]/Signal'
flags: [python]

parameters:
- id: type
  label: Input Type
  dtype: enum
  options: [complex, float]
  option_labels: [Complex (IQ), Float (audio)]
  option_attributes:
    suffix: [cc, fc]
  hide: part
- {id: input_rate_hz, label: Input Rate (Hz), dtype: real, default: samp_rate}
- {id: output_rate_hz, label: Output Rate (Hz), dtype: real, default: samp_rate}
- {id: center_hz, label: Center (Hz), dtype: real, default: '0'}
- {id: bandwidth_hz, label: Bandwidth (Hz), dtype: real, default: samp_rate / 2}
- {id: dc_window_s, label: DC Window (s), category: Expert, dtype: real, default: '0.2', hide: part}
- {id: level_window_s, label: Level Window (s), category: Expert, dtype: real, default: '0.2', hide: part}
- {id: correct_tags, label: Correct Tags, category: Expert, dtype: bool, default: 'False', options: ['False', 'True'],
   option_labels: ['No', 'Yes'], hide: "${ 'none' if correct_tags else 'part' }"}

inputs:
- {domain: stream, dtype: '${type}'}
outputs:
- {domain: stream, dtype: complex}

asserts:
- ${input_rate_hz > 0 and output_rate_hz > 0}
- ${abs(center_hz) <= input_rate_hz / 2}
- ${0 < bandwidth_hz <= output_rate_hz}
- ${dc_window_s >= 0 and level_window_s >= 0}

templates:
  imports: from gnuradio import codesync
  make: codesync.front_end_${type.suffix}(${input_rate_hz}, ${output_rate_hz}, ${center_hz}, ${bandwidth_hz}, ${dc_window_s}, ${level_window_s}, ${correct_tags})

documentation: |-
  Zeroes NaN, infinite and absurd samples, removes DC, moves Center to 0 Hz, resamples and levels to unit power. There is no delay, and tags move to the nearest output sample.

  Bandwidth: the two-sided band around Center that stays flat and free of aliases. Allow for the carrier's uncertainty.

  DC Window, Level Window: the lengths of the centred averages. 0 turns a stage off.

  Correct Tags: makes rx_rate and rx_freq describe the output. The rate is scaled, and Center is added to the frequency.

file_format: 1
