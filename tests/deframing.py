"""A convolutional stream's decoder with no synchronizer before it. benchmarks/stock_loops.py uses it too."""

import numpy as np
from gnuradio.codesync.link.description import marked_stream_of
from gnuradio.codesync.receiver.stream.deframer import Deframer
from gnuradio.codesync.receiver.stream.span import Demodulated
from gnuradio.codesync.sync.levels import blind_levels


def deframe(link, symbols):
    """Payloads from symbols that are synchronized but for rotation, sense and node sync."""
    framer = marked_stream_of(link)
    framer = framer.on(framer.waveform.at_symbol_rate())
    symbols = np.pad(np.nan_to_num(np.asarray(symbols, np.complex64)), 32)
    amplitude, esn0 = blind_levels(framer.waveform.constellation, symbols)
    positions = np.arange(len(symbols), dtype=np.float64)
    signal = Demodulated((symbols / amplitude)[None], esn0, positions, np.zeros(len(symbols)))
    detections = Deframer(framer, 1, refines=False).find(signal, [])
    return [detection.payload for detection in sorted(detections, key=lambda found: found.start_sample)]
