"""The method `loops`: the stock demodulator's symbols, through our frame search and decoder."""

import numpy as np

from ..arrays import Samples
from ..link.description import Link, framer_of, marked_stream_of
from ..link.framers.codeword import Codeword
from ..receiver.scores.table import DEFAULT_SCORE
from ..receiver.stream.deframer import Deframer
from ..receiver.stream.span import Demodulated
from ..receiver.symbol_frames import decode_symbols
from ..receiver.symbols import SymbolSearch
from ..sync.levels import blind_levels
from .stock_loops import LoopBandwidths, LoopOutput, run_loops
from .tally import judge, total
from .trial import Decision, Trial

# Timing and carrier, from narrow to wide: the winners on a grid of both, over links, channels and levels.
# A burst needs wide loops, to lock in its first symbols.
_STREAM_SETTINGS = ((0.005, 0.001), (0.015, 0.003), (0.015, 0.008), (0.03, 0.016), (0.03, 0.035), (0.06, 0.08))
_BURST_SETTINGS = ((0.1, 0.012), (0.2, 0.02), (0.3, 0.03), (0.7, 0.045), (0.7, 0.09))
_MARGIN_SYMBOLS = 32


def loops(trial: Trial) -> list[Decision]:
    """The decisions of the setting that loses the fewest of the trial's frames. Only that choice sees the truth."""
    settings = map(LoopBandwidths._make, _BURST_SETTINGS if trial.link.bursts else _STREAM_SETTINGS)
    best, most = list[Decision](), -1
    for output in run_loops(trial.link, trial.simulation.samples, trial.sample_rate_hz, settings):
        decisions = loop_decisions(trial.link, output)
        right = len(trial.payloads) - total(judge(trial, decisions)).frame_errors
        if right > most:
            best, most = decisions, right
        # Once noise has taken a third of the frames from a wider loop, it takes more from the next.
        if most == len(trial.payloads) or right < most - len(trial.payloads) / 3:
            break
    return best


def loop_decisions(link: Link, output: LoopOutput) -> list[Decision]:
    find = _codewords if isinstance(framer_of(link), Codeword) else stream_frames
    return [
        Decision(payload, float(output.positions.take(round(start), mode="clip")))
        for start, payload in find(link, output.symbols)
    ]


def stream_frames(link: Link, symbols: Samples) -> list[tuple[float, bytes]]:
    """A convolutional stream's starts and payloads, from symbols that lack only rotation, sense and node sync."""
    framer = marked_stream_of(link)
    framer = framer.on(framer.waveform.at_symbol_rate())
    symbols = np.pad(symbols, _MARGIN_SYMBOLS)
    amplitude, esn0 = blind_levels(framer.waveform.constellation, symbols)
    positions = np.arange(len(symbols), dtype=np.float64)
    signal = Demodulated((symbols / amplitude)[None], esn0, positions, np.zeros(len(symbols)))
    found = Deframer(framer, 1, refines=False).find(signal, [])
    return sorted((each.start_sample - _MARGIN_SYMBOLS, each.payload) for each in found)


def _codewords(link: Link, symbols: Samples) -> list[tuple[float, bytes]]:
    """As the blocks Frame Sync and Frame Decoder find them."""
    search = SymbolSearch(link, DEFAULT_SCORE)
    found = [
        (fields["sample_offset"], decode_symbols(link, fields["symbols"]))
        for first in search.plan.slice_starts(len(symbols))
        for fields in search.process(symbols[first : first + search.plan.window_samples], first)
    ]
    return [(start, payload) for start, payload in found if payload is not None]
