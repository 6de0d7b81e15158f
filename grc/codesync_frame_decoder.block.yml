id: codesync_frame_decoder
label: Frame Decoder
category: '[CodeSync]/Receivers'
flags: [python]

parameters:
- {id: link, label: Link, dtype: raw, default: codesync_link_0, options: [codesync_link_0, link]}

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
- ${ isinstance(link, codesync.Link) }
- "${ link.bursts or hasattr(codesync.parse_code(link.code), 'message_bits')  # needs a block code }"

templates:
  imports: from gnuradio import codesync
  make: codesync.frame_decoder(${link})

documentation: |-
  Decodes and verifies PDUs that each hold one frame of aligned and derotated complex symbols, at any level, such as those of Code-Aided Frame Sync.

  Link: the ID of a Link block, with a block code.

  out: the payload as packed bytes, with the incoming metadata plus iterations and error_probability.

  fail: the incoming PDU, if it did not pass. A message of any other type or length is dropped and counted.

file_format: 1
