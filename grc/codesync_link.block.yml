id: codesync_link
label: Link
category: '[CodeSync]'
flags: [show_id, not_dsp, disable_bypass, python]

parameters:
- id: profile
  label: Profile
  dtype: string
  default: ccsds
  options: [aausat-4, aditya-l1, ao40-fsk, ao40-fsk-short, aqua-db, argomoon, argomoon-nrz, aws-pfm, ax100-asm,
    ax100-rs, bepicolombo, blue-ghost-1, burst, by70-1, ccsds, cluster-hr, cluster-lr, dart, dscovr, dscovr-hr,
    elektro-hrit, elektro-lrit, emirates-mars, equuleus, escapade, escapade-lr, euclid, euclid-lr, europa-clipper,
    fengyun-3c, fengyun-3d, fengyun-3e, funcube, gk2a-hrit, gk2a-lrit, goes-cda, goes-hrit, goes-lrit, hakuto-r, hera,
    im-1, im-1-bpsk, integral, jpss-hrd, juice, jwst, jwst-lr, kplo, lilacsat-1, lucy, lucy-hr, lunah-map,
    lunah-map-nrz, lunar-flashlight, mars-2020, mars-2020-safe, meteor-lrpt, meteor-m2x, meteor-m2x-80k,
    meteor-m2x-any, metop-ahrpt, npp-hrd, orion, orion-nrz, osiris-rex, packet, peregrine, proba-2, psyche, psyche-hr,
    psyche-lr, queqiao, queqiao-2, queqiao-2-bpsk, queqiao-2-oqpsk, saral, solar-orbiter, stereo-a, stereo-a-hr, tgo,
    tianwen-1, tianwen-1-hsd, tianwen-2, turbo-360, usp, voyager, xmm-newton]
- {id: sym_rate, label: Symbol Rate (Bd), dtype: raw, hide: "${ 'part' if sym_rate is None else 'none' }"}
- id: modulation
  label: Modulation
  dtype: enum
  options: ['', bpsk, dbpsk, qpsk, dqpsk, oqpsk, 8psk, 16psk, 16qam, 64qam, gr-qpsk, gr-dqpsk, gr-variable, gr-8psk,
    gr-16qam, pm-nrz, pm-biphase, pm-subcarrier, gmsk, fsk]
  option_labels: [As in the profile, BPSK, DBPSK, QPSK, DQPSK, Offset QPSK, 8-PSK, 16-PSK, 16-QAM, 64-QAM,
    GNU Radio's QPSK, GNU Radio's DQPSK, GNU Radio's Variable, GNU Radio's 8PSK, GNU Radio's 16QAM, PCM/PM/NRZ,
    PCM/PM/bi-phase, PCM/PSK/PM, Precoded GMSK, FSK]
  hide: ${ 'none' if modulation else 'part' }
- id: differential
  label: Differential Coding
  dtype: enum
  options: ['', none, modulo, each-rail, across-rails]
  option_labels: [As in the profile, None, 'Modulo, as in GNU Radio', On each rail, Across the rails]
  hide: ${ 'none' if differential else 'part' }
- id: pulse
  label: Pulse
  dtype: enum
  options: ['', rrc, rectangular]
  option_labels: [As in the profile, Root-raised cosine, Rectangular]
  hide: ${ 'none' if pulse else 'part' }
- {id: rolloff, label: Roll-off, dtype: raw, hide: "${ 'part' if rolloff is None else 'none' }"}
- {id: subcarrier_hz, label: Subcarrier (Hz), dtype: raw, hide: "${ 'part' if subcarrier_hz is None else 'none' }"}
- id: subcarrier_shape
  label: Subcarrier Shape
  dtype: enum
  options: ['', sine, square]
  option_labels: [As in the profile, Sine, Square]
  hide: ${ 'none' if subcarrier_shape else 'part' }
- {id: modulation_index, label: FSK Index, dtype: raw, hide: "${ 'part' if modulation_index is None else 'none' }"}
- {id: modulation_index_rad, label: Modulation Index (rad), dtype: raw,
   hide: "${ 'part' if modulation_index_rad is None else 'none' }"}
- {id: code, label: Code, dtype: string, hide: "${ 'none' if code else 'part' }"}
- {id: freq_offset_hz, label: Frequency Offset (Hz), dtype: raw,
   hide: "${ 'part' if freq_offset_hz is None else 'none' }"}
- {id: max_freq_error_hz, label: Max Frequency Error (Hz), dtype: raw,
   hide: "${ 'part' if max_freq_error_hz is None else 'none' }"}

- id: bursts
  label: Frames
  category: Framing
  dtype: enum
  options: ['', 'no', 'yes']
  option_labels: [As in the profile, Continuous, Bursts]
  hide: ${ 'none' if bursts else 'part' }
- {id: payload_bytes, label: Payload (bytes), category: Framing, dtype: raw,
   hide: "${ 'part' if payload_bytes is None else 'none' }"}
- id: any_length
  label: Any Length
  category: Framing
  dtype: enum
  options: ['', 'no', 'yes']
  option_labels: [As in the profile, 'No', 'Yes, up to the payload']
  hide: ${ 'none' if any_length else 'part' }
