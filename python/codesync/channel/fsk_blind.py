"""An FSK track from bits that are decided with no code, where no known bits give one."""

from dataclasses import replace

import numpy as np

from ..arrays import Bits, Samples
from ..sync.fsk_trellis import likeliest_bits
from .fsk_track import FskSamples, Track

UNCODED_OUTPUTS = np.arange(8) & 1
"""The trellis of no code: each state sends its newest bit."""
FIRST_LEAK = 0.88
BLIND_BITS = 256

_SEARCH_LEAK, _ROUNDS = 0.75, 3
_FREQS = np.arange(-8, 9) * 0.02  # cycles a bit


def uncoded_bits(samples: FskSamples, track: Track, spans: Samples, leak: float) -> Bits:
    lead = np.zeros(2, np.complex64)
    return likeliest_bits(samples.matches(track, spans), track.index, UNCODED_OUTPUTS, 1, lead, leak)


def blindly_bettered(samples: FskSamples, track: Track, count: int, leak: float, first: int = 0) -> Track:
    spans = samples.spans(track, 0, count)
    bits = uncoded_bits(samples, track, spans, leak)
    return samples.refined(track, spans[first + 1 : len(bits)], bits[first:], first)


def blind_track(samples: FskSamples, track: Track, count: int = BLIND_BITS, first: int = 0) -> Track:
    """The frequency near the track's, and the size of the index, under which the first bits are most coherent."""
    best, indices = (0.0, track), np.copysign(samples.indices, track.index)
    for freq in track.freqs[0] + _FREQS:
        spans = samples.spans(tuned := replace(track, freqs=np.array([freq])), 0, count)
        for index in indices.tolist():
            tried = replace(tuned, index=index)
            bits = uncoded_bits(samples, tried, spans, _SEARCH_LEAK)
            best = max(best, (samples.coherence(tried, spans[1:], bits), tried), key=lambda each: each[0])
    track = replace(best[1], amplitude=best[0] + 1e-30)
    for _ in range(_ROUNDS):
        track = blindly_bettered(samples, track, count, FIRST_LEAK, first)
    return track
