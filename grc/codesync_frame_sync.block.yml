id: codesync_frame_sync
label: Code-Aided Frame Sync
category: '[CodeSync]/Synchronization'

parameters:
- id: profile
  label: Profile
  dtype: string
  default: turbo-360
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
- id: overrides
  label: Overrides
  dtype: raw
  default: '{}'
  category: Expert
  hide: ${ 'none' if overrides else 'part' }

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: message
  id: out

asserts:
- ${ isinstance(overrides, dict) }

templates:
  imports: from gnuradio import codesync
  make: codesync.frame_sync(codesync.load_profile(${profile}, **${overrides}), '${method}')

documentation: |-
  Lets a block code find its frames, and their rotation and spectrum sense. It needs no marker and no threshold.

  Input: one sample a symbol, at any level, with timing and carrier phase recovered up to a symmetry of the
  constellation. QPSK points lie on the diagonals.

  Profile: a built-in name (`codesync profiles` lists them) or the path of a YAML file, with a block code.

  Overrides: profile fields to replace, such as {'code': 'turbo:ccsds:1784:1/2', 'modulation': 'bpsk'}.

  Each verified frame leaves as a PDU of complex symbols: aligned, derotated and of unit amplitude. Its metadata holds
  sample_offset, delay_symbols, rotation_rad, inverted_spectrum, evidence, esn0_db and pdu_num.

file_format: 1
