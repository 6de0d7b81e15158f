"""Lets a convolutional code's evidence pick the rotation, the spectrum sense and the node sync of a stream."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Indices, Samples, SoftBits
from ...link.framing import StreamFraming
from ...modulation.demapping import demap

_CHUNK_STEPS = 256
_CHUNK_PARITY_BITS = 128
_MIN_CHUNK_EVIDENCE = 4.0
_SURE_CHUNK_EVIDENCE = 12.0
_TIE_EVIDENCE = 1.0
_MIN_RUN_EVIDENCE = 20.0
_LONGEST_GAP_CHUNKS = 6
_MARGIN_CHUNKS = 3
_FIRST_LOOK_STRIDE = 8
_GLANCE_CHUNKS = 4


@dataclass(frozen=True)
class Alignment:
    rotation: int
    inverted_spectrum: bool
    bit_offset: int
    """Bits before the first whole period of the code."""
    rails_exchanged: bool = False
    """From there on, the bits of each pair come in the other order."""

    def in_code_order(self, soft_bits: SoftBits) -> SoftBits:
        return self.paired(soft_bits[..., self.bit_offset :])

    def paired(self, bits: np.ndarray) -> np.ndarray:
        """From the order received to the code's, or back, for bits that start a whole number of pairs in."""
        if not self.rails_exchanged:
            return bits
        exchanged, whole = bits.copy(), bits.shape[-1] // 2 * 2
        exchanged[..., 0:whole:2], exchanged[..., 1:whole:2] = bits[..., 1:whole:2], bits[..., 0:whole:2]
        return exchanged


@dataclass(frozen=True)
class Run:
    """Symbols over which one alignment holds."""

    alignment: Alignment
    first_symbol: int
    stop_symbol: int


