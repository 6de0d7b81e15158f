id: codesync_blind_sync_cc
label: Blind Sync
category: '[CodeSync]/Synchronization'
flags: [python]

parameters:
- {id: sym_rate, label: Symbol Rate (Bd), dtype: real, default: '9600'}
- {id: samples_per_symbol, label: Samples per Symbol, dtype: int, default: '4'}
- {id: rolloff, label: Roll-off, dtype: real, default: '0.35'}
- id: modulation
  label: Modulation
  dtype: enum
  options: [bpsk, qpsk, oqpsk, psk8, psk16]
  option_labels: [BPSK, QPSK or QAM, Offset QPSK, 8-PSK, 16-PSK]
  option_attributes:
    symmetry: [2, 4, 4, 8, 16]
    offset: ['False', 'False', 'True', 'False', 'False']
- {id: max_freq_error_hz, label: Max Frequency Error (Hz), dtype: real, default: '1000'}
- {id: max_drift_hz_per_s, label: Max Drift (Hz/s), category: Expert, dtype: real, default: '100', hide: part}
- {id: max_clock_error_ppm, label: Max Clock Error (ppm), category: Expert, dtype: real, default: '200', hide: part}
- {id: segment_symbols, label: Segment (symbols), category: Expert, dtype: int, default: '4096', hide: part}

inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, dtype: complex}

asserts:
- ${sym_rate > 0}
- ${samples_per_symbol == 1 or (samples_per_symbol >= 4 and samples_per_symbol % 2 == 0)}
- ${0.01 <= rolloff <= 1}
- ${0 <= max_freq_error_hz <= sym_rate * samples_per_symbol / 2}
- ${0 <= max_drift_hz_per_s <= 0.01 * sym_rate ** 2}
- ${0 <= max_clock_error_ppm <= 20000}
- ${segment_symbols >= 64}

templates:
  imports: from gnuradio import codesync
  make: codesync.blind_sync_cc(${sym_rate}, ${samples_per_symbol}, ${rolloff}, ${modulation.symmetry}, ${modulation.offset}, ${max_freq_error_hz}, ${max_drift_hz_per_s}, ${max_clock_error_ppm}, ${segment_symbols})

documentation: |-
  Estimates carrier, clock and level from each segment, with no loop. Samples pass unchanged. Put it before any matched filter, or give it symbols at 1 sample a symbol.

  Each segment's centre sample gets the tags freq_offset_hz, drift_hz_per_s, timing_symbols, clock_error_ppm, phase_rad, amplitude and esn0_db, and sync_hints with up to three candidates. Noise gets tags too: they are hints, not a lock. Code-Aided Search reads them, behind Overlapping Windows.

  Segment: longer finds weaker signals, as long as the carrier moves steadily within it.

file_format: 1
