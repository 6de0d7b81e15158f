"""Receivers that are told some or all of the truth, to measure ours against on the same noise."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Samples
from ..link.description import Link, block_framing_of
from ..link.search_range import is_symbol_spaced
from ..modulation.demapping import demap
from ..modulation.rails import combine
from ..receiver.outer_check import check_block
from ..sync.placement import Placement
from ..sync.sampler import SymbolSampler
from .channel import Simulation

_BATCH = 16


def true_placements(link: Link, simulation: Simulation, sample_rate_hz: float) -> Iterator[Placement]:
    count = block_framing_of(link).frame_symbols
    for offsets in simulation.offsets:
        middle = offsets.later((count - 1) / 2, link.sym_rate)
        period_s = middle.symbol_period / link.sym_rate
        yield Placement(
            count,
            middle.delay_symbols * sample_rate_hz / link.sym_rate,
            period_s * sample_rate_hz,
            middle.phase_rad,
            middle.freq_offset_hz * period_s,
            middle.drift_hz_per_s * period_s**2,
            bool(middle.inverted_spectrum),
        )


def sampler_for(link: Link, sample_rate_hz: float) -> SymbolSampler:
    samples_per_symbol = 1 if is_symbol_spaced(link, sample_rate_hz) else sample_rate_hz / link.sym_rate
    return SymbolSampler(block_framing_of(link).modulation, samples_per_symbol, link.rolloff)


def decode_placed(link: Link, symbols: list[Samples], esn0: float) -> list[bytes]:
    """The decoder's decision on each frame, whether or not a check would pass it."""
    framing = block_framing_of(link)
    payloads = []
    for first in range(0, len(symbols), _BATCH):
        soft = demap(framing.modulation, np.stack(symbols[first : first + _BATCH]), esn0)
        for message in framing.frame_code.decode(soft).message:
            bits = check_block(framing, message[: framing.block_bits]).bits ^ framing.randomizer
            payloads.append(np.packbits(bits)[: framing.payload_bytes].tobytes())
    return payloads


def perfect_payloads(link: Link, simulation: Simulation, sample_rate_hz: float) -> list[bytes]:
    """Perfect sync: told every frame's start, clock and carrier, and the noise level. Not told any phase noise."""
    sampler = sampler_for(link, sample_rate_hz)
    symbols = [
        combine(placement.rails(sampler, simulation.samples))[0]
        for placement in true_placements(link, simulation, sample_rate_hz)
    ]
    return decode_placed(link, symbols, 10 ** (simulation.esn0_db / 10))
