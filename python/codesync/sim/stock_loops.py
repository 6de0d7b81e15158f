"""The usual GNU Radio demodulator: matched filter, AGC, Symbol Sync and a Costas loop. It is told only the link."""

import math
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from .. import _blocks
from ..arrays import Floats, Samples
from ..channel.baseband import Baseband
from ..errors import CodesyncError
from ..link.description import Link, framer_of
from ..link.search_range import is_symbol_spaced, search_range

_COSTAS_ORDERS = (2, 4, 8)
_SAMPLES_PER_SYMBOL = 4
_AGC_RATE = 1e-5  # Slow, so that the gain does not rise in gaps and fades.
_LEAST_CLOCK_RANGE = 1e-4
_LEAST_FREQ_RANGE = 0.005  # cycles a symbol
_TUNING_SYMBOLS = 16384
_FIRST_SAMPLE = 3  # where Symbol Sync's interpolator, of 8 taps, gives its first output


class LoopBandwidths(NamedTuple):
    """In radians a symbol, as GNU Radio's blocks take them."""

    timing_rad: float
    carrier_rad: float


class LoopOutput(NamedTuple):
    symbols: Samples
    """Right at best but for a rotation of the constellation and the spectrum sense."""
    positions: Floats
    """The input sample at which each was taken."""


def check_loops(link: Link) -> None:
    waveform = framer_of(link).waveform
    if not (waveform.is_plain_psk and waveform.symmetry in _COSTAS_ORDERS):
        name = link.modulation if isinstance(link.modulation, str) else "a constellation of your own"
        raise CodesyncError(f"the stock loops cannot demodulate {name}; use PSK of 2, 4 or 8 points, with no offset")


def run_loops(
    link: Link,
    samples: Samples,
    sample_rate_hz: float,
    settings: Iterable[LoopBandwidths],
    carrier_hz: float | None = None,
) -> Iterator[LoopOutput]:
    """One output for each setting. The timing detector is the one for weak signals, which needs no carrier lock.

    A `carrier_hz` takes the place of the coarse search.
    """
    from gnuradio import analog, digital

    check_loops(link)
    waveform, search = framer_of(link).waveform, search_range(link, sample_rate_hz)
    is_shaped, input_period = not is_symbol_spaced(link, sample_rate_hz), sample_rate_hz / link.point_rate
    step = input_period / _SAMPLES_PER_SYMBOL if is_shaped else 1.0
    baseband = Baseband(waveform, samples, input_period if is_shaped else 1)
    if carrier_hz is None:
        carrier_hz = search.center_hz if link.bursts else _coarse_carrier_hz(link, baseband, sample_rate_hz)
    filtered = baseband.sample_tuned(np.arange(0, len(samples), step), carrier_hz / sample_rate_hz, 0.0)[0]
    [levelled] = _run(analog.agc_cc(_AGC_RATE, 1.0, 1 / (float(np.abs(filtered).mean()) + 1e-20)), filtered)

    @cache
    def timed(bandwidth_rad: float) -> LoopOutput:
        if not is_shaped:
            return LoopOutput(levelled, np.arange(len(levelled), dtype=np.float64))
        deviation = _SAMPLES_PER_SYMBOL * max(2e-6 * link.max_clock_error_ppm, _LEAST_CLOCK_RANGE)
        block = digital.symbol_sync_cc(
            digital.TED_SIGNAL_TIMES_SLOPE_ML, _SAMPLES_PER_SYMBOL, bandwidth_rad, max_deviation=deviation
        )
        symbols, _, periods = _run(block, levelled, float_outputs=2)
        return LoopOutput(symbols, step * (_FIRST_SAMPLE + np.cumsum(periods, dtype=np.float64) - periods))

    # The loop puts BPSK on the real axis, and other points halfway between the axis and their neighbours.
    order = waveform.symmetry
    turn = np.exp(1j * math.remainder(np.angle(waveform.points[0]) - (order > 2) * np.pi / order, 2 * np.pi / order))
    # Left free, its frequency would stray far in the noise between bursts.
    reach_rad = 2 * np.pi * max(1.5 * search.max_error_hz / link.point_rate, _LEAST_FREQ_RANGE)
    for timing_rad, carrier_rad in settings:
        costas = digital.costas_loop_cc(carrier_rad, order)
        costas.set_min_freq(-reach_rad)
        costas.set_max_freq(reach_rad)
        symbols, positions = timed(timing_rad)
        yield LoopOutput(_run(costas, symbols)[0] * np.complex64(turn), positions)


def _coarse_carrier_hz(link: Link, baseband: Baseband, sample_rate_hz: float) -> float:
    """The tallest line of the stream's start raised to the Mth power. It spares a narrow loop the pull-in."""
    search, order = search_range(link, sample_rate_hz), baseband.waveform.symmetry
    positions = np.arange(0, min(len(baseband.samples), _TUNING_SYMBOLS * baseband.samples_per_symbol), 1.0)
    if search.max_error_hz < link.point_rate / 4:
        part = baseband.sample_tuned(positions, search.center_hz / sample_rate_hz, 0.0)[0]
    else:  # The matched filter would cut into the signal.
        tuning = _blocks.phasors(-2 * np.pi * search.center_hz / sample_rate_hz * positions)
        part = baseband.samples[: len(positions)] * tuning
    heights = np.abs(np.fft.fft(part.astype(complex) ** order, 2 * len(part)))
    errors_hz = np.fft.fftfreq(len(heights), order / sample_rate_hz)
    return search.center_hz + errors_hz[(heights * (np.abs(errors_hz) <= search.max_error_hz)).argmax()]


def _run(block: Any, samples: Samples, float_outputs: int = 0) -> list[Any]:
    from gnuradio import blocks, gr

    flowgraph = gr.top_block("stock_loops")
    flowgraph.handle_sigint = False
    sinks = [blocks.vector_sink_c(), *(blocks.vector_sink_f() for _ in range(float_outputs))]
    flowgraph.connect(blocks.vector_source_c(samples), block)
    for port, sink in enumerate(sinks):
        flowgraph.connect((block, port), sink)
    try:
        flowgraph.run()
    finally:
        flowgraph.stop()
        flowgraph.disconnect_all()
    return [np.array(sink.data(), np.float32 if port else np.complex64) for port, sink in enumerate(sinks)]
