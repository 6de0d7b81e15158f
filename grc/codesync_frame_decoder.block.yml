id: codesync_frame_decoder
label: Frame Decoder
category: '[CodeSync]/Receivers'

parameters:
- id: profile
  label: Profile
  dtype: string
  default: turbo-360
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
- domain: message
  id: fail
  optional: true

asserts:
- ${ isinstance(overrides, dict) }

templates:
  imports: from gnuradio import codesync
  make: codesync.frame_decoder(codesync.load_profile(${profile}, **${overrides}))

documentation: |-
  Decodes and verifies PDUs that each hold one frame of aligned and derotated complex symbols, at any level, such as
  those of Code-Aided Frame Sync.

  Profile: a built-in name (`codesync profiles` lists them) or the path of a YAML file, with a block code.

  Overrides: profile fields to replace, such as {'code': 'turbo:ccsds:1784:1/2', 'modulation': 'bpsk'}.

  out: the payload as packed bytes, with the incoming metadata plus iterations and error_probability.

  fail: the incoming PDU, if it did not pass. A message of any other type or length is dropped and counted.

file_format: 1
