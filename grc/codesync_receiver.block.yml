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

outputs:
- domain: message
  id: out

asserts:
- ${ isinstance(link, codesync.Link) }
- ${ samp_rate >= link.sym_rate }
- "${ score == 'free-energy' or link.bursts or hasattr(codesync.parse_code(link.code), 'message_bits')  # another score needs a block code }"

templates:
  imports: from gnuradio import codesync
  make: codesync.receiver_chain(${link}, ${samp_rate}, ${type.real}, '${score}', ${unverified})

documentation: |-
  Finds, synchronizes, decodes and verifies the frames of a link. There is no loop to tune.

  Link: the ID of a Link block.

  Score: what ranks the hypotheses of a block code. The others are for comparisons with Free energy.

  Unverified Frames: Publish also sends out frames that were found but failed their checks, with verified false. Their bytes hold errors.

  Each verified frame leaves as a PDU of packed bytes. Its metadata holds sample_offset, time_s, esn0_db, freq_offset_hz, phase_rad, inverted_spectrum, evidence, iterations, error_probability, corrected_bytes, verified, sample_rate and pdu_num, and rx_time if the input has that tag.

file_format: 1
