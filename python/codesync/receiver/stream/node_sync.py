"""Lets a convolutional code's evidence pick the rotation, the spectrum sense and the node sync of a stream."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Indices, Samples, SoftBits
from ...link.framers.marked_stream import MarkedStream
from ...waveforms.linear import Orientation

_CHUNK_STEPS, _CHUNK_PARITY_BITS = 256, 128  # enough to tell node syncs apart at the code's threshold
# In nats. A wrong node sync has far less than 0, and noise about 0.
_MIN_CHUNK_EVIDENCE, _SURE_CHUNK_EVIDENCE, _TIE_EVIDENCE, _MIN_RUN_EVIDENCE = 4.0, 12.0, 1.0, 20.0
_LONGEST_GAP_CHUNKS, _MARGIN_CHUNKS = 6, 3
_FIRST_LOOK_STRIDE, _GLANCE_CHUNKS = 8, 4


class NodeSync(NamedTuple):
    """How the received bits line up with the code's periods."""

    orientation: Orientation
    bit_offset: int
    """Bits before the first whole period."""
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


class Run(NamedTuple):
    """Symbols over which one node sync holds."""

    node_sync: NodeSync
    first_symbol: int
    stop_symbol: int


class NodeSyncSearch:
    """Scores every node sync on short chunks, so that a slip or a jump only ends one run and starts another."""

    def __init__(self, framer: MarkedStream) -> None:
        self._waveform, self._code = waveform, code = framer.waveform, framer.code
        steps = code.period_steps * (code.memory + 2)
        change = code.encode(np.ones(steps, np.uint8)) ^ code.encode(np.zeros(steps, np.uint8))
        self.hides_half_turn = bool(waveform.half_turn_complements and change[-code.period_bits :].all())
        ways = [way for way in waveform.orientations if not self.hides_half_turn or way[0] < waveform.symmetry // 2]
        self._node_syncs = [NodeSync(way, offset) for way in ways for offset in range(code.period_bits)]
        if len(waveform.rail_pairings) > 1:  # With the offsets, an exchange covers a skew too.
            self._node_syncs += [
                NodeSync(way, offset, True) for way in ways for offset in range(math.lcm(code.period_bits, 2))
            ]
        parity_bits = code.period_bits - code.period_steps
        periods = max(_CHUNK_STEPS // code.period_steps, _CHUNK_PARITY_BITS // max(parity_bits, 1))
        self._chunk_symbols = -(-periods // self._waveform.bits_per_symbol) * code.period_bits

    def steady_runs(self, symbols: Samples, esn0: NDArray[np.float32]) -> list[Run]:
        """One run over all the symbols, if a few chunks spread over them are sure of the same node sync."""
        if self._code.period_bits == self._code.period_steps:  # With no parity, only the markers can tell.
            return [Run(each, 0, len(symbols)) for each in self._node_syncs]
        length = self._chunk_symbols
        if len(symbols) < _FIRST_LOOK_STRIDE * length:
            return []
        chunks = (2 * np.arange(_GLANCE_CHUNKS) + 1) * (len(symbols) // length - 1) // (2 * _GLANCE_CHUNKS)
        places = length * chunks[:, None] + np.arange(length + self._code.period_bits)
        soft_bits = self._soft_bits_by_node_sync(symbols[places], esn0[places])
        chunk_bits = length * self._waveform.bits_per_symbol
        evidence = self._code.evidence(np.concatenate([soft_bits(each)[:, :chunk_bits] for each in self._node_syncs]))
        is_sure = evidence.reshape(-1, _GLANCE_CHUNKS).min(axis=1) > _SURE_CHUNK_EVIDENCE
        return [Run(self._node_syncs[index], 0, len(symbols)) for index in np.flatnonzero(is_sure)]

    def runs(self, symbols: Samples, esn0: NDArray[np.float32]) -> list[Run]:
        """The runs in the symbols, those with the most evidence first."""
        if self._code.period_bits == self._code.period_steps:
            return []
        evidence = self._chunk_evidence(symbols, esn0)
        # Some rotations turn codewords into codewords. They tie here, and the marker decides.
        wins = evidence > np.maximum(evidence.max(axis=0) - _TIE_EVIDENCE, _MIN_CHUNK_EVIDENCE)
        scored = []
        for index in np.flatnonzero(wins.any(axis=1)):
            won = np.flatnonzero(wins[index])
            for group in np.split(won, np.flatnonzero(np.diff(won) > _LONGEST_GAP_CHUNKS) + 1):
                first = max(0, group[0] - _MARGIN_CHUNKS) * self._chunk_symbols
                stop = min(len(symbols), (group[-1] + 1 + _MARGIN_CHUNKS) * self._chunk_symbols)
                scored.append((evidence[index, group].sum(), Run(self._node_syncs[index], int(first), int(stop))))
        scored.sort(key=lambda entry: -entry[0])
        return [run for total, run in scored if total > _MIN_RUN_EVIDENCE]

    def _chunk_evidence(self, symbols: Samples, esn0: NDArray[np.float32]) -> Floats:
        """One row a node sync. Entries that were not worth computing are -inf."""
        count = -(-len(symbols) // self._chunk_symbols)
        chunk_bits = self._chunk_symbols * self._waveform.bits_per_symbol
        spare = (count + 1) * self._chunk_symbols - len(symbols)
        soft_bits = self._soft_bits_by_node_sync(
            *(np.append(row, np.zeros(spare, row.dtype)) for row in (symbols, esn0))
        )
        evidence = np.full((len(self._node_syncs), count), -np.inf)

        def chunks_of(node_sync: NodeSync) -> SoftBits:
            return soft_bits(node_sync)[: count * chunk_bits].reshape(count, -1)

        def score(wanted: NDArray[np.bool_]) -> None:
            wanted = wanted & np.isinf(evidence) & (evidence.max(axis=0) < _SURE_CHUNK_EVIDENCE)
            rows: Indices = np.flatnonzero(wanted.any(axis=1))
            if len(rows):
                batch = np.concatenate([chunks_of(self._node_syncs[row])[wanted[row]] for row in rows])
                evidence[wanted] = self._code.evidence(batch)

        # A few chunks name the likely node syncs; the others are tried only where those fail.
        score(np.arange(count)[None] % _FIRST_LOOK_STRIDE == 0)
        score(evidence.max(axis=1, keepdims=True) > _SURE_CHUNK_EVIDENCE)
        score(np.ones((1, 1), bool))
        return evidence

    def _soft_bits_by_node_sync(self, symbols: Samples, esn0: NDArray[np.float32]) -> Callable[[NodeSync], SoftBits]:
        """Each orientation is demapped once, and only if it is asked for."""

        @cache
        def soft_bits(rotation: int, inverted_spectrum: bool) -> SoftBits:
            return self._waveform.demap(self._waveform.reoriented(symbols, rotation, inverted_spectrum), esn0)

        return lambda chosen: chosen.in_code_order(soft_bits(*chosen.orientation))
