"""EM for phase and timing together on the ISI trellis, iterating with the decoder (Gunther 2005).

It reads one sample a symbol and never resamples: a timing error is a filter to be equalized. Assumes raised-cosine
pulses, no frequency offset, and timing within half a symbol. The paper does not give its first guess. Here several
timings and every rotation of the M-th power's phase compete by Bethe free energy.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Samples, SoftBits
from ...codes.interface import Decoded
from ...modulation.frame_code import KNOWN_SOFT_BIT, FrameCode
from .classical import plain_power
from .isi_trellis import MAX_BRANCH_STEPS, IsiTrellis
from .observation import Estimate, Observation
from .settings import Settings

_ROUNDS = 10
_START_TIMINGS_SYMBOLS = (-0.4, -0.2, 0.0, 0.2, 0.4)
_TIMINGS_SYMBOLS = np.linspace(-0.6, 0.6, 4801)
_PRUNING_MARGIN = 20.0  # nats
_STILL = 1e-3


@dataclass
class _Track:
    phase_rad: float
    timing_symbols: float
    amplitude: float
    noise: float
    prior: SoftBits
    decoded: Decoded | None = None
    score: float = 0.0
    change: float = math.inf
    iterations: int = 0
    means: np.ndarray | None = None


def isi_em(seen: Observation, settings: Settings) -> Estimate:
    loop = _TurboLoop(seen, settings)
    tracks = loop.starts()
    for _ in range(settings.iterations or _ROUNDS):
        for track in tracks:
            loop.advance(track)
        tracks.sort(key=lambda track: -track.score)
        leader = tracks[0]
        if settings.prune:
            tracks = [track for track in tracks[: -(-len(tracks) // 2)] if track.score > leader.score - _PRUNING_MARGIN]
        if len(tracks) == 1 and leader.decoded and leader.decoded.converged[0] and leader.change < _STILL:
            break
    return loop.describe(leader)


def tap_count(frame_code: FrameCode, settings: Settings) -> int:
    """As asked, or the most that the constellation allows. 0 if the trellis would be too large."""
    order = len(frame_code.modulation.points)
    choices = [settings.taps] if settings.taps else {2: [7, 5, 3], 4: [5, 3]}.get(order, [3])
    return next((taps for taps in choices if order**taps * (frame_code.symbol_count + taps) <= MAX_BRANCH_STEPS), 0)


def raised_cosine(times_symbols: Floats, rolloff: float) -> Floats:
    """As a sum of sincs, which has no singular points."""
    scaled = rolloff * times_symbols
    return np.sinc(times_symbols) * np.pi / 4 * (np.sinc(scaled + 0.5) + np.sinc(scaled - 0.5))


class _TurboLoop:
    def __init__(self, seen: Observation, settings: Settings) -> None:
        self._seen, self._settings = seen, settings
        taps = tap_count(seen.frame_code, settings)
        self._lags = np.arange(taps) - taps // 2
        self._pulses = raised_cosine(self._lags - _TIMINGS_SYMBOLS[:, None], seen.rolloff)
        positions = seen.nominal.start_sample + seen.samples_per_symbol * (np.arange(seen.count + taps - 1) - taps // 2)
        self._observed = (positions >= 0) & (positions <= len(seen.samples) - 1)
        self._samples = seen.sampler.rails(seen.samples, positions)[0] * self._observed
        self._energy = float(np.sum(np.abs(self._samples) ** 2, dtype=np.float64)) + 1e-12
        self._labels = seen.modulation.labels.astype(np.float64)

    def starts(self) -> list[_Track]:
        seen, settings = self._seen, self._settings
        harmonic, order = plain_power(seen.modulation, self._samples[None])
        blind_rad = (np.angle(harmonic.sum()) + 2 * np.pi * np.arange(order)) / order
        phases_rad = blind_rad if settings.start_phase_rad is None else [settings.start_phase_rad]
        timings = _START_TIMINGS_SYMBOLS if settings.start_timing_symbols is None else [settings.start_timing_symbols]
        amplitude, esn0 = seen.first_levels(settings)
        prior = np.zeros(len(seen.frame_code.template), np.float32)
        tracks = []
        for timing in timings:
            # Off the peak some of the pulse's energy is lost, so the same power means a stronger signal.
            gain = 1.0 if settings.amplitude else float(np.linalg.norm(self._pulse(timing)))
            noise = (amplitude if settings.esn0 is None else amplitude / gain) ** 2 / esn0
            tracks += [_Track(float(phase_rad), timing, amplitude / gain, noise, prior) for phase_rad in phases_rad]
        return tracks

    def advance(self, track: _Track) -> None:
        """One turbo iteration: the trellis, the decoder, and a maximization step."""
        frame_code, settings = self._seen.frame_code, self._settings
        weights = np.exp(track.prior.reshape(self._seen.count, -1) @ self._labels.T)
        taps = track.amplitude * np.exp(1j * track.phase_rad) * self._pulse(track.timing_symbols)
        priors = weights / weights.sum(axis=1, keepdims=True)
        trellis = IsiTrellis(self._samples, self._observed / track.noise, taps, frame_code.modulation.points, priors)
        marginals = trellis.marginals() + 1e-300
        posterior = np.log(marginals @ self._labels) - np.log(marginals @ (1 - self._labels))
        soft_bits = (posterior.ravel() - track.prior).clip(-2 * KNOWN_SOFT_BIT, 2 * KNOWN_SOFT_BIT).astype(np.float32)
        state = track.decoded.state if track.decoded and settings.resume else None
        iterations = settings.decoder_iterations or max(frame_code.code.max_iterations // 5, 1)
        track.decoded = frame_code.decode(soft_bits[None], iterations=iterations, state=state)
        track.score = trellis.log_likelihood + float(track.decoded.evidence[0]) - _overlap(soft_bits, track.prior)
        track.prior = track.decoded.extrinsic[0].clip(-KNOWN_SOFT_BIT, KNOWN_SOFT_BIT)
        track.iterations += int(track.decoded.iterations[0])
        track.means = marginals @ frame_code.modulation.points
        self._maximize(track, *trellis.moments())

    def _maximize(self, track: _Track, cross: np.ndarray, auto: np.ndarray) -> None:
        """Minimizes (3). The phase is (4); the timing is the best of a fine grid, where the paper descends by (5)."""
        settings = self._settings
        pulses = self._pulse(track.timing_symbols)[None] if settings.hold else self._pulses
        correlations, energies = pulses @ cross, np.sum((pulses @ auto.real) * pulses, axis=1)
        heights = (correlations * np.exp(-1j * track.phase_rad)).real if settings.hold else np.abs(correlations)
        amplitudes = np.full(len(pulses), track.amplitude) if settings.amplitude else (heights / energies).clip(1e-6)
        residuals = self._energy - 2 * amplitudes * heights + amplitudes**2 * energies
        best = int(residuals.argmin())
        track.amplitude, track.change = float(amplitudes[best]), 0.0
        noise = max(float(residuals[best]), 1e-4 * self._energy) / self._observed.sum()
        track.noise = track.amplitude**2 / settings.esn0 if settings.esn0 else noise
        if not settings.hold:
            phase_rad, timing = float(np.angle(correlations[best])), float(_TIMINGS_SYMBOLS[best])
            turn_rad = math.remainder(phase_rad - track.phase_rad, 2 * math.pi)
            track.change = max(abs(turn_rad), abs(timing - track.timing_symbols))
            track.phase_rad, track.timing_symbols = phase_rad, timing

    def describe(self, track: _Track) -> Estimate:
        assert track.decoded is not None
        return Estimate(
            symbols=self._equalized(track),
            phase_rad=math.remainder(track.phase_rad, 2 * math.pi),
            phase_ambiguity_rad=self._seen.coded_ambiguity_rad,
            timing_symbols=track.timing_symbols,
            amplitude=track.amplitude * self._seen.scale,
            esn0=track.amplitude**2 / track.noise,
            evidence=float(track.decoded.evidence[0]),
            iterations=track.iterations,
            message=track.decoded.message[0],
        )

    def _equalized(self, track: _Track) -> Samples:
        """Each symbol through the matched filter, with its neighbours' means taken away."""
        assert track.means is not None
        pulse = self._pulse(track.timing_symbols)
        errors = self._samples * np.exp(-1j * track.phase_rad) / track.amplitude - np.convolve(track.means, pulse)
        energies = np.correlate(self._observed, pulse**2)
        return (track.means + np.correlate(errors * self._observed, pulse) / energies).astype(np.complex64)

    def _pulse(self, timing_symbols: float) -> Floats:
        return raised_cosine(self._lags - timing_symbols, self._seen.rolloff)


def _overlap(soft_bits: SoftBits, prior: SoftBits) -> float:
    """What the trellis and the code have both counted: the edge terms of the Bethe free energy."""
    terms = np.logaddexp(0, soft_bits + prior) - np.logaddexp(0, soft_bits) - np.logaddexp(0, prior)
    return float(terms.sum(dtype=np.float64)) + len(terms) * math.log(2)
