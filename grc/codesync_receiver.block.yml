id: codesync_receiver
label: Code-Aided Receiver
category: '[CodeSync]/Receivers'
flags: [python]

parameters:
- id: type
  label: Input Type
  dtype: enum
  default: complex
  options: [complex, float]
  option_labels: [Complex (I and Q), Float (audio)]
  option_attributes:
    real: ['False', 'True']
  hide: part
- {id: link, label: Link, dtype: raw, default: codesync_link_0, options: [codesync_link_0, link]}
- id: samp_rate
  label: Sample Rate (Hz)
  dtype: real
  default: samp_rate
- id: live
  label: Live Input
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if live else 'part' }
- {id: freq_offset_hz, label: Freq Offset (Hz), dtype: raw, default: None,
   hide: "${ 'part' if freq_offset_hz is None else 'none' }"}
- {id: max_freq_error_hz, label: Max Freq Error (Hz), dtype: raw, default: None,
   hide: "${ 'part' if max_freq_error_hz is None else 'none' }"}
- id: score
  label: Score
  dtype: enum
  default: free-energy
  options: [free-energy, sequential, em, pseudo-ml, mode-separation, overall-graph, data-aided, re-encoding,
    hard-decision]
  option_labels: [Free energy, Sequential free energy, Discrete EM, Pseudo-ML, Mode separation, Overall graph,
    Data-aided, Re-encoding, Hard decision]
  category: Expert
  hide: ${ 'part' if score == 'free-energy' else 'none' }
- id: unverified
  label: Unverified Frames
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [Drop, Publish]
  category: Expert
  hide: ${ 'none' if unverified else 'part' }

inputs:
- domain: stream
  dtype: ${ type }
- {domain: message, id: cmd, optional: true}

outputs:
- domain: message
  id: out
- {domain: message, id: symbols, optional: true}
- {domain: message, id: status, optional: true}
- {domain: message, id: fail, optional: true}

asserts:
- ${ isinstance(link, codesync.Link) }
- ${ samp_rate >= link.sym_rate }
- ${ freq_offset_hz is None or abs(freq_offset_hz) < samp_rate }
- ${ max_freq_error_hz is None or max_freq_error_hz >= 0 }
- "${ score == 'free-energy' or link.bursts or hasattr(codesync.parse_code(link.code), 'message_bits')  # another score needs a block code }"

templates:
  imports: from gnuradio import codesync
  make: |-
    codesync.receiver_chain(
        ${link}, ${samp_rate}, ${type.real}, '${score}', ${unverified}, live=${live},
        freq_offset_hz=${freq_offset_hz}, max_freq_error_hz=${max_freq_error_hz})
  callbacks:
  - set_freq_offset_hz(${freq_offset_hz})
  - set_max_freq_error_hz(${max_freq_error_hz})

documentation: |-
  Finds, synchronizes, decodes and verifies the frames of a link. There is no loop to tune.

  Link: the ID of a Link block.

  Live Input: Yes for a radio or a sound card. The search then narrows if it falls behind, so that no sample is lost.

  Freq Offset, Max Freq Error: the middle of the search, and its reach to either side. None keeps the link's. Both follow a slider. The reach can always grow to about one symbol rate; for more, start with the widest that you need.

  Score: what ranks the hypotheses of a block code. The others are for comparisons with Free energy.

  Unverified Frames: Publish also sends out frames that were found but failed their checks, with verified false. Their bytes hold errors.

  Each verified frame leaves as a PDU of packed bytes. Its metadata holds sample_offset, time_s, esn0_db, freq_offset_hz, phase_rad, inverted_spectrum, evidence, iterations, error_probability, corrected_bytes, verified, sample_rate and pdu_num, and rx_time if the input has that tag.

  cmd: a pair or a dictionary, with freq_offset_hz or max_freq_error_hz.
  symbols: each frame's corrected symbols, for a QT GUI Constellation Sink of the type Complex Message.
  status: a dictionary five times a second, for QT GUI Receiver Status.
  fail: frames that were found but failed their checks.

file_format: 1
