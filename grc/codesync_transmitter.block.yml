id: codesync_transmitter
label: Transmitter
category: '[CodeSync]/Testing'
flags: [python]

parameters:
- {id: link, label: Link, dtype: raw, default: codesync_link_0, options: [codesync_link_0, link]}
- {id: samp_rate, label: Sample Rate (Hz), dtype: real, default: samp_rate}
- id: payloads
  label: Payloads
  dtype: enum
  options: [pdus, random]
  option_labels: [From PDUs, Random]
- {id: count, label: Frames, dtype: int, default: '0',
   hide: "${ 'all' if payloads == 'pdus' else 'none' if count else 'part' }"}
- {id: seed, label: Seed, dtype: int, default: '0', hide: "${ 'all' if payloads == 'pdus' else 'part' }"}
- {id: gap_symbols, label: Gap (symbols), dtype: int, default: '0', hide: "${ 'none' if gap_symbols else 'part' }"}
- id: idle_zeros
  label: When Idle
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [No samples, Zeros]
  hide: ${ 'all' if payloads == 'random' else 'none' if idle_zeros else 'part' }

inputs:
- {domain: message, id: in, hide: "${ payloads == 'random' }"}

outputs:
- {domain: stream, dtype: complex}
- {domain: message, id: sent, optional: true}

asserts:
- ${ isinstance(link, codesync.Link) }
- ${ link.sym_rate <= samp_rate <= 100000 * link.sym_rate }
- ${ count >= 0 and seed >= 0 }
- ${ 0 <= gap_symbols <= 2 ** 24 }

templates:
  imports: from gnuradio import codesync
  make: |-
    % if payloads == 'random':
    codesync.transmitter(${link}, ${samp_rate}, random_seed=${seed}, count=${count}, gap_symbols=${gap_symbols})
    % else:
    codesync.transmitter(${link}, ${samp_rate}, gap_symbols=${gap_symbols}, idle_zeros=${idle_zeros})
    % endif

documentation: |-
  Encodes and modulates payloads, at the link's frequency offset. The mean power is 1, so scale by about 0.4 before a radio.

  Link: the ID of a Link block.
  Payloads: PDUs of bytes on the port in, or random ones from Seed. A missing CRC is appended. A PDU of any other type or length is dropped and counted, as is one that finds 1 GiB waiting.
  Frames: how many random payloads to send. 0 never ends.
  Gap: silence at the end of each transmission.
  When Idle: Zeros keeps the samples coming while no payload waits, for a simulated channel or a radio that cannot send bursts.

  A transmission has the tag tx_sob on its first sample and tx_eob on its last. On a link with bursts it is one frame, and also has packet_len. Otherwise it goes on, with no break in the code or the pulses, until no payload is waiting.

  sent: each payload as it is encoded.

file_format: 1