- {id: preamble_bits, label: Preamble (bits), category: Framing, dtype: raw,
   hide: "${ 'part' if preamble_bits is None else 'none' }"}
- id: length_header
  label: Length Header
  category: Framing
  dtype: enum
  options: ['', none, usp, ax100-golay, ax100-byte]
  option_labels: [As in the profile, None, USP, AX100 with Golay, AX100 with one byte]
  hide: ${ 'none' if length_header else 'part' }
- {id: marker, label: Marker, category: Framing, dtype: string, hide: "${ 'none' if marker else 'part' }"}
- id: randomizer
  label: Randomizer
  category: Framing
  dtype: string
  options: ['', none, ccsds, ccsds-long, 'additive:0x8a:0x7f:7', 'multiplicative:0x8a:0x7f:7',
    'multiplicative:0x21:0:16']
  option_labels: [As in the profile, None, 'CCSDS, 255 bits', 'CCSDS, 131,071 bits', 'additive:0x8a:0x7f:7',
    'multiplicative:0x8a:0x7f:7', G3RUH]
  hide: ${ 'none' if randomizer else 'part' }
- id: randomizer_covers
  label: Randomizer Covers
  category: Framing
  dtype: enum
  options: ['', auto, payload, codeword, frame]
  option_labels: [As in the profile, Automatic, The payload, The codeword, The frame with its marker]
  hide: ${ 'none' if randomizer_covers else 'part' }
- id: crc
  label: CRC
  category: Framing
  dtype: enum
  options: ['', none, ccsds, crc16-arc, crc32, crc32-unpacked]
  option_labels: [As in the profile, None, CCSDS CRC-16, CRC-16-ARC, CRC-32, CRC-32 of unpacked bits]
  hide: ${ 'none' if crc else 'part' }
- id: nrzm
  label: NRZ-M
  category: Framing
  dtype: enum
  options: ['', 'no', 'yes']
  option_labels: [As in the profile, 'No', 'Yes']
  hide: ${ 'none' if nrzm else 'part' }
- id: reed_solomon
  label: Reed-Solomon
  category: Framing
  dtype: string
  options: ['', none, '255,223', '255,239', '255,223:0x11d:1']
  option_labels: [As in the profile, None, '(255,223)', '(255,239)', '255,223:0x11d:1']
  hide: ${ 'none' if reed_solomon else 'part' }
- id: rs_basis
  label: RS Basis
  category: Framing
  dtype: enum
  options: ['', dual, conventional]
  option_labels: [As in the profile, Dual, Conventional]
  hide: ${ 'none' if rs_basis else 'part' }
- {id: rs_interleave, label: RS Interleave, category: Framing, dtype: raw,
   hide: "${ 'part' if rs_interleave is None else 'none' }"}
- id: rs_covers_marker
  label: RS Covers Marker
  category: Framing
  dtype: enum
  options: ['', 'no', 'yes']
  option_labels: [As in the profile, 'No', 'Yes']
  hide: ${ 'none' if rs_covers_marker else 'part' }
- {id: trailer_bytes, label: Trailer (bytes), category: Framing, dtype: raw,
   hide: "${ 'part' if trailer_bytes is None else 'none' }"}
- {id: inner_marker, label: Inner Marker, category: Framing, dtype: string,
   hide: "${ 'none' if inner_marker else 'part' }"}
- {id: known_header, label: Known Header, category: Framing, dtype: string,
   hide: "${ 'none' if known_header else 'part' }"}
- {id: bit_interleaver, label: Bit Interleaver, category: Framing, dtype: string,
   hide: "${ 'none' if bit_interleaver else 'part' }"}
- {id: pilot_spacing, label: Pilot Spacing (symbols), category: Framing, dtype: raw,
   hide: "${ 'part' if pilot_spacing is None else 'none' }"}

- {id: max_drift_hz_per_s, label: Max Drift (Hz/s), category: Expert, dtype: raw,
   hide: "${ 'part' if max_drift_hz_per_s is None else 'none' }"}
- {id: max_clock_error_ppm, label: Max Clock Error (ppm), category: Expert, dtype: raw,
   hide: "${ 'part' if max_clock_error_ppm is None else 'none' }"}
- {id: false_frames_per_day, label: False Frames a Day, category: Expert, dtype: raw,
   hide: "${ 'part' if false_frames_per_day is None else 'none' }"}
- {id: alternatives, label: Alternatives, category: Expert, dtype: string,
   hide: "${ 'none' if alternatives else 'part' }"}
- id: acquirer
  label: Acquirer
  category: Expert
  dtype: enum
  options: ['', auto, hints, interleaved, carrier-paths, power, edges, markers, residual-carrier, sync-words]
  option_labels: [As in the profile, Automatic, Blind hints, Interleaved stream, Carrier paths, Power, Edges, Markers,
    Residual carrier, Sync words]
  hide: ${ 'none' if acquirer else 'part' }

