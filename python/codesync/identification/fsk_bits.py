"""Soft bits of FSK from I and Q, detected coherently with no known bit, which gains some 5 dB."""

from dataclasses import replace

import numpy as np

from ..arrays import SoftBits
from ..channel.fsk_blind import FIRST_LEAK, blind_track, blindly_bettered
from ..channel.fsk_track import FskSamples, Track
from ..channel.ranges import Ranges
from ..sync.discriminator import ClockedBits
from ..sync.fsk_trellis import soft_bits
from ..waveforms.fsk import Fsk
from ..waveforms.pulse import RootRaisedCosine
from .budget import Budget
from .fsk import SAMPLES_PER_BIT, at_bit_rate
from .likeness import BLOCK_SYMBOLS, MOST_DATA_LIKENESS, self_likeness
from .sighting import USUAL_BT, Sighting

_FIRST_BITS, _BLOCK_BITS, _MOST_BITS = 512, 1024, 2**16
_MOST_TIMES = 4
_CLOCK_BITS = 1024
_STEADY_LEAK, _WALK_RAD = 0.94, 0.05
_LEAST_ESN0, _MOST_ESN0 = 0.7, 4.0
_DRIFT = 1e-6  # cycles a bit squared


def detect_coherently(sighting: Sighting, budget: Budget) -> None:
    """Replaces the sighting's symbols, and states the index."""
    budget.begin("following the phase of FSK")
    assert sighting.discriminator is not None
    baseband = at_bit_rate(sighting.cutout, sighting.clock.freq_hz)
    ranges = Ranges(_BLOCK_BITS, _LEAST_ESN0, 0.5, _DRIFT, 2 * sighting.clock_error + 1e-4)
    samples = FskSamples(Fsk(RootRaisedCosine(USUAL_BT)), np.zeros(0, np.uint8), baseband, SAMPLES_PER_BIT, ranges)
    positions = ClockedBits(sighting.discriminator.astype(np.float64), SAMPLES_PER_BIT, _CLOCK_BITS).positions
    rows, indices = [], []
    for first, stop in sorted(sighting.times, key=lambda each: each[0] - each[1])[:_MOST_TIMES]:
        first_bit, stop_bit = int(first * len(positions)), int(stop * len(positions))
        if stop_bit - first_bit < _FIRST_BITS:
            continue
        middle = max(min(first_bit + _MOST_BITS // 2, (first_bit + stop_bit - _FIRST_BITS) // 2), first_bit)
        start = positions[middle + _FIRST_BITS // 2] - SAMPLES_PER_BIT * _FIRST_BITS / 2
        track = blind_track(samples, Track(float(start), SAMPLES_PER_BIT, 1.0, np.zeros(1)), _FIRST_BITS)
        before = _blocks(samples, track, -1, middle - first_bit, budget)
        after = _blocks(samples, track, 1, min(stop_bit - middle, _MOST_BITS // 2), budget)
        soft = np.concatenate([bits for bits, _ in before[::-1] + after])
        rows.append((soft / np.float32(np.abs(soft).mean() + 1e-30)).astype(np.complex64))
        indices += [each.index for _, each in before + after]
        sighting.carrier_hz = float(track.freqs.mean()) * sighting.clock.freq_hz
    if rows:
        blocks = np.concatenate(rows).reshape(-1, BLOCK_SYMBOLS)
        sighting.symbols, sighting.is_dull = rows, bool(np.median(self_likeness(blocks)) > MOST_DATA_LIKENESS)
        sighting.facts.state(
            "fsk_index", round(float(np.median(indices)), 2), "likely", "the phase is most coherent so"
        )


def _blocks(
    samples: FskSamples, track: Track, direction: int, count: int, budget: Budget
) -> list[tuple[SoftBits, Track]]:
    """From the track's start onward, or back from it. Each block betters the track for the next."""
    found = []
    for done in range(0, count, _BLOCK_BITS):
        budget.check()
        track = replace(track.later(-_BLOCK_BITS if direction < 0 else _BLOCK_BITS * bool(done)), drift=0.0)
        for leak in FIRST_LEAK, _STEADY_LEAK:
            track = blindly_bettered(samples, track, _BLOCK_BITS, leak)
        matches = samples.matches(track, samples.spans(track, -16, _BLOCK_BITS + 16))
        esn0 = min(max(track.esn0, _LEAST_ESN0), _MOST_ESN0)
        bits = soft_bits(matches, track.index, esn0, _WALK_RAD, np.zeros(len(matches), np.float32))
        found.append((bits[16 : 16 + _BLOCK_BITS], track))
    return found
