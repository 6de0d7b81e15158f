id: codesync_frame_sink
label: Frame Sink
category: '[CodeSync]/Files'
flags: [python]

parameters:
-   id: json_lines
    label: Print As
    dtype: enum
    options: ['False', 'True']
    option_labels: [Text, JSON lines]
-   id: kiss_path
    label: KISS File
    dtype: file_save
    default: ''
    hide: ${ 'none' if kiss_path else 'part' }

inputs:
-   domain: message
    id: in

templates:
    imports: from gnuradio import codesync
    make: codesync.frame_sink(${json_lines}, ${kiss_path})

documentation: |-
    Prints each frame from a CodeSync receiver on standard output, as it comes.

    Print As: a heading and the payload in hex, or one JSON object with all of the PDU's metadata.
    KISS File: if named, the payloads are also saved there. The file is replaced at each run.

file_format: 1
