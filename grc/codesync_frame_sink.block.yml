id: codesync_frame_sink
label: Frame Sink
category: '[CodeSync]/Files'
flags: [python]

parameters:
- id: json_lines
  label: Print As
  dtype: enum
  options: ['False', 'True', 'None']
  option_labels: [Text, JSON lines, Nothing]
- id: kiss_path
  label: KISS File
  dtype: file_save
  default: ''
  hide: ${ 'none' if kiss_path else 'part' }
- id: raw_path
  label: Raw File
  dtype: file_save
  default: ''
  hide: ${ 'none' if raw_path else 'part' }
- id: cadu_path
  label: CADU File
  dtype: file_save
  default: ''
  hide: ${ 'none' if cadu_path else 'part' }
- id: link
  label: Link
  dtype: raw
  default: None
  hide: ${ 'none' if cadu_path or inner_kiss != 'None' else 'all' }
- id: kiss_server
  label: KISS Server
  dtype: string
  default: ''
  hide: ${ 'none' if kiss_server else 'part' }
- id: inner_kiss
  label: Inner KISS
  dtype: enum
  options: ['None', "'plain'", "'lilacsat-1'"]
  option_labels: [None, Plain, LilacSat-1]
  hide: part
- id: kiss_timestamps
  label: KISS Timestamps
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part

inputs:
- {domain: message, id: in}

asserts:
- ${ not cadu_path or isinstance(link, codesync.Link) }
- ${ inner_kiss == 'None' or isinstance(link, codesync.Link) }

templates:
  imports: from gnuradio import codesync
  make: |-
    codesync.frame_sink(${json_lines == 'True'}, ${kiss_path}, raw_path=${raw_path}, cadu_path=${cadu_path},
        link=${link}, kiss_server=${kiss_server}, quiet=${json_lines == 'None'}, inner_kiss=${inner_kiss},
        kiss_timestamps=${kiss_timestamps})

documentation: |-
  Prints, saves and serves each frame from a CodeSync receiver, as it comes. Files are replaced at each run.

  Print As: on standard output, a heading and the payload in hex, or one JSON object with all of the PDU's metadata.
  KISS File: each payload as a KISS data frame.
  Raw File: the payloads, with nothing between them.
  CADU File: marker, payload and parity, as SatDump reads them.
  Link: the ID of a Link block. Only CADUs and Inner KISS need it.
  KISS Server: PORT serves KISS over TCP to this machine; HOST:PORT names another interface.
  Inner KISS: the KISS file and server get the packets inside the payloads. Plain is BY70-1's layout.
  KISS Timestamps: gr-satellites' timestamp frame goes before each KISS data frame.

  A message that is not a PDU of bytes is dropped and counted. For ZeroMQ, connect the receiver to a ZMQ PUB Message Sink.

file_format: 1
