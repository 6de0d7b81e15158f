"""Follows an interleaver's marker through the symbols. It shows the orientation, and where each group starts."""

from collections.abc import Iterator
from itertools import groupby, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Bits, Floats, Indices, Samples, SoftBits
from ...codes.likelihood import agreement
from ...waveforms.table import Waveform
from .node_sync import NodeSync

_CHUNK_GROUPS = 4
_SOFT_LIMIT = 8.0  # so that one impulse cannot break a run
# In nats. Each of about 1,000 readings could begin at any chunk, and 8 bits of marker show 3 at the code's threshold.
_SWITCH_COST, _LEAST_RUN_SCORE = 14.0, 30.0


class GroupRun(NamedTuple):
    """Groups in a row under one reading."""

    node_sync: NodeSync
    soft_bits: SoftBits
    """A row for each group, without its marker."""
    first_symbols: Indices


def group_runs(
    waveform: Waveform, marker: Bits, group_bits: int, symbols: Samples, esn0: NDArray[np.float32]
) -> Iterator[GroupRun]:
    """In time order. A slip of the carrier or the clock only ends one run and starts another."""
    chunk_bits = _CHUNK_GROUPS * group_bits
    chunks = -(-len(symbols) * waveform.bits_per_symbol // chunk_bits)
    soft = {way: waveform.demap(waveform.reoriented(symbols, *way), esn0) for way in waveform.orientations}
    exchanges = (False, True)[: 1 + (len(waveform.rail_pairings) > 1)]
    scores = np.concatenate(
        [_marker_scores(each, marker, group_bits, chunks, exchanges) for each in soft.values()], axis=1
    )
    readings = [NodeSync(way, offset, flag) for way, flag, offset in product(soft, exchanges, range(group_bits))]
    stop = 0
    for state, members in groupby(_likeliest_states(scores)):
        first, stop = stop, stop + len(list(members))
        if state < len(readings) and scores[first:stop, state].sum() > _LEAST_RUN_SCORE:
            reading = readings[state]
            bits = reading.in_code_order(
                soft[reading.orientation][first * chunk_bits : stop * chunk_bits + reading.bit_offset]
            )
            groups = bits[: len(bits) - len(bits) % group_bits].reshape(-1, group_bits)
            first_bits = first * chunk_bits + reading.bit_offset + group_bits * np.arange(len(groups))
            if len(groups) > 1:
                yield GroupRun(reading, groups[:, len(marker) :], first_bits // waveform.bits_per_symbol)


def _marker_scores(soft: SoftBits, marker: Bits, group_bits: int, chunks: int, exchanges: tuple[bool, ...]) -> Floats:
    """For each chunk, the log-likelihood ratio of the marker against random bits, by exchange and then by offset."""
    padded = np.pad(soft.clip(-_SOFT_LIMIT, _SOFT_LIMIT), (0, chunks * _CHUNK_GROUPS * group_bits - len(soft)))
    with_one = agreement(padded, np.ones(len(padded), np.uint8))
    folded = [each.reshape(chunks, _CHUNK_GROUPS, -1).sum(axis=1) for each in (with_one - padded, with_one)]
    scores = np.zeros((chunks, len(exchanges), group_bits))
    for exchanged, (place, bit) in product(exchanges, enumerate(marker)):
        scores[:, int(exchanged)] += np.roll(folded[bit], -(place ^ exchanged), axis=1)
    return scores.reshape(chunks, -1)


def _likeliest_states(scores: Floats) -> list[int]:
    """One for each chunk, by Viterbi's algorithm. The state after the last column stands for no marker."""
    scores = np.pad(scores, ((0, 0), (0, 1)))
    totals, stays, leaders = np.zeros(scores.shape[1]), np.empty(scores.shape, bool), []
    for chunk, row in enumerate(scores):
        leaders.append(leader := int(totals.argmax()))
        np.greater_equal(totals, switched := totals[leader] - _SWITCH_COST, out=stays[chunk])
        totals = np.maximum(totals, switched) + row
    states = [int(totals.argmax())]
    for chunk in range(len(scores) - 1, 0, -1):
        states.append(states[-1] if stays[chunk, states[-1]] else leaders[chunk])
    return states[::-1]
