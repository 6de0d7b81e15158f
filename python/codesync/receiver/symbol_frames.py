"""Frame sync and decoding as plain functions, for symbols whose fractional timing and phase are already right."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Samples
from ..errors import CodesyncError
from ..link.description import Link
from ..sync.ambiguity.hypotheses import Hypotheses
from ..sync.ambiguity.levels import fit_level, powers_of
from ..sync.ambiguity.methods import DEFAULT_ERROR_PROBABILITY, DEFAULT_METHOD, rank
from .alignment import Alignment, describe
from .slices import slice_starts
from .symbol_decoder import SymbolDecoder, as_symbols
from .symbol_search import SymbolSearch, orientations_to_try

_ESN0_RANGE_DB = 60


def resolve_ambiguity(
    link: Link,
    symbols: ArrayLike,
    method: str = DEFAULT_METHOD,
    *,
    delays: ArrayLike | None = None,
    try_rotations: bool = True,
    try_inversion: bool = True,
    esn0_db: float | None = None,
    amplitude: float | None = None,
    iterations: int | None = None,
    error_probability: float = DEFAULT_ERROR_PROBABILITY,
) -> Alignment:
    """The delay, rotation and spectrum sense of the one frame in a window of symbols.

    `delays` defaults to all that fit. Es/N0 and the amplitude are estimated unless given. There is always a winner,
    even in noise: its `verified` says whether it is a frame. docs/frame-sync.md lists the methods.
    """
    decoder, window = SymbolDecoder(link), as_symbols(symbols)
    frame_code = decoder.frame_code
    if esn0_db is not None and not abs(esn0_db) <= _ESN0_RANGE_DB:
        raise CodesyncError(f"esn0_db is {esn0_db}; give a value within {_ESN0_RANGE_DB} dB of 0, or None")
    if amplitude is not None and not 1e-30 <= amplitude <= 1e30:
        raise CodesyncError(f"amplitude is {amplitude}; give a positive value, or None")
    if delays is None:
        delays = np.arange(len(window) - frame_code.symbol_count + 1)
    orientations = orientations_to_try(frame_code, try_rotations, try_inversion)
    places = Hypotheses.grid(frame_code, window, 1.0, delays, orientations)
    level = fit_level(frame_code, _loudest(places), amplitude, None if esn0_db is None else 10 ** (esn0_db / 10))
    hypotheses = Hypotheses(
        frame_code, level.scale(window), level.esn0, places.delays, places.orientations, link.bursts
    )
    ranking = rank(hypotheses, method, iterations=iterations, error_probability=error_probability)
    leaders = decoder.leaders(hypotheses, ranking, 1)
    refine = amplitude is None and esn0_db is None
    reading = decoder.read_first(window, level, leaders, -math.log(len(hypotheses)), refine)
    return describe(reading, hypotheses, ranking, 0, 0)


def find_frames(link: Link, symbols: ArrayLike, method: str = DEFAULT_METHOD) -> list[Alignment]:
    """Every verified frame in a stream of symbols, in order: bursts with or without gaps, or continuous frames."""
    search, stream = SymbolSearch(link, method), as_symbols(symbols)
    firsts = slice_starts(len(stream), search.window_symbols, search.overlap_symbols)
    return [
        frame
        for first in firsts
        for frame in search.process(stream[first : first + search.window_symbols], first, first == firsts[-1])
    ]


def decode_symbols(link: Link, symbols: ArrayLike) -> bytes | None:
    """The payload of one aligned and derotated frame, at any level, or None if it fails verification."""
    reading = SymbolDecoder(link).read_frame(as_symbols(symbols))
    return reading.word.payload if reading.verified else None


def _loudest(places: Hypotheses) -> Samples:
    count = places.frame_code.symbol_count
    energies = np.concatenate([[0.0], np.cumsum(powers_of(places.window))])
    start = places.delays[(energies[places.delays + count] - energies[places.delays]).argmax()]
    return places.window[start : start + count]
