# Built-in profiles. A row of `links` takes the entries of the families that it is `like`, and then its own.
# `checked` is `real signal`, `real symbols` or `satdump`. With none, the link has only been decoded from our own signal.
# The numbers are those of SatDump's pipelines and of Daniel Estévez's notebooks, and not of the missions' documents.
# A new name also goes in the options of grc/codesync_link.block.yml.

families:
  # Framings
  cadu: {marker: ccsds, randomizer: ccsds, reed_solomon: '255,223', rs_basis: dual, rs_interleave: 4, payload_bytes: 892}
  depth-5: {rs_interleave: 5, payload_bytes: 1115}
  k7: {code: 'conv:ccsds'}
  k7-uninverted: {code: 'conv:ccsds-uninverted'}
  fengyun-3: {modulation: qpsk, code: 'conv:ccsds:3/4:per-rail', differential: across-rails}
  block: {marker: ccsds, randomizer: ccsds, reed_solomon: none}

  # Where the carrier may be: the orbit's Doppler, uncorrected, and a crystal that is about 35 ppm off.
  geostationary-l: {max_freq_error_hz: 60k, max_drift_hz_per_s: 100, max_clock_error_ppm: 300}
  low-orbit-vhf: {max_freq_error_hz: 10k, max_drift_hz_per_s: 100, max_clock_error_ppm: 300}
  low-orbit-l: {max_freq_error_hz: 100k, max_drift_hz_per_s: 500, max_clock_error_ppm: 300}
  low-orbit-s: {max_freq_error_hz: 130k, max_drift_hz_per_s: 700, max_clock_error_ppm: 300}
  low-orbit-x: {max_freq_error_hz: 500k, max_drift_hz_per_s: 2500, max_clock_error_ppm: 300}
  # Far from Earth, the listener tunes to the carrier, which then moves slowly.
  far: {max_freq_error_hz: 10k, max_drift_hz_per_s: 5, max_clock_error_ppm: 300}

