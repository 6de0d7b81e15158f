# Names the parsers of gr-satellites that BY70-1 and LilacSat-1 share. With --kiss_in the transmitter is not used.
name: BY70-1
norad: 41909
data:
  Telemetry: {telemetry: by70_1}
  Image: {image: by70_1}
transmitters:
  unused: {frequency: 436.2e+6, modulation: BPSK, baudrate: 9600, framing: AX.25, data: [Telemetry, Image]}
