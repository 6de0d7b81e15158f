"""A convolutional stream's decoder with no synchronizer before it. benchmarks/stock_loops.py uses it too."""

import numpy as np
from gnuradio.codesync.sim.loops import stream_frames


def deframe(link, symbols):
    """Payloads from symbols that are synchronized but for rotation, sense and node sync."""
    return [payload for _, payload in stream_frames(link, np.nan_to_num(np.asarray(symbols, np.complex64)))]
