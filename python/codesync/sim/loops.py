"""The method `loops`: the stock demodulator's symbols, through our frame search and decoder."""

import math

import numpy as np

from ..arrays import Samples
from ..link.description import Link, framer_of, marked_stream_of
from ..link.framers.codeword import Codeword
from ..link.transmitter import transmissions
from ..receiver.acquirers.acquirer import Slice
from ..receiver.scores.table import DEFAULT_SCORE
from ..receiver.slices import Memory, SliceSearch
from ..receiver.stream.deinterleaver import whole_stream_frames
from ..receiver.stream.span import Demodulated
from ..receiver.symbols import SymbolSearch
from ..sync.levels import blind_levels
from .baselines import decode_at_blind_levels
from .stock_loops import LoopBandwidths, LoopOutput, run_loops
from .tally import judge, total
from .trial import Decision, Trial

# Timing and carrier, from narrow to wide: the winners on a grid of both, over links, channels and levels.
# A burst needs wide loops, to lock in its first symbols.
_STREAM_SETTINGS = ((0.005, 0.001), (0.015, 0.003), (0.015, 0.008), (0.03, 0.016), (0.03, 0.035), (0.06, 0.08))
_BURST_SETTINGS = ((0.1, 0.012), (0.2, 0.02), (0.3, 0.03), (0.7, 0.045), (0.7, 0.09))
_MARGIN_SYMBOLS = 32
_SLIPS_SYMBOLS = (-2, -1, 0, 1)  # around the first output after the true start


def loops(trial: Trial) -> list[Decision]:
    """The decisions of the setting that loses the fewest of the trial's frames. Only that choice sees the truth."""
    settings = map(LoopBandwidths._make, _BURST_SETTINGS if trial.link.bursts else _STREAM_SETTINGS)
    is_block_code, best = isinstance(framer_of(trial.link), Codeword), None
    for output in run_loops(trial.link, trial.simulation.samples, trial.sample_rate_hz, settings):
        if is_block_code:
            merit = _merit_at_true_starts(trial, output)
        else:
            merit = len(trial.payloads) - total(judge(trial, loop_decisions(trial.link, output))).frame_errors, 0.0
        if best is None or merit > best[0]:
            best = merit, output
        if merit[0] == len(trial.payloads):
            break
    assert best is not None
    return loop_decisions(trial.link, best[1])


def _merit_at_true_starts(trial: Trial, output: LoopOutput) -> tuple[int, float]:
    """The frames that decode there, and then their likeness to what was sent. A search would cost ten times as much."""
    waveform, frames, likeness = framer_of(trial.link).waveform, [], 0.0
    for payload, start_sample in zip(trial.payloads, trial.simulation.sample_offsets, strict=True):
        [sent] = transmissions(trial.link, [payload])
        indices = np.searchsorted(output.positions, start_sample) + np.arange(len(sent))
        cuts = (output.symbols.take(indices + slip, mode="clip") for slip in _SLIPS_SYMBOLS)
        readings = np.array([waveform.reoriented(cut, 0, sense) for cut in cuts for sense in waveform.senses])
        sums = (readings * sent.conj()).sum(axis=1)
        row = int(np.abs(sums).argmax())
        frames.append(
            waveform.reoriented(readings[row], round(np.angle(sums[row]) * waveform.symmetry / math.tau), False)
        )
        likeness += abs(sums[row]) / (np.linalg.norm(readings[row]) + 1e-20)
    return sum(map(bytes.__eq__, decode_at_blind_levels(trial.link, frames), trial.payloads)), float(likeness)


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
    found = whole_stream_frames(framer, 1, signal)
    return sorted((each.start_sample - _MARGIN_SYMBOLS, each.payload) for each in found)


def _codewords(link: Link, symbols: Samples) -> list[tuple[float, bytes]]:
    """By the search of `find_frames`, but for its costly second try, which is for bursts with no gaps."""
    plan, memory, found = SymbolSearch(link, DEFAULT_SCORE).plan, Memory(), []
    search = SliceSearch(plan)
    for first in plan.slice_starts(len(symbols)):
        detections, memory = search.search(Slice(symbols[first : first + plan.window_samples], first), memory)
        found += [(each.start_sample, each.payload) for each in detections]
    return found
