"""What a decoded frame shows of its channel."""

import math
from typing import NamedTuple

import numpy as np

from ... import _blocks
from ...arrays import Bits, scaled
from ...codes.likelihood import total_agreement
from ..engine.verify import Block
from ..frame import Detection
from .span import Span

_MAX_ESN0 = 1e3


class StreamFrame(NamedTuple):
    """A block, and its place in a span."""

    span: Span
    start_bit: int
    complemented: bool
    inputs: Bits
    """What the encoder got for the marker and the block."""
    block: Block


def measured(frame: StreamFrame, samples_per_symbol: float, iterations: int = 1, is_verified: bool = True) -> Detection:
    """Against the symbols that the frame's bits make."""
    span, start_bit, complemented, bits, block = frame
    framer, waveform, signal = span.framer, span.framer.waveform, span.signal
    part, sent_bits = span.sent_bits(start_bit, bits)
    sent = waveform.map_like(sent_bits, received := waveform.combine(signal.rails[:, part]))
    amplitude, esn0 = _blocks.known_level(received, sent)
    soft_bits = waveform.demap(symbols := scaled(received, 1 / amplitude), min(esn0, _MAX_ESN0))

    first, last = span.symbol_at(start_bit), span.symbol_at(start_bit + len(bits))
    positions, first_rad = signal.positions, signal.phase_rad(first)
    rad_per_sample = (signal.phase_rad(last) - first_rad) / (positions.item(last) - positions.item(first))
    (rotation, inverted), bit_offset, exchanged = span.node_sync
    late_symbols, (turn, inverted) = waveform.stream_reading(
        bit_offset, 2 if exchanged else framer.code.period_bits, inverted
    )
    return Detection(
        payload=block.data(framer),
        verified=is_verified,
        start_sample=positions.item(first) + late_symbols * samples_per_symbol,
        freq=rad_per_sample * samples_per_symbol / (2 * np.pi),
        phase_rad=first_rad + 2 * np.pi * ((rotation + turn) / waveform.symmetry + complemented / 2),
        esn0=esn0,
        inverted_spectrum=inverted,
        evidence=total_agreement(soft_bits, sent_bits) - framer.payload_bits * math.log(2),
        iterations=iterations,
        error_probability=block.error_probability,
        corrected_bytes=block.corrected_bytes,
        symbols=lambda: symbols,
    )
