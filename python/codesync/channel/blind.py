"""All that can be learnt of an unsteady channel before the decoder has a say."""

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Indices
from ..sync.blind_equalizer import without_echoes
from .ranges import Ranges
from .state import Channel
from .terms.echoes import Taps
from .terms.fading import guess_fading
from .terms.table import make_terms
from .terms.wander import WALKS_RAD

_LEAST_WALK_NATS = 3.0
_FAST_WALK_RAD = 0.05  # from here on, the walk may only be standing in for a change of frequency
_ECHO_ROUNDS = 3
_BLOCK_SYMBOLS = 16
_SURE = 0.5  # the length of the carrier's mean harmonic, above which it does not slip
_TURN_SYMBOLS, _TURN_EXPONENT = 8, 12  # a tenth of a step within so many symbols is doubtful
_FADE = 0.9  # of the rms amplitude; at half of that the phase may swing unseen
_APART_BLOCKS = 3
_LEAST_PART_SYMBOLS = 12.0  # a shorter stretch of clear symbols can be turned, and the code will correct it
_SLIP_NATS = 8.0  # the cost of a slip where the sureness is 1
# The soft bits of BPSK are then near 5, as if one in a hundred might be turned.
_CAUTIOUS_ESN0_PER_BIT, _CAUTIOUS_MARGIN = 1.2, 2.5


def follow_through_echoes(channel: Channel, ranges: Ranges, least_esn0: float) -> Floats:
    """As `follow_blindly`, with the phase followed behind a blind equalizer. The channel gets taps and no walk."""
    equalized = without_echoes(channel.symbols[0], channel.waveform.constellation.kurtosis)
    plain = Channel(channel.waveform, equalized[None, None], 1.0)
    for each in (channel, plain):
        guess_fading(each, least_esn0)
    _choose_walk(plain)
    sureness, plain.walk_rad = _take_path_off(plain, ranges), 0.0
    for _ in range(2):
        plain.fit(make_terms(ranges, "fading"))
    channel.add_wander(plain.removed_rad)
    Taps(ranges).fit(channel, plain.posterior(None))
    for _ in range(_ECHO_ROUNDS):
        channel.fit(make_terms(ranges, "wander fading taps"))
    return sureness


def follow_blindly(channel: Channel, ranges: Ranges, least_esn0: float) -> Floats | None:
    """Takes fading and the phase's path off one row. Gives how sure each symbol's phase is, from 0 to 1.

    The phase is right only up to steps of the symmetry. None means that a steady channel explains the symbols as well.
    """
    guess_fading(channel, least_esn0)
    if _choose_walk(channel) < _LEAST_WALK_NATS and channel.amplitude.size == 1:
        return None
    sureness, walk_rad = _take_path_off(channel, ranges), channel.walk_rad
    channel.walk_rad = 0.0
    channel.fit(make_terms(ranges, "timing fading"))
    channel.walk_rad = walk_rad
    return sureness


def _take_path_off(channel: Channel, ranges: Ranges) -> Floats:
    from scipy.ndimage import uniform_filter1d

    if channel.walk_rad >= _FAST_WALK_RAD:
        channel.fit(make_terms(ranges, "frequency-path"))
        _choose_walk(channel)
    tracked = channel.posterior(None).tracked
    assert tracked is not None
    channel.add_wander(tracked.phases_rad)
    # A sudden turn shows only what it differs by from a step of the symmetry.
    lengths, steadiness = np.abs(tracked.harmonic), np.abs(uniform_filter1d(tracked.harmonic, _TURN_SYMBOLS))
    return lengths * (steadiness / (uniform_filter1d(lengths, _TURN_SYMBOLS) + 1e-20)).clip(0, 1) ** _TURN_EXPONENT


def _choose_walk(channel: Channel) -> float:
    """Gives the likelihood by which it beats the slowest."""
    tracker, nothing = (
        channel.tracker(),
        np.zeros(channel.rails.shape[-1] * channel.waveform.bits_per_symbol, np.float32),
    )
    scores = np.array([tracker.log_likelihood(nothing, channel.steps_rad(each)) for each in WALKS_RAD])
    channel.walk_rad = WALKS_RAD[scores.argmax()]
    return float(scores.max() - scores[0])


def doubtful_places(channel: Channel, sureness: Floats, most: int) -> tuple[Indices, Floats]:
    """The symbols at which the phase may have slipped, in order, and what a slip at each costs in nats."""
    sureness = sureness * np.minimum(channel.amplitude[0] / (_FADE * channel.mean_levels[0]), 1)
    starts = np.arange(0, len(sureness), _BLOCK_SYMBOLS)
    lows = np.minimum.reduceat(sureness, starts)
    clarity = np.broadcast_to(np.minimum(channel.esn0[0] / channel.waveform.bits_per_symbol, 1), len(sureness))
    before = np.append(0, clarity.cumsum())
    places, costs = [0, len(sureness)], [0.0, 0.0]
    for block in lows.argsort()[: np.count_nonzero(lows < _SURE)]:
        if len(places) - 2 == most:
            break
        if lows[block] > lows[max(block - _APART_BLOCKS, 0) : block + _APART_BLOCKS + 1].min():
            continue
        place = starts[block] + int(sureness[starts[block] :][:_BLOCK_SYMBOLS].argmin())
        if np.abs(before[places] - before[place]).min() > _LEAST_PART_SYMBOLS:
            places.append(place)
            costs.append(_SLIP_NATS * lows[block])
    order = np.argsort(places)[1:-1]
    return np.array(places)[order], np.array(costs)[order]


def cautious_esn0(channel: Channel, ranges: Ranges) -> NDArray[np.float32]:
    """A strong signal makes a wrong model certain. This much still decodes, and lets the code overrule a slip."""
    most = max(_CAUTIOUS_ESN0_PER_BIT * channel.waveform.bits_per_symbol, _CAUTIOUS_MARGIN * ranges.min_esn0)
    return np.minimum(channel.equalized(None)[1], np.float32(most))
