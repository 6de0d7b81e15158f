id: codesync_frame_sync
label: Code-Aided Frame Sync
category: '[CodeSync]/Synchronization'
flags: [python]

parameters:
- {id: link, label: Link, dtype: raw, default: codesync_link_0, options: [codesync_link_0, link]}
- id: method
  label: Method
  dtype: enum
  default: free-energy
  options: [free-energy, sequential, em, pseudo-ml, mode-separation, overall-graph, data-aided, re-encoding,
    hard-decision]
  option_labels: [Free energy, Sequential free energy, Discrete EM, Pseudo-ML, Mode separation, Overall graph,
    Data-aided, Re-encoding, Hard decision]
  category: Expert
  hide: part

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: message
  id: out

asserts:
- ${ isinstance(link, codesync.Link) }
- "${ link.bursts or hasattr(codesync.parse_code(link.code), 'message_bits')  # needs a block code }"

templates:
  imports: from gnuradio import codesync
  make: codesync.frame_sync(${link}, '${method}')

documentation: |-
  Lets a block code find its frames, and their rotation and spectrum sense. It needs no marker and no threshold.

  Input: one sample a symbol, at any level, with timing and carrier phase recovered up to a symmetry of the constellation. QPSK points lie on the diagonals.

  Link: the ID of a Link block, with a block code.

  Each verified frame leaves as a PDU of complex symbols: aligned, derotated and of unit amplitude. Its metadata holds sample_offset, delay_symbols, rotation_rad, inverted_spectrum, evidence, esn0_db and pdu_num.

file_format: 1
