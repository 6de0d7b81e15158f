"""One FSK frame's clock, carrier and index: found on its sync word, and bettered by decided bits as they reach further.

Bits count from the frame's first. Frequencies are in cycles a bit.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .. import _blocks
from ..arrays import Bits, Floats, Samples, scaled
from ..sync.line_follower import block_means
from ..waveforms.constellation import BPSK
from ..waveforms.fsk import INDEX_RANGE, Fsk
from ..waveforms.linear import Linear
from ..waveforms.phase_pulse import TURNS, turned
from ..waveforms.pulse import RootRaisedCosine
from .baseband import Baseband
from .ranges import Ranges

_KEPT_BAND = 3.0  # bit rates, which hold the widest index
_LOW_PASS = Linear(BPSK, RootRaisedCosine(0.35))
_TIMES = (np.arange(4) + 0.5) / 4  # of the samples in a span
_COARSE_INDEX_STEP, _FINE_INDICES = 0.1, np.arange(-5, 6) * 0.015
_COARSE_DELAYS, _FINE_DELAYS = np.array([-0.45, -0.15, 0.15, 0.45]), np.array([-0.15, -0.07, 0, 0.07, 0.15])
_COARSE_REACH, _FINE_REACH = 0.65, 0.02  # cycles a bit
_PHASE_BITS = 33  # of the window that takes the carrier out of the fit
_FREQ_BLOCK_BITS, _FREQ_LAG_BLOCKS, _FREQ_WINDOW_BLOCKS = 8, 2, 48
_COHERENT_BITS = 12
_SLOPE_BITS = 1024
_MOST_STEPS = (0.05, 0.25, 0.3)  # of the index, the delay, and the delay that the clock adds by the ends


@dataclass(frozen=True)
class Track:
    start_sample: float
    """The middle of bit 0."""
    period_samples: float
    index: float
    """Negative if a 1 is the lower frequency."""
    freqs: Floats
    """At each bit from 0, as far as they are known."""
    drift: float = 0.0
    """Beyond those."""
    amplitude: float = 1.0
    esn0: float = 1.0

    def freqs_at(self, bits: Floats) -> Floats:
        known = np.arange(len(self.freqs))
        return np.interp(bits, known, self.freqs) + self.drift * np.maximum(bits - known[-1], 0)

    def later(self, bits: int) -> "Track":
        start_sample, freqs = self.start_sample + bits * self.period_samples, self.freqs_at(np.array([float(bits)]))
        return replace(self, start_sample=start_sample, freqs=freqs)


class FskSamples:
    def __init__(self, waveform: Fsk, sync: Bits, samples: Samples, nominal: int, ranges: Ranges) -> None:
        self._waveform, self._sync, self._nominal, self._ranges = waveform, sync, nominal, ranges
        self._baseband = Baseband(_LOW_PASS, samples, nominal / _KEPT_BAND)
        # A span's phase and its rate of change for each pair of bits, in pi times the index.
        levels, times = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]]), np.array([_TIMES, _TIMES - 1])
        self._shapes = levels @ (turned(times, waveform.bt) - [[0.5], [0]])
        self._slopes = levels @ (turned(times + 0.05, waveform.bt) - turned(times - 0.05, waveform.bt)) / 0.1

    def at_sync(self, start_sample: float, freq: float, least_score: float) -> tuple[float, Track] | None:
        """The best fit near that place, with its log-likelihood ratio against noise, if it reaches the least."""
        track = Track(start_sample, self._nominal, 0.0, np.array([freq]))
        score, track = self._best_at_sync(track, *self._coarse, _COARSE_DELAYS, _COARSE_REACH)
        if score < least_score:
            return None
        indices = track.index + (_FINE_INDICES if self._waveform.known_index is None else np.zeros(1))
        return self._best_at_sync(track, indices, self._conjugates(indices), _FINE_DELAYS, _FINE_REACH)

    @cached_property
    def indices(self) -> Floats:
        """The sizes worth trying."""
        known, (least, most) = self._waveform.known_index, INDEX_RANGE
        return (
            np.arange(least + _COARSE_INDEX_STEP / 2, most, _COARSE_INDEX_STEP) if known is None else np.array([known])
        )

    @cached_property
    def _coarse(self) -> tuple[Floats, Samples]:
        return (signed := np.append(self.indices, -self.indices)), self._conjugates(signed)

    def _conjugates(self, indices: Floats) -> Samples:
        return _blocks.phasors(-np.pi * indices[:, None] * self._phases(self._sync).ravel())

    def _best_at_sync(
        self, track: Track, indices: Floats, conjugates: Samples, delays: Floats, reach: float
    ) -> tuple[float, Track]:
        from scipy import fft

        times = (np.arange(len(self._sync) - 1)[:, None] + _TIMES).ravel()
        places = track.start_sample + self._nominal * (delays[:, None] + times)
        samples = self._baseband.sample_tuned(places, track.freqs[0] / self._nominal, track.start_sample)[:, 0]
        wiped, size = samples[:, None] * conjugates, 1 << (len(times) * (1 if reach > _FINE_REACH else 2)).bit_length()
        # Sums over half a bit lose little within the reach.
        bins = np.arange(-(last := int(reach * size / 2)), last + 1)
        lines = np.abs(fft.fft(wiped[..., ::2] + wiped[..., 1::2], size).take(bins, axis=-1))
        delay, index, line = np.unravel_index(lines.argmax(), lines.shape)
        amplitude, power = lines.item(delay, index, line) / len(times), np.vdot(samples[delay], samples[delay]).real
        share = min(amplitude**2 * len(times) / (float(power) + 1e-30), 0.99)
        return -_KEPT_BAND * len(self._sync) * math.log1p(-share), Track(
            track.start_sample + self._nominal * float(delays[delay]),
            self._nominal,
            float(indices[index]),
            track.freqs + 2 * bins[line] / size,
            amplitude=amplitude + 1e-30,
            esn0=_KEPT_BAND * share / (1 - share),
        )

    def spans(self, track: Track, first: int, stop: int) -> Samples:
        """Those that end at these bits, shaped (span, sample), at unit amplitude with the carrier's frequency off."""
        bits = np.arange(first - 1, stop - 1, dtype=np.float64)
        freqs, times = track.freqs_at(bits + 0.5), bits[:, None] + _TIMES
        mean, places = float(freqs.mean()), track.start_sample + track.period_samples * times
        samples = self._baseband.sample_tuned(places.ravel(), mean / track.period_samples, track.start_sample)
        freqs -= mean
        rest_rad = 2 * np.pi * ((freqs.cumsum() - freqs)[:, None] + freqs[:, None] * _TIMES)
        return scaled(samples.reshape(times.shape) * _blocks.phasors(-rest_rad), 1 / track.amplitude)

    def matches(self, track: Track, spans: Samples) -> Samples:
        return np.einsum("bs,ps->bp", spans, _blocks.phasors(-np.pi * track.index * self._shapes) / np.float32(4))

    def wiped(self, track: Track, spans: Samples, bits: Bits) -> Samples:
        """What is left of the carrier. There is one bit more than there are spans."""
        return spans * _blocks.phasors(-np.pi * track.index * self._phases(bits))

    def coherence(self, track: Track, spans: Samples, bits: Bits) -> float:
        """The mean amplitude of the carrier that is left, over a few bits at a time."""
        carriers = self.wiped(track, spans, bits).ravel()
        return float(np.abs(block_means(carriers, _COHERENT_BITS * len(_TIMES))).mean())

    def reference(self, track: Track, spans: Samples, bits: Bits, leak: float) -> complex:
        """The leaky sum of those spans, at the phase of the last bit's middle."""
        turns = TURNS[2 * bits[:-1] + bits[1:]].sum()
        weights = leak ** np.arange(len(spans), 0, -1)
        return complex(weights @ self.wiped(track, spans, bits).mean(axis=1) * np.exp(1j * np.pi * track.index * turns))

    def refined(self, track: Track, spans: Samples, bits: Bits, first: int) -> Track:
        """From decided bits, which begin at `first`. One Gauss-Newton step moves the index and the clock."""
        wiped, count = self.wiped(track, spans, bits), len(spans)
        carriers = wiped.mean(axis=1)
        local = _smoothed(carriers)
        aligned = wiped * _blocks.phasors(-np.angle(local).astype(np.float64))[:, None]
        gain = max(float(aligned.real.mean()), 1e-3)
        noise = 2 * float(np.mean(aligned.imag.mean(axis=1) ** 2)) / gain**2 + 1e-4
        across, rates = (
            np.linspace(-1, 1, count)[:, None],
            -np.pi * track.index * self._slopes[2 * bits[:-1] + bits[1:]],
        )
        effects = np.array([np.pi * self._phases(bits), rates, rates * across])
        effects = (effects - _smoothed(effects.mean(axis=2))[..., None]).reshape(3, -1)
        spreads = (
            np.array([0.1 * (self._waveform.known_index is None), 0.3, self._ranges.max_clock_error * count / 2]) + 1e-6
        )
        normal = np.einsum("an,bn->ab", effects, effects) + np.diag(2 * noise / spreads**2)
        steps = np.linalg.solve(normal, np.einsum("an,n->a", effects, aligned.imag.ravel()) / gain)
        index_step, delay, stretch = np.clip(steps, np.negative(_MOST_STEPS), _MOST_STEPS).tolist()
        most = self._nominal * self._ranges.max_clock_error
        period = min(max(track.period_samples * (1 + 2 * stretch / count), self._nominal - most), self._nominal + most)
        middle = first + count / 2
        freqs = track.freqs_at(np.arange(first + count, dtype=np.float64)) + self._freq_errors(carriers, first)
        # The index's step turns a run of ones too, and the frequency must not do that again.
        freqs -= index_step * (2 * float(bits.mean()) - 1) / 2
        recent = freqs[-_SLOPE_BITS:]
        slope = float(np.polyfit(np.arange(len(recent)), recent, 1)[0])
        return Track(
            track.start_sample + (middle + delay) * track.period_samples - middle * period,
            period,
            track.index + index_step,
            freqs,
            min(max(slope, -self._ranges.max_drift), self._ranges.max_drift),
            track.amplitude * gain,
            1 / noise,
        )

    def _freq_errors(self, carriers: Samples, first: int) -> Floats:
        """From the turn between nearby blocks, which a wrong bit's jump in phase hardly disturbs."""
        from scipy.ndimage import uniform_filter1d

        lag_bits = _FREQ_LAG_BLOCKS * _FREQ_BLOCK_BITS
        blocks = (
            carriers[: len(carriers) // _FREQ_BLOCK_BITS * _FREQ_BLOCK_BITS].reshape(-1, _FREQ_BLOCK_BITS).sum(axis=1)
        )
        products = blocks[_FREQ_LAG_BLOCKS:] * blocks[:-_FREQ_LAG_BLOCKS].conj()
        # Under fast Doppler the window shrinks, so that the frequency is still known at the last bit.
        width = int(min(_FREQ_WINDOW_BLOCKS, max(0.0005 / (self._ranges.max_drift + 1e-12), 12)))
        errors = np.angle(uniform_filter1d(products, width, mode="constant")) / (2 * np.pi * lag_bits)
        middles = first + _FREQ_BLOCK_BITS * (np.arange(len(errors)) + 0.5) + lag_bits / 2
        return np.interp(np.arange(first + len(carriers)), middles, errors)

    def _phases(self, bits: Bits) -> Floats:
        pairs = 2 * bits[:-1] + bits[1:]
        return (TURNS[pairs].cumsum() - TURNS[pairs])[:, None] + self._shapes[pairs]


def _smoothed(values: np.ndarray) -> np.ndarray:
    from scipy.ndimage import correlate1d

    window = np.hanning(_PHASE_BITS + 2)[1:-1]
    return correlate1d(values, window / window.sum(), mode="reflect")