links:
  # Earth orbit
  aqua-db:
    like: cadu low-orbit-x
    description: Aqua, direct broadcast
    downlink: 8160 MHz
    checked: satdump
    modulation: oqpsk
    sym_rate: 7.5M
    rolloff: 0.5
    code: none
    differential: each-rail
  aws-pfm:
    like: k7-uninverted cadu depth-5 low-orbit-l
    description: Arctic Weather Satellite, direct broadcast
    downlink: 1707 MHz
    checked: satdump
    modulation: qpsk
    sym_rate: 1785k
    rolloff: 0.45
  elektro-lrit:
    like: k7-uninverted cadu geostationary-l
    description: Elektro-L, LRIT weather images
    downlink: 1691 MHz
    checked: satdump
    modulation: bpsk
    sym_rate: 294k
    rolloff: 0.5
    max_clock_error_ppm: 5000
  fengyun-3c:
    like: fengyun-3 cadu low-orbit-l
    description: FengYun-3C, AHRPT weather images
    downlink: 1701.4 MHz
    checked: satdump
    sym_rate: 2.6M
    rolloff: 0.5
  fengyun-3d:
    like: fengyun-3 cadu low-orbit-x
    description: FengYun-3D, AHRPT weather images
    downlink: X band
    checked: satdump
    sym_rate: 30M
    rolloff: 0.35
  fengyun-3e:
    like: fengyun-3 cadu low-orbit-x
    description: FengYun-3E, AHRPT weather images
    downlink: X band
    checked: satdump
    sym_rate: 38.4M
    rolloff: 0.35
  gk2a-hrit:
    like: k7-uninverted cadu geostationary-l
    description: GEO-KOMPSAT-2A, HRIT weather images
    downlink: 1695.4 MHz
    checked: satdump
    modulation: qpsk
    sym_rate: 3M
    rolloff: 0.5
  goes-cda:
    like: cadu geostationary-l
    description: GOES-R series, CDA telemetry
    downlink: 1693 MHz
    checked: satdump
    modulation: bpsk
    sym_rate: 40k
    rolloff: 0.5
    code: none
    nrzm: true
    rs_interleave: 1
    payload_bytes: 220
  goes-lrit:
    like: k7-uninverted cadu geostationary-l
    description: GOES-N series, LRIT weather images
    downlink: 1691 MHz
    checked: satdump
    modulation: bpsk
    sym_rate: 293k
    rolloff: 0.5
    max_clock_error_ppm: 5000
  jpss-hrd:
    like: k7-uninverted cadu depth-5 low-orbit-x
    description: JPSS-2, 3 and 4, high-rate weather data
    downlink: X band
    checked: satdump
    modulation: oqpsk
    sym_rate: 25M
    rolloff: 0.5
    nrzm: true
  meteor-m2x-any:
    like: k7-uninverted cadu low-orbit-vhf
    description: Meteor-M N2-3 and N2-4, LRPT in either mode
    downlink: 137.9 or 137.1 MHz
    checked: satdump
    modulation: oqpsk
    sym_rate: 72k
    rolloff: 0.5
    nrzm: true
    rs_basis: conventional
    alternatives: sym_rate=80k bit_interleaver=convolutional:36:2048:27:72
  npp-hrd:
    like: k7-uninverted cadu low-orbit-x
    description: Suomi NPP and JPSS-1, high-rate weather data
    downlink: X band
    checked: satdump
    modulation: qpsk
    sym_rate: 15M
    rolloff: 0.5
    nrzm: true
  proba-2:
    like: k7 cadu depth-5 low-orbit-s
    description: Proba-2, stored data
    downlink: 2235 MHz
    checked: satdump
    modulation: bpsk
    sym_rate: 2M
    rolloff: 0.5
    randomizer: none
  saral:
    like: k7-uninverted cadu low-orbit-l
    description: SARAL, direct broadcast
    downlink: 1698.4 MHz
    checked: satdump
    modulation: qpsk
    sym_rate: 400k
    rolloff: 0.5
    nrzm: true

  # The Moon and beyond, with a suppressed carrier
  blue-ghost-1:
    like: k7 cadu far
    description: Blue Ghost 1 lunar lander, telemetry
    modulation: gmsk
    sym_rate: 15630
  im-1-bpsk:
    like: k7 block far
    description: IM-1 lunar lander, telemetry with no subcarrier
    modulation: bpsk
    sym_rate: 2511.5
    pulse: rectangular
    crc: ccsds
    payload_bytes: 153
  orion:
    like: block far
    description: Orion, on Artemis I
    downlink: 2214 MHz
    checked: satdump
    modulation: oqpsk
    sym_rate: 2M
    rolloff: 0.5
    code: ldpc:ar4ja:1024:1/2
  psyche-hr:
    like: block far
    description: Psyche, high rate, read as BPSK
    checked: satdump
    modulation: bpsk
    sym_rate: 368k
    rolloff: 0.35
    code: turbo:ccsds:8920:1/6
    crc: ccsds
    alternatives: sym_rate=366660
  queqiao-2-bpsk:
    like: k7 cadu far
    description: Queqiao-2, science data in BPSK
    downlink: S band
    modulation: bpsk
    sym_rate: 1M
    rolloff: 0.35
    alternatives: code=conv:ccsds-uninverted
  queqiao-2-oqpsk:
    like: k7-uninverted cadu far
    description: Queqiao-2, science data in OQPSK
    downlink: S band
    modulation: oqpsk
    sym_rate: 3M
    rolloff: 0.35
  stereo-a-hr:
    like: block far
    description: STEREO-A, high rate, read as BPSK
    checked: satdump
    modulation: bpsk
    sym_rate: 1440k
    rolloff: 0.35
    code: turbo:ccsds:8920:1/2
    crc: ccsds
  tianwen-1-hsd:
    like: k7-uninverted cadu far
    description: Tianwen-1, high-speed data
    modulation: qpsk
    sym_rate: 2048k
    rolloff: 0.35
    rs_basis: conventional

  # High orbits and beyond, with a residual carrier
  aditya-l1:
    like: cadu far
    description: Aditya-L1, telemetry
    modulation: pm-subcarrier
    sym_rate: 1000
    subcarrier_hz: 32k
    code: none
    rs_interleave: 1
    payload_bytes: 223
  argomoon:
    like: block far
    description: ArgoMoon, low rate
    modulation: pm-subcarrier
    sym_rate: 2000
    subcarrier_hz: 25k
    code: turbo:ccsds:8920:1/2
    crc: ccsds
  argomoon-nrz:
    like: block far
    description: ArgoMoon, high rate
    modulation: pm-nrz
    sym_rate: 31969
    code: turbo:ccsds:8920:1/2
    crc: ccsds
  bepicolombo:
    like: block far
    description: BepiColombo, telemetry
    modulation: pm-biphase
    sym_rate: 700k
    code: turbo:ccsds:8920:1/2
  cluster-hr:
    like: k7 cadu far
    description: Cluster, high rate
    checked: satdump
    modulation: pm-biphase
    sym_rate: 524288
    rs_interleave: 5
    payload_bytes: 1195
    randomizer: none
    reed_solomon: 255,239
  cluster-lr:
    like: k7 cadu far
    description: Cluster, low rate
    checked: satdump
    modulation: pm-subcarrier
    sym_rate: 43700
    subcarrier_hz: 262k
    rs_interleave: 5
    payload_bytes: 1195
    randomizer: none
    reed_solomon: 255,239
  dart:
    like: block far
    description: DART, telemetry
    modulation: pm-nrz
    sym_rate: 600k
    code: turbo:ccsds:8920:1/6
    crc: ccsds
  dscovr:
    like: k7 cadu far
    description: DSCOVR, telemetry
    checked: satdump
    modulation: pm-biphase
    sym_rate: 40k
    rs_interleave: 5
    payload_bytes: 1100
  dscovr-hr:
    like: k7 cadu far
    description: DSCOVR, high rate
    checked: satdump
    modulation: pm-biphase
    sym_rate: 276k
    rs_interleave: 5
    payload_bytes: 1100
  emirates-mars:
    like: block far
    description: Emirates Mars Mission, telemetry
    modulation: pm-nrz
    sym_rate: 12k
    code: turbo:ccsds:1784:1/6
  equuleus:
    like: k7 cadu far
    description: EQUULEUS, telemetry
    modulation: pm-subcarrier
    sym_rate: 8192
    subcarrier_hz: 262144
    rs_interleave: 2
    payload_bytes: 444
  escapade:
    like: block far
    description: ESCAPADE, telemetry
    modulation: pm-subcarrier
    sym_rate: 16k
    subcarrier_hz: 64k
    code: turbo:ccsds:8920:1/2
    crc: ccsds
  escapade-lr:
    like: block far
    description: ESCAPADE, low rate
    modulation: pm-subcarrier
    sym_rate: 2500
    subcarrier_hz: 25k
    code: turbo:ccsds:8920:1/2
    crc: ccsds
  euclid:
    like: k7 cadu depth-5 far
    description: Euclid, telemetry
    modulation: pm-biphase
    sym_rate: 59879.8
  euclid-lr:
    like: k7 cadu depth-5 far
    description: Euclid, low rate
    modulation: pm-subcarrier
    sym_rate: 4606
    subcarrier_hz: 18424.5
  europa-clipper:
    like: block far
    description: Europa Clipper, telemetry
    modulation: pm-nrz
    sym_rate: 12k
    code: turbo:ccsds:8920:1/6
    crc: ccsds
  hakuto-r:
    like: block far
    description: Hakuto-R, telemetry
    modulation: pm-subcarrier
    sym_rate: 16k
    subcarrier_hz: 128515
    code: turbo:ccsds:8920:1/2
    crc: ccsds
  hera:
    like: block far
    description: Hera, high rate
    checked: satdump
    modulation: pm-biphase
    sym_rate: 322560
    code: turbo:ccsds:8920:1/4
    crc: ccsds
    alternatives: sym_rate=400k | sym_rate=323k
  im-1:
    like: k7 block far
    description: IM-1, telemetry
    modulation: pm-subcarrier
    sym_rate: 2511.5
    subcarrier_hz: 30138
    payload_bytes: 153
    crc: ccsds
    alternatives: sym_rate=2500 subcarrier_hz=30k
  integral:
    like: k7 cadu far
    description: INTEGRAL, telemetry
    modulation: pm-biphase
    sym_rate: 262150
    randomizer: none
    max_clock_error_ppm: 1000
    alternatives: reed_solomon=255,239 payload_bytes=956 randomizer=ccsds
  juice:
    like: block far
    description: JUICE, telemetry
    modulation: pm-biphase
    sym_rate: 526310.6
    code: turbo:ccsds:8920:1/4
    crc: ccsds
    alternatives: code=turbo:ccsds:8920:1/2
  jwst:
    like: k7 cadu far
    description: JWST, 40 kbit/s
    modulation: pm-nrz
    sym_rate: 80k
    rs_interleave: 5
    payload_bytes: 1100
  jwst-lr:
    like: k7 cadu far
    description: JWST, 4 kbit/s
    modulation: pm-subcarrier
    sym_rate: 8000
    subcarrier_hz: 40k
    rs_interleave: 1
    payload_bytes: 220
  kplo:
    like: k7 cadu far
    description: KPLO, telemetry
    checked: satdump
    modulation: pm-subcarrier
    sym_rate: 16384
    subcarrier_hz: 147456
    rs_interleave: 1
    payload_bytes: 220
  lucy:
    like: block far
    description: Lucy, telemetry
    modulation: pm-subcarrier
    sym_rate: 60k
    subcarrier_hz: 281250
    code: turbo:ccsds:8920:1/6
    crc: ccsds
  lucy-hr:
    like: block far
    description: Lucy, high rate
    modulation: pm-nrz
    sym_rate: 300k
    code: turbo:ccsds:8920:1/6
    crc: ccsds
  lunah-map:
    like: block far
    description: LunaH-Map, low rate
    modulation: pm-biphase
    sym_rate: 48076.5
    code: turbo:ccsds:8920:1/6
    crc: ccsds
  lunah-map-nrz:
    like: block far
    description: LunaH-Map, high rate
    modulation: pm-nrz
    sym_rate: 255100
    code: turbo:ccsds:8920:1/2
    crc: ccsds
  lunar-flashlight:
    like: block far
    description: Lunar Flashlight, telemetry
    modulation: pm-biphase
    sym_rate: 48077
    code: turbo:ccsds:8920:1/6
    crc: ccsds
  mars-2020:
    like: block far
    description: Mars 2020, in cruise
    modulation: pm-nrz
    sym_rate: 60k
    code: turbo:ccsds:8920:1/6
  mars-2020-safe:
    like: block far
    description: Mars 2020, in safe mode
    modulation: pm-subcarrier
    sym_rate: 80
    subcarrier_hz: 25k
    code: turbo:ccsds:1784:1/2
  orion-nrz:
    like: block far
    description: Orion, on Artemis I, with a residual carrier
    modulation: pm-nrz
    sym_rate: 2000k
    code: ldpc:ar4ja:1024:1/2
  osiris-rex:
    like: block far
    description: OSIRIS-REx, telemetry
    modulation: pm-subcarrier
    sym_rate: 80k
    subcarrier_hz: 281250
    code: turbo:ccsds:8920:1/2
    crc: ccsds
    alternatives: subcarrier_hz=275k
  peregrine:
    like: block far
    description: Peregrine, telemetry
    checked: satdump
    modulation: pm-subcarrier
    sym_rate: 13k
    subcarrier_hz: 1024k
    code: ldpc:c2
    crc: ccsds
  psyche:
    like: block far
    description: Psyche, high rate
    modulation: pm-nrz
    sym_rate: 366660
    code: turbo:ccsds:8920:1/6
    crc: ccsds
    alternatives: sym_rate=368k
  psyche-lr:
    like: block far
    description: Psyche, low rate
    modulation: pm-nrz
    sym_rate: 12k
    code: turbo:ccsds:8920:1/6
    crc: ccsds
  queqiao:
    like: k7 block far
    description: Queqiao, frames with their parity unchecked
    modulation: pm-subcarrier
    sym_rate: 2048
    subcarrier_hz: 65536
    payload_bytes: 252
  queqiao-2:
    like: k7 cadu far
    description: Queqiao-2, telemetry
    modulation: pm-subcarrier
    sym_rate: 4096
    subcarrier_hz: 65536
    rs_interleave: 1
    payload_bytes: 220
  solar-orbiter:
    like: block far
    description: Solar Orbiter, telemetry
    modulation: pm-biphase
    sym_rate: 555500
    code: turbo:ccsds:8920:1/2
  stereo-a:
    like: block far
    description: STEREO-A, space weather beacon
    checked: satdump
    modulation: pm-biphase
    sym_rate: 3800
    code: turbo:ccsds:8920:1/6
    crc: ccsds
  tgo:
    like: block far
    description: ExoMars Trace Gas Orbiter, telemetry
    checked: satdump
    modulation: pm-subcarrier
    sym_rate: 52765
    subcarrier_hz: 262k
    code: turbo:ccsds:8920:1/2
    crc: ccsds
  tianwen-1:
    like: k7 cadu far
    description: Tianwen-1, telemetry
    checked: satdump
    modulation: pm-subcarrier
    sym_rate: 16384
    subcarrier_hz: 65536
    rs_interleave: 1
    payload_bytes: 220
    rs_basis: conventional
  tianwen-2:
    like: k7 cadu far
    description: Tianwen-2, telemetry
    modulation: pm-subcarrier
    sym_rate: 16384
    subcarrier_hz: 65536
  voyager:
    like: cadu far
    description: Voyager 1, telemetry
    modulation: pm-subcarrier
    sym_rate: 320
    subcarrier_hz: 22500
    rs_interleave: 4
    payload_bytes: 824
    rs_basis: conventional
    randomizer: none
    checked: real symbols
    subcarrier_shape: square
    marker: 03915ed3
    reed_solomon: 255,223:0x11d:1
    rs_covers_marker: true
    trailer_bytes: 4
    known_header: xxxxxxxx03915ed3
    code: conv:nasa-dsn
  xmm-newton:
    like: k7 cadu far
    description: XMM-Newton, telemetry
    checked: satdump
    modulation: pm-biphase
    sym_rate: 162k
    rs_interleave: 4
    payload_bytes: 956
    reed_solomon: 255,239
