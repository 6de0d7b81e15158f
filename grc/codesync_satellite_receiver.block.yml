id: codesync_satellite_receiver
label: Satellite Receiver
category: '[CodeSync]/Receivers'
flags: [python]

parameters:
- id: type
  label: Input Type
  dtype: enum
  default: complex
  options: [complex, float]
  option_labels: [Complex (I and Q), Float (audio)]
  option_attributes:
    real: ['False', 'True']
  hide: part
- {id: satellite, label: Satellite, dtype: string, default: GOMX-3}
- {id: samp_rate, label: Sample Rate (Hz), dtype: real, default: samp_rate}
- id: live
  label: Live Input
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if live else 'part' }
- {id: freq_offset_hz, label: Freq Offset (Hz), dtype: raw, default: None,
   hide: "${ 'part' if freq_offset_hz is None else 'none' }"}
- {id: max_freq_error_hz, label: Max Freq Error (Hz), dtype: raw, default: None,
   hide: "${ 'part' if max_freq_error_hz is None else 'none' }"}

inputs:
- domain: stream
  dtype: ${ type }

outputs:
- {domain: message, id: out}

asserts:
- ${ len(satellite) > 0 }
- ${ samp_rate > 0 }
- ${ freq_offset_hz is None or abs(freq_offset_hz) < samp_rate }
- ${ max_freq_error_hz is None or max_freq_error_hz >= 0 }

templates:
  imports: from gnuradio import codesync
  make: |-
    codesync.satellite_receiver(
        ${satellite}, ${samp_rate}, ${type.real}, live=${live},
        freq_offset_hz=${freq_offset_hz}, max_freq_error_hz=${max_freq_error_hz})

documentation: |-
  Takes the place of gr-satellites' Satellite decoder, or of a demodulator and its deframer. Connect its parsers and transports to the output.

  Satellite: the full path of a SatYAML file, or a name or NORAD number that gr-satellites knows. Every transmitter that can be received is tried, and each of the others gives a warning. To try fewer, add a colon and words of their labels, as in SMOG-P:1k25 long.

  Input Type: for FSK, audio is an FM discriminator's output. I and Q need several dB less signal.

  Live Input: Yes for a radio or a sound card. The search then narrows if it falls behind, so that no sample is lost.

  Freq Offset, Max Freq Error: the middle of the search, and its reach to either side. None covers a low orbit's Doppler. Both are fixed when the flowgraph starts.

  Each verified frame leaves as a PDU with the bytes that gr-satellites' deframer gives. Its metadata holds transmitter, and the keys of the Code-Aided Receiver.

file_format: 1
