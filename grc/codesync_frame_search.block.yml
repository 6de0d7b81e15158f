id: codesync_frame_search
label: Code-Aided Search
category: '[CodeSync]/Receivers'
flags: [python]

parameters:
- {id: link, label: Link, dtype: raw, default: codesync_link_0, options: [codesync_link_0, link]}
- {id: samples_per_symbol, label: Samples per Symbol, dtype: int, default: '4'}
- {id: center_hz, label: Center (Hz), dtype: real, default: '0'}

inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: message, id: out}

asserts:
- ${ isinstance(link, codesync.Link) }
- ${ samples_per_symbol == 1 or (4 <= samples_per_symbol <= 128 and samples_per_symbol % 2 == 0) }
- ${ abs(center_hz) < float('inf') }

templates:
  imports: from gnuradio import codesync
  make: codesync.frame_search(${link}, ${samples_per_symbol}, ${center_hz})

documentation: |-
  The last stage of the Code-Aided Receiver, for a chain of your own: Front End, Blind Sync, Overlapping Windows, and this block. Only a convolutional stream needs Blind Sync. Use no matched filter.

  Link: the ID of a Link block.

  Samples per Symbol: at the Front End's output. 1 is for matched-filtered symbols.

  Center: as in the Front End. The carrier is sought within the link's range of it, and it is added to each frame's frequency.

  The windows must overlap by a little more than a frame. If the ID is link, (int(link.frame_symbols) + 1024) times the samples a symbol will do. With too little, or with no hints where they are needed, the block stops and says what to change.

  out: the receiver's PDUs. Their sample_offset and sample_rate count the Front End's output.

file_format: 1
