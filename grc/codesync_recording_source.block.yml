id: codesync_recording_source
label: Recording Source
category: '[CodeSync]/Files'
flags: [python]

parameters:
-   id: path
    label: File
    dtype: file_open
-   id: type
    label: Output Type
    dtype: enum
    options: [complex, float]
    option_labels: [Complex, Float]
    option_attributes:
        real: ['False', 'True']
    hide: part
-   id: format
    label: Format
    dtype: enum
    options: [auto, wav, cf32, cs16, cs8, cu8]
    option_labels: [From the file, WAV, cf32, cs16, cs8, cu8]
    option_attributes:
        value: [None, "'wav'", "'cf32'", "'cs16'", "'cs8'", "'cu8'"]
    hide: part
-   id: samp_rate
    label: Sample Rate
    dtype: real
    default: samp_rate

outputs:
-   domain: stream
    dtype: ${ type }

asserts:
- ${ samp_rate > 0 }

templates:
    imports: from gnuradio import codesync
    make: codesync.recording_source(${path}, ${format.value}, ${samp_rate}, real_output=${type.real})

documentation: |-
    Plays a WAV or raw recording once, as fast as the flowgraph takes it, with full scale at +-1.

    File: its path, or - for standard input.
    Output Type: Float for a WAV file with one channel, which is real audio; Complex for all others.
    Format: needed only when the file has neither a WAV header nor a telling extension.
    Sample Rate: the rate that the flowgraph assumes. A WAV header that disagrees gives a warning.

file_format: 1