# Building the link checks every field, and Companion shows its message.
value: |-
  ${ codesync.load_profile(
      profile, sym_rate=sym_rate, modulation=modulation or None, rolloff=rolloff, code=code or None,
      freq_offset_hz=freq_offset_hz, max_freq_error_hz=max_freq_error_hz, bursts=bursts or None,
      payload_bytes=payload_bytes, marker=marker or None, randomizer=randomizer or None, crc=crc or None,
      nrzm=nrzm or None, reed_solomon=reed_solomon or None, rs_basis=rs_basis or None, rs_interleave=rs_interleave,
      bit_interleaver=bit_interleaver or None, pilot_spacing=pilot_spacing, max_drift_hz_per_s=max_drift_hz_per_s,
      max_clock_error_ppm=max_clock_error_ppm, false_frames_per_day=false_frames_per_day, pulse=pulse or None,
      acquirer=acquirer or None, differential=differential or None, randomizer_covers=randomizer_covers or None,
      any_length=any_length or None, rs_covers_marker=rs_covers_marker or None, trailer_bytes=trailer_bytes,
      subcarrier_hz=subcarrier_hz, subcarrier_shape=subcarrier_shape or None,
      modulation_index=modulation_index, preamble_bits=preamble_bits, length_header=length_header or None,
      modulation_index_rad=modulation_index_rad, inner_marker=inner_marker or None,
      alternatives=alternatives or None, known_header=known_header or None) }

asserts:
- ${ payload_bytes is None or isinstance(payload_bytes, int) }
- ${ rs_interleave is None or isinstance(rs_interleave, int) }
- ${ trailer_bytes is None or isinstance(trailer_bytes, int) }
- ${ preamble_bits is None or isinstance(preamble_bits, int) }
- ${ pilot_spacing is None or isinstance(pilot_spacing, int) }

templates:
  imports: from gnuradio import codesync
  # Companion evaluates a number such as 72k, but would copy it into the code as it stands.
  var_make: |-
    <%
        import re
        numbers = """sym_rate rolloff freq_offset_hz max_freq_error_hz payload_bytes rs_interleave pilot_spacing
            max_drift_hz_per_s max_clock_error_ppm false_frames_per_day trailer_bytes subcarrier_hz
            modulation_index_rad modulation_index preamble_bits""".split()
        texts = "code marker randomizer bit_interleaver reed_solomon inner_marker alternatives known_header".split()
        choices = """modulation differential pulse bursts randomizer_covers crc nrzm rs_covers_marker rs_basis
            acquirer any_length subcarrier_shape length_header""".split()
        given = {key: str(context[key]) for key in numbers if str(context[key])}
        given.update({key: repr(text) for key, text in given.items() if re.fullmatch(r"[-+]?[\d.]+[kMG]", text)})
        given.update({key: str(context[key]) for key in texts if str(context[key]) != "''"})
        given.update({key: repr(str(context[key])) for key in choices if str(context[key])})
        overrides = "".join(f", {key}={text}" for key, text in given.items())
    %>self.${id} = ${id} = codesync.load_profile(${profile}${overrides})

documentation: |-
  Describes a link once. Give this block's ID to every CodeSync block that has a Link parameter. Other blocks can use its fields, such as link.sym_rate and link.rolloff if the ID is link, and also link.frame_symbols, link.bandwidth_hz and link.payload_size_bytes.

  Profile: a built-in name, or the full path of a YAML file. `codesync profiles NAME` prints one to start from. It may also be a SatYAML file, or the name or NORAD number of a satellite that gr-satellites knows. If that has several transmitters, name one after a colon, as in 1KUNS-PF:9k6.

  Every other parameter replaces one field of the profile, and is ignored while blank.

  Code: such as conv:ccsds, turbo:ccsds:1784:1/2 or ldpc:ar4ja:1024:1/2. For gr-fec's encoders, such as cc:7:109,79:terminated or ldpc:PATH:message-last.
  Frequency Offset, Max Frequency Error: where the carrier is expected or sent, and how far from there it may lie.
  Subcarrier, Modulation Index: for a residual carrier. Only the transmitter uses the index; the receiver measures it.
  Marker: ccsds, none, bytes in hex, bits:0110 or random:COUNT.
  Randomizer: pick one, or type additive:MASK:SEED:LENGTH or multiplicative:MASK:SEED:LENGTH with the numbers of GNU Radio's Additive Scrambler or Scrambler.
  Differential Coding: modulo is that of the Constellation Modulator. The other two go before a per-rail code, or none.
  Reed-Solomon: pick one, or type 255,K:POLYNOMIAL:FIRST_ROOT[:STEP] for another field or other roots.
  Bit Interleaver: none, random or block:COLUMNS; on a stream, convolutional:BRANCHES:DELAY:MARKER:SPACING.
  Inner Marker: that of frames which run through a block code's codewords, in the forms of Marker.
  Known Header: the hex digits that every payload begins with, and x for one that varies, as in 4005xxxxxx00.
  Alternatives: other settings that the receiver also tries, such as sym_rate=80k | nrzm=true crc=ccsds, or none.
  Acquirer: how the receiver first learns where frames may be. Automatic takes the one that suits the link.

  The link is fixed when the flowgraph starts.

file_format: 1
