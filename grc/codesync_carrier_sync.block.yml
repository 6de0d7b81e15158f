id: codesync_carrier_sync
label: Code-Aided Carrier Sync
category: '[CodeSync]/Synchronization'

parameters:
- id: profile
  label: Profile
  dtype: string
  default: turbo-360
- id: samples_per_symbol
  label: Samples per Symbol
  dtype: real
  default: '1'
- id: method
  label: Method
  dtype: enum
  default: em
  options: [em, isi-em, syndrome-descent, syndrome-grid, syndrome-annealing, syndrome-guided, hard-em, arctangent,
    viterbi-viterbi, mth-power, data-aided, decision-directed, delay-multiply, least-squares]
  option_labels: [EM, EM on the ISI trellis, Syndrome by descent, Syndrome by grid, Syndrome by annealing,
    Syndrome from a first guess, Hard-decision EM, Arctangent, Viterbi-Viterbi, M-th power, Data-aided,
    Decision-directed, Delay and multiply, Least squares]
  category: Expert
  hide: part
- id: overrides
  label: Overrides
  dtype: raw
  default: '{}'
  category: Expert
  hide: ${ 'none' if overrides else 'part' }

inputs:
- domain: message
  id: in

outputs:
- domain: message
  id: out

asserts:
- ${ isinstance(overrides, dict) }
- ${ samples_per_symbol == 1 or 2 <= samples_per_symbol <= 64 }

templates:
  imports: from gnuradio import codesync
  make: codesync.carrier_sync(codesync.load_profile(${profile}, **${overrides}), '${method}', ${samples_per_symbol})

documentation: |-
  Lets a block code estimate the phase, frequency, timing and level of each frame, and corrects them.

  in: PDUs that each hold one frame of complex samples at baseband, at any level, such as those of Code-Aided Frame
  Sync. Equal margins of up to 64 symbols may surround the frame. Any other message is dropped and counted.

  Profile: a built-in name (`codesync profiles` lists them) or the path of a YAML file, with a block code.

  Samples per Symbol: 1 for matched-filtered symbols, or 2 to 64 for unfiltered samples with timing within half a
  symbol.

  Overrides: profile fields to replace, such as {'max_freq_error_hz': 200}.

  out: one corrected sample a symbol. The incoming metadata gains phase_rad, phase_ambiguity_rad and iterations and, as
  far as the method estimates them, freq_offset_hz, drift_hz_per_s, timing_offset_symbols, amplitude, esn0_db and
  evidence.

file_format: 1
