id: codesync_receiver
label: Code-Aided Receiver
category: '[CodeSync]/Receivers'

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
- id: profile
  label: Profile
  dtype: string
  default: ccsds
- id: samp_rate
  label: Sample Rate (Hz)
  dtype: real
  default: samp_rate
- id: overrides
  label: Overrides
  dtype: raw
  default: '{}'
  category: Expert
  hide: ${ 'none' if overrides else 'part' }

inputs:
- domain: stream
  dtype: ${ type }

outputs:
- domain: message
  id: out

asserts:
- ${ samp_rate > 0 }
- ${ isinstance(overrides, dict) }

templates:
  imports: from gnuradio import codesync
  make: codesync.receiver_chain(codesync.load_profile(${profile}, **${overrides}), ${samp_rate}, ${type.real})

documentation: |-
  Finds, synchronizes, decodes and verifies the frames of a link. There is no loop to tune.

  Profile: a built-in name (`codesync profiles` lists them) or the path of a YAML file.

  Overrides: profile fields to replace, such as {'freq_offset_hz': 11500, 'max_freq_error_hz': 1000}.

  Each verified frame leaves as a PDU of packed bytes. Its metadata holds sample_offset, time_s, esn0_db,
  freq_offset_hz, phase_rad, inverted_spectrum, evidence, iterations, error_probability, corrected_bytes,
  sample_rate and pdu_num.

file_format: 1
