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
    options: [auto, wav, flac, ogg, sigmf, cf32, cs16, cs8, cu8, cf64, rf32, rs16, cs32, cu16, mp3, sdriq, ziq, soft]
    option_labels: [From the file, WAV, FLAC, Ogg, SigMF, cf32, cs16, cs8, cu8, cf64, rf32, rs16, cs32, cu16, MP3,
        SDRangel, SatDump ZIQ, Soft symbols]
    option_attributes:
        value: [None, "'wav'", "'flac'", "'ogg'", "'sigmf'", "'cf32'", "'cs16'", "'cs8'", "'cu8'", "'cf64'",
            "'rf32'", "'rs16'", "'cs32'", "'cu16'", "'mp3'", "'sdriq'", "'ziq'", "'soft'"]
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
    Plays a recording once, as fast as the flowgraph takes it, with full scale at +-1.
    It reads WAV, RF64, FLAC, Ogg, MP3, SigMF, .sdriq, .ziq, raw samples and soft symbols, also when compressed with
    gzip, zstd or xz.
    Each time that the recording states becomes an rx_time tag.

    File: its path, - for standard input, zmq:tcp://HOST:PORT or udp:HOST:PORT.
    Output Type: Float for real audio, such as a WAV file with one channel or with one signal on both, and for the
    soft symbols of BPSK; Complex for I and Q.
    Format: needed only when neither the file nor its name tells it. ZeroMQ and UDP default to cf32.
    Sample Rate: the rate that the flowgraph assumes; for soft symbols, the symbol rate. A file that disagrees gives a warning.

file_format: 1
