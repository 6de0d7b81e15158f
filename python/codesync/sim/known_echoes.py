"""Turbo equalization with the true echoes."""

import math

import numpy as np

from ..arrays import Samples, SoftBits
from ..channel.equalizer import equalize_linearly, equalize_on_trellis, fits_trellis
from ..channel.placement import Placement
from ..link.framers.frame_code import FrameCode
from .impairments.impairment import Transmission
from .known_channel import KnownChannel

_ROUNDS = 12
_ROUNDS_A_DECODING = 5  # share the code's usual iterations
_SUREST_SOFT_BIT = 20.0
_TIMINGS = np.arange(8) / 8
_PULSE_REACH_SYMBOLS = 6


def can_equalize(channel: KnownChannel) -> bool:
    """The equalizers take one filter and one noise level for a frame, and symbols that stand alone."""
    waveform = channel.baseband.waveform
    return channel.has_echoes and not (channel.fades or waveform.has_memory or len(waveform.rail_delays_symbols) > 1)


def equalized_message(frame_code: FrameCode, channel: KnownChannel, steady: Placement, sent: Transmission) -> SoftBits:
    """By the BCJR algorithm where the echoes are whole symbols late and a trellis holds them; otherwise linearly."""
    waveform, noise = frame_code.waveform, 1 / (channel.esn0 * sent.amplitude**2)
    is_whole = not any(path.delay_symbols % 1 for path in sent.paths)
    delay_symbols = 0.0 if is_whole else max(_TIMINGS, key=lambda each: np.linalg.norm(_taps(frame_code, sent, each)))
    taps = _taps(frame_code, sent, delay_symbols)
    received = channel.read_with_echoes(steady, sent, delay_symbols, taps)
    prior, state, iterations = frame_code.known_prior, None, math.ceil(frame_code.max_iterations / _ROUNDS_A_DECODING)
    for _ in range(_ROUNDS):
        prior = np.clip(prior, -_SUREST_SOFT_BIT, _SUREST_SOFT_BIT)
        if is_whole and fits_trellis(waveform, taps):
            soft = equalize_on_trellis(waveform, received, taps, noise, prior)
        else:
            soft = waveform.demap(*equalize_linearly(waveform, received, taps, noise, prior), prior)
        decoded = frame_code.decode(soft[None], iterations=iterations, state=state)
        prior, state = decoded.extrinsic[0], decoded.state
        if decoded.converged[0] and decoded.evidence[0] > 0:
            break
    return decoded.message[0]


def _taps(frame_code: FrameCode, sent: Transmission, delay_symbols: float) -> Samples:
    """One symbol, as the matched filter shows it when sampled so much after the direct path."""
    delays, gains = map(np.array, zip(*sent.paths, strict=True))
    reach = math.ceil(delays.max()) + _PULSE_REACH_SYMBOLS
    lags = np.arange(-reach, reach + 1)[:, None] + delay_symbols - delays
    return (frame_code.waveform.pulse.correlation(lags) @ gains).astype(np.complex64)