class AlignmentSearch:
    """Scores every alignment on short chunks, so that a slip or a jump only ends one run and starts another."""

    def __init__(self, framing: StreamFraming) -> None:
        self._modulation, self._code = framing.modulation, framing.code
        code = self._code
        orientations, self.hides_half_turn = _distinct_orientations(framing)
        self._alignments = [Alignment(*way, offset) for way in orientations for offset in range(code.period_bits)]
        if self._modulation.either_rail_order:
            offsets = range(math.lcm(code.period_bits, 2))
            self._alignments += [Alignment(*way, offset, True) for way in orientations for offset in offsets]
        parity_bits = code.period_bits - code.period_steps
        periods = max(_CHUNK_STEPS // code.period_steps, _CHUNK_PARITY_BITS // max(parity_bits, 1))
        self._chunk_symbols = -(-periods // self._modulation.bits_per_symbol) * code.period_bits

    def steady_runs(self, symbols: Samples, esn0: NDArray[np.float32]) -> list[Run]:
        """One run over all the symbols, if a few chunks spread over them are sure of the same alignment."""
        length = self._chunk_symbols
        if len(symbols) < _FIRST_LOOK_STRIDE * length:
            return []
        chunks = (2 * np.arange(_GLANCE_CHUNKS) + 1) * (len(symbols) // length - 1) // (2 * _GLANCE_CHUNKS)
        places = length * chunks[:, None] + np.arange(length + self._code.period_bits)
        soft_bits = self._soft_bits_by_alignment(symbols[places], esn0[places])
        chunk_bits = length * self._modulation.bits_per_symbol
        evidence = self._code.evidence(np.concatenate([soft_bits(each)[:, :chunk_bits] for each in self._alignments]))
        is_sure = evidence.reshape(-1, _GLANCE_CHUNKS).min(axis=1) > _SURE_CHUNK_EVIDENCE
        return [Run(self._alignments[index], 0, len(symbols)) for index in np.flatnonzero(is_sure)]

    def runs(self, symbols: Samples, esn0: NDArray[np.float32]) -> list[Run]:
        """The runs in the symbols, those with the most evidence first."""
        evidence = self._chunk_evidence(symbols, esn0)
        # Some rotations turn codewords into codewords. They tie here, and the marker decides.
        wins = evidence > np.maximum(evidence.max(axis=0) - _TIE_EVIDENCE, _MIN_CHUNK_EVIDENCE)
        scored = []
        for index in np.flatnonzero(wins.any(axis=1)):
            won = np.flatnonzero(wins[index])
            for group in np.split(won, np.flatnonzero(np.diff(won) > _LONGEST_GAP_CHUNKS) + 1):
                first = max(0, group[0] - _MARGIN_CHUNKS) * self._chunk_symbols
                stop = min(len(symbols), (group[-1] + 1 + _MARGIN_CHUNKS) * self._chunk_symbols)
                scored.append((evidence[index, group].sum(), Run(self._alignments[index], int(first), int(stop))))
        scored.sort(key=lambda entry: -entry[0])
        return [run for total, run in scored if total > _MIN_RUN_EVIDENCE]

    def _chunk_evidence(self, symbols: Samples, esn0: NDArray[np.float32]) -> Floats:
        """One row an alignment. Entries that were not worth computing are -inf."""
        count = -(-len(symbols) // self._chunk_symbols)
        chunk_bits = self._chunk_symbols * self._modulation.bits_per_symbol
        spare = (count + 1) * self._chunk_symbols - len(symbols)
        soft_bits = self._soft_bits_by_alignment(
            *(np.append(row, np.zeros(spare, row.dtype)) for row in (symbols, esn0))
        )
        evidence = np.full((len(self._alignments), count), -np.inf)

        def chunks_of(alignment: Alignment) -> SoftBits:
            return soft_bits(alignment)[: count * chunk_bits].reshape(count, -1)

        def score(wanted: NDArray[np.bool_]) -> None:
            wanted = wanted & np.isinf(evidence) & (evidence.max(axis=0) < _SURE_CHUNK_EVIDENCE)
            rows: Indices = np.flatnonzero(wanted.any(axis=1))
            if len(rows):
                batch = np.concatenate([chunks_of(self._alignments[row])[wanted[row]] for row in rows])
                evidence[wanted] = self._code.evidence(batch)

        # A few chunks name the likely alignments; the others are tried only where those fail.
        score(np.arange(count)[None] % _FIRST_LOOK_STRIDE == 0)
        score(evidence.max(axis=1, keepdims=True) > _SURE_CHUNK_EVIDENCE)
        score(np.ones((1, 1), bool))
        return evidence

    def _soft_bits_by_alignment(self, symbols: Samples, esn0: NDArray[np.float32]) -> Callable[[Alignment], SoftBits]:
        """Each orientation is demapped once, and only if it is asked for."""

        @cache
        def soft_bits(rotation: int, inverted_spectrum: bool) -> SoftBits:
            return demap(self._modulation, self._modulation.reoriented(symbols, rotation, inverted_spectrum), esn0)

        return lambda chosen: chosen.in_code_order(soft_bits(chosen.rotation, chosen.inverted_spectrum))


def _distinct_orientations(framing: StreamFraming) -> tuple[list[tuple[int, bool]], bool]:
    """Rotations and senses that the code can tell apart, and whether it hides a half turn."""
    modulation, code = framing.modulation, framing.code
    if modulation.differential:
        return [(0, False)], False
    steps = code.period_steps * (code.memory + 2)
    change = code.encode(np.ones(steps, np.uint8)) ^ code.encode(np.zeros(steps, np.uint8))
    half_turn_complements = (modulation.relabelling(modulation.symmetry // 2, False) != modulation.labels).all()
    hides_half_turn = bool(half_turn_complements and change[-code.period_bits :].all())
    # A quarter turn of OQPSK is the same as reading it half a symbol late, which the bit offsets cover.
    step = 2 if modulation.offset_quadrature else 1
    rotations = range(0, modulation.symmetry // 2 if hides_half_turn else modulation.symmetry, step)
    senses = (False,) if modulation.bits_per_symbol == 1 else (False, True)
    return [(rotation, sense) for sense, rotation in product(senses, rotations)], hides_half_turn
