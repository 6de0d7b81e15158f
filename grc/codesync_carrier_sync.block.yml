id: codesync_carrier_sync
label: Code-Aided Carrier Sync
category: '[CodeSync]/Synchronization'
flags: [python]

parameters:
- {id: link, label: Link, dtype: raw, default: codesync_link_0, options: [codesync_link_0, link]}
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

inputs:
- domain: message
  id: in

outputs:
- domain: message
  id: out

asserts:
- ${ isinstance(link, codesync.Link) }
- "${ link.bursts or hasattr(codesync.parse_code(link.code), 'message_bits')  # needs a block code }"
- ${ samples_per_symbol == 1 or 2 <= samples_per_symbol <= 64 }

templates:
  imports: from gnuradio import codesync
  make: codesync.carrier_sync(${link}, '${method}', ${samples_per_symbol})

documentation: |-
  Lets a block code estimate the phase, frequency, timing and level of each frame, and corrects them.

  in: PDUs that each hold one frame of complex samples at baseband, at any level, such as those of Code-Aided Frame Sync. Equal margins of up to 64 symbols may surround the frame. Any other message is dropped and counted.

  It also takes the bursts of Matched Filter, Burst Finder and Tagged Stream to PDU, which it knows by their burst_offset. These count as filtered at any rate, and are searched for their start and spectrum sense too, as the receiver would. Method serves only where that finds no frame.

  Link: the ID of a Link block, with a block code.

  Samples per Symbol: 1 for matched-filtered symbols, or 2 to 64 for unfiltered samples with timing within half a symbol.

  out: one corrected sample a symbol. The incoming metadata gains phase_rad, phase_ambiguity_rad and iterations and, as far as the method estimates them, freq_offset_hz, drift_hz_per_s, timing_offset_symbols, amplitude, esn0_db and evidence. A burst also gains inverted_spectrum.

file_format: 1
