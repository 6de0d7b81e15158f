"""Frame sync and decoding as plain functions, for symbols whose fractional timing and phase are already right."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Samples, SoftBits
from ..errors import CodesyncError
from ..link.description import Link, codeword_of
from .scores.hypotheses import DEFAULT_ERROR_PROBABILITY, Ranking
from .scores.table import DEFAULT_SCORE, ScoreChoice, find_score, rank
from .symbols import Place, SymbolDecoder, SymbolSearch, as_symbols

_ESN0_RANGE_DB = 60
_MAX_BATCH_SYMBOLS = 2**22
_CRC_CANDIDATES = 16  # a CRC may have to settle what the code cannot
_SCORE_ROW = np.dtype([("delay_symbols", int), ("rotation_rad", float), ("inverted_spectrum", bool), ("score", float)])


@dataclass(frozen=True, kw_only=True, eq=False)
class Alignment:
    """A frame's symbols, put straight. docs/frame-sync.md defines the fields."""

    symbols: Samples
    sample_offset: int
    delay_symbols: int
    rotation_rad: float
    inverted_spectrum: bool
    evidence: float
    esn0_db: float
    verified: bool
    scores: np.ndarray
    iterations: int
    stage: int | None


def resolve_ambiguity(
    link: Link,
    symbols: ArrayLike,
    method: ScoreChoice = DEFAULT_SCORE,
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
    if esn0_db is not None and not abs(esn0_db) <= _ESN0_RANGE_DB:
        raise CodesyncError(f"esn0_db is {esn0_db}; give a value within {_ESN0_RANGE_DB} dB of 0, or None")
    if amplitude is not None and not 1e-30 <= amplitude <= 1e30:
        raise CodesyncError(f"amplitude is {amplitude}; give a positive value, or None")
    decoder, window = (
        SymbolDecoder(link, amplitude, None if esn0_db is None else 10 ** (esn0_db / 10)),
        as_symbols(symbols),
    )
    ways = [
        way
        for way in codeword_of(link).waveform.orientations
        if try_rotations >= bool(way[0]) and try_inversion >= way[1]
    ]
    starts = _checked_delays(delays, len(window), decoder.symbol_count, len(ways))
    places = [(start, way) for start in starts for way in ways]
    ranking = rank(
        decoder.hypotheses(window, places), find_score(method, decoder.frame_code, ways), iterations, error_probability
    )
    leaders = np.argsort(-ranking.scores, kind="stable")[: _CRC_CANDIDATES if link.crc != "none" else 1]
    tries = [(places[row], decoder.decode_at(window, places[row], -math.log(len(places)))) for row in leaders]
    (start, (rotation, inverted)), outcome = next((each for each in tries if each[1].accepted), tries[0])
    return Alignment(
        symbols=decoder.aligned(window, (start, (rotation, inverted)), outcome.channel.symbols[0]),
        sample_offset=start,
        delay_symbols=start,
        rotation_rad=rotation * math.tau / decoder.frame_code.waveform.symmetry,
        inverted_spectrum=inverted,
        evidence=float(outcome.word.evidence),
        esn0_db=10 * math.log10(outcome.channel.mean_levels[1]),
        verified=outcome.accepted,
        **_ranking_fields(decoder, places, ranking, 0),
    )


def find_frames(link: Link, symbols: ArrayLike, method: ScoreChoice = DEFAULT_SCORE) -> list[Alignment]:
    """Every verified frame in a stream of symbols, in order: bursts with or without gaps, or continuous frames."""
    search, stream, frames = SymbolSearch(link, method), as_symbols(symbols), []
    decoder, ways = search.decoder, codeword_of(link).waveform.orientations
    padded = np.pad(stream, (1, search.overlap_symbols))
    for first in search.plan.slice_starts(len(stream)):
        for fields in search.process(stream[first : first + search.plan.window_samples], first):
            places = [(delay, way) for delay in range(3) for way in ways]
            hypotheses = decoder.hypotheses(padded[fields["sample_offset"] :][: decoder.symbol_count + 2], places)
            ranking = rank(hypotheses, find_score(method, decoder.frame_code, ways))
            frames.append(
                Alignment(
                    **fields, verified=True, **_ranking_fields(decoder, places, ranking, fields["delay_symbols"] - 1)
                )
            )
    return frames


def decode_symbols(link: Link, symbols: ArrayLike) -> bytes | None:
    """The payload of one aligned and derotated frame, at any level, or None if it fails verification."""
    outcome = SymbolDecoder(link).decode(as_symbols(symbols))
    return outcome.word.payload if outcome.accepted else None


def codeword_soft_bits(link: Link, symbols: ArrayLike) -> SoftBits:
    """The soft bits of one aligned and derotated frame, at any level, as the link's code sent them.

    Marker and pilots are gone, and the interleaver and any randomizer after the code are undone. Each is the natural
    log of the odds of a 1, so they suit a decoder of your own.

    >>> from gnuradio.codesync import load_profile, parse_code, transmit
    >>> link = load_profile("turbo-360")
    >>> symbols = np.trim_zeros(transmit(link, [b"\\xff" + bytes(29)], link.sym_rate))
    >>> message = parse_code(link.code).decode([codeword_soft_bits(link, symbols)]).message[0]
    >>> np.packbits(message > 0)[:2].tolist()
    [255, 0]
    """
    decoder = SymbolDecoder(link)
    return decoder.frame_code.code_bits(decoder.channel(as_symbols(symbols)).soft_bits(None))[0]


def _checked_delays(delays: ArrayLike | None, length: int, frame_symbols: int, way_count: int) -> list[int]:
    if (spare := length - frame_symbols) < 0:
        raise CodesyncError(f"there are {length} symbols; give a whole frame of {frame_symbols}")
    starts = np.arange(spare + 1) if delays is None else np.asarray(delays)
    if starts.ndim != 1 or starts.dtype.kind not in "iu" or not starts.size:
        raise CodesyncError("give the delays as a list of whole numbers")
    if starts.min() < 0 or starts.max() > spare:
        raise CodesyncError(f"a delay puts the frame outside the symbols; give delays from 0 to {spare}")
    if len(starts) > (limit := max(_MAX_BATCH_SYMBOLS // frame_symbols // way_count, 16)):
        raise CodesyncError(f"{len(starts)} delays are too many for one batch; give up to {limit}, or use find_frames")
    return starts.tolist()


def _ranking_fields(decoder: SymbolDecoder, places: list[Place], ranking: Ranking, first_delay: int) -> dict:
    step_rad = math.tau / decoder.frame_code.waveform.symmetry
    rows = [
        (first_delay + delay, step_rad * way[0], way[1], score)
        for (delay, way), score in zip(places, ranking.scores, strict=True)
    ]
    return {"scores": np.rec.array(rows, _SCORE_ROW), "iterations": ranking.iterations, "stage": ranking.stage}
