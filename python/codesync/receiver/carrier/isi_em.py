"""EM for phase and timing together on the ISI trellis, iterating with the decoder (Gunther 2005).

It reads one sample a symbol and never resamples: a timing error is a filter to be equalized. Assumes no frequency
offset, and timing within half a symbol. The paper does not give its first guess. Here several timings and every
rotation of the M-th power's phase compete by Bethe free energy.
"""

import copy
import math
from typing import Any

import numpy as np

from ...arrays import Floats, Indices, Samples, SoftBits
from ...codes.likelihood import KNOWN_SOFT_BIT
from ...link.framers.frame_code import FrameCode
from ...sync.isi_trellis import MAX_BRANCH_STEPS, IsiTrellis
from ..engine.refine import Beliefs, Round, refine
from .observation import Estimate, Observation
from .settings import Settings

_ROUNDS = 10
_START_TIMINGS_SYMBOLS = (-0.4, -0.2, 0.0, 0.2, 0.4)
_TIMINGS_SYMBOLS = np.linspace(-0.6, 0.6, 4801)
_PRUNING_MARGIN = 20.0  # nats
_STILL = 1e-3  # radians or symbols


def isi_em(frame: Observation, settings: Settings) -> Estimate:
    channel: Any = _IsiChannel(frame, settings)
    beliefs, spent = Beliefs(channel), 0
    iterations = settings.decoder_iterations or max(frame.frame_code.max_iterations // 5, 1)
    for soft_bits, decoded in refine(
        beliefs, frame.frame_code, [Round((), iterations, True)] * (settings.iterations or _ROUNDS)
    ):
        channel = beliefs.channel
        scores = channel.log_likelihoods + decoded.evidence - _overlap(soft_bits, channel.prior)
        kept = np.argsort(-scores, kind="stable")[: -(-len(scores) // 2)]
        kept = kept[scores[kept] > scores[kept[0]] - _PRUNING_MARGIN]
        spent += int(decoded.iterations[kept[0]])
        beliefs.keep(kept)
        if len(kept) == 1 and decoded.converged[kept[0]] and channel.changes[kept[0]] < _STILL:
            break
    phase_rad, timing_symbols, amplitude, noise = channel.rows[kept[0]].tolist()
    return Estimate(
        symbols=channel.equalized(kept[0]),
        phase_rad=math.remainder(phase_rad, 2 * math.pi),
        phase_ambiguity_rad=frame.coded_ambiguity_rad,
        timing_symbols=timing_symbols,
        amplitude=amplitude * frame.scale,
        esn0=amplitude**2 / noise,
        evidence=float(decoded.evidence[kept[0]]),
        iterations=spent,
        message=decoded.message[kept[0]],
    )


def tap_count(frame_code: FrameCode, settings: Settings) -> int:
    """As asked, or the most that the constellation allows. 0 if the trellis would be too large."""
    order = len(frame_code.waveform.points)
    choices = [settings.taps] if settings.taps else {2: [7, 5, 3], 4: [5, 3]}.get(order, [3])
    return next((taps for taps in choices if order**taps * (frame_code.symbol_count + taps) <= MAX_BRANCH_STEPS), 0)


class _IsiChannel:
    """Stands in for a `Channel`. Each pass of the trellis gives the moments too, so it also takes the M step."""

    def __init__(self, frame: Observation, settings: Settings) -> None:
        self._waveform, self._settings, taps = frame.waveform, settings, tap_count(frame.frame_code, settings)
        self._lags = np.arange(taps) - taps // 2
        self._pulses = self._pulse(_TIMINGS_SYMBOLS[:, None])
        positions = frame.nominal.start_sample + frame.samples_per_symbol * (
            np.arange(frame.count + taps - 1) - taps // 2
        )
        self._observed = (positions >= 0) & (positions <= len(frame.baseband.samples) - 1)
        self._samples = frame.baseband.sample(positions)[0] * self._observed
        self._energy = float(np.sum(np.abs(self._samples) ** 2, dtype=np.float64)) + 1e-12
        self.prior = np.zeros((1, len(frame.frame_code.template)), np.float32)

        harmonic, order = frame.waveform.plain_power(self._samples[None])
        blind_rad = (np.angle(harmonic.sum()) + 2 * np.pi * np.arange(order)) / order
        (amplitude, esn0), rows = frame.first_levels(settings), []
        for timing in (
            _START_TIMINGS_SYMBOLS if settings.start_timing_symbols is None else [settings.start_timing_symbols]
        ):
            # Off the peak some of the pulse's energy is lost, so the same power means a stronger signal.
            gain = 1.0 if settings.amplitude else float(np.linalg.norm(self._pulse(timing)))
            noise = (amplitude if settings.esn0 is None else amplitude / gain) ** 2 / esn0
            phases_rad = blind_rad if settings.start_phase_rad is None else [settings.start_phase_rad]
            rows += [(phase_rad, timing, amplitude / gain, noise) for phase_rad in phases_rad]
        self.rows = np.array(rows)
        """Phase, timing, amplitude and noise of each hypothesis."""

    def take(self, rows: Indices) -> "_IsiChannel":
        other = copy.copy(self)
        other.rows = self.rows[rows]
        return other

    def fit(self, terms: object, prior: SoftBits | None) -> None:
        """It has no terms of its own."""

    def soft_bits(self, prior: SoftBits | None) -> SoftBits:
        self.prior = (
            self.prior.repeat(len(self.rows), 0) if prior is None else prior.clip(-KNOWN_SOFT_BIT, KNOWN_SOFT_BIT)
        )
        results = map(np.array, zip(*map(self._pass, self.rows, self.prior), strict=True))
        soft_bits, self.log_likelihoods, self._means, rows = results
        self.changes = np.abs(np.angle(np.exp(1j * (rows - self.rows)[:, :2]))).max(axis=1)
        self.rows = rows
        return soft_bits.clip(-2 * KNOWN_SOFT_BIT, 2 * KNOWN_SOFT_BIT).astype(np.float32)

    def equalized(self, row: int) -> Samples:
        """Each symbol through the matched filter, with its neighbours' means taken away."""
        (phase_rad, timing, amplitude, _), means = self.rows[row], self._means[row]
        pulse = self._pulse(timing)
        errors = self._samples * np.exp(-1j * phase_rad) / amplitude - np.convolve(means, pulse)
        return (means + np.correlate(errors * self._observed, pulse) / np.correlate(self._observed, pulse**2)).astype(
            np.complex64
        )

    def _pass(self, row: Floats, prior: SoftBits) -> tuple[Floats, float, np.ndarray, tuple[float, ...]]:
        (phase_rad, timing, amplitude, noise), points = row, self._waveform.points
        bits, taps = self._waveform.constellation.bits, amplitude * np.exp(1j * phase_rad) * self._pulse(timing)
        trellis = IsiTrellis.of_bits(self._samples, self._observed / noise, taps, points, bits, prior)
        means, improved = trellis.marginals() @ points, self._maximized(row, *trellis.moments())
        return trellis.bit_posteriors(bits) - prior, trellis.log_likelihood, means, improved

    def _maximized(self, row: Floats, cross: np.ndarray, auto: np.ndarray) -> tuple[float, ...]:
        """Minimizes (3). The phase is (4); the timing is the best of a fine grid, where the paper descends by (5)."""
        (phase_rad, timing, amplitude, _), settings = row, self._settings
        pulses = self._pulse(timing)[None] if settings.hold else self._pulses
        correlations, energies = pulses @ cross, np.sum((pulses @ auto.real) * pulses, axis=1)
        heights = (correlations * np.exp(-1j * phase_rad)).real if settings.hold else np.abs(correlations)
        amplitudes = np.full(len(pulses), amplitude) if settings.amplitude else (heights / energies).clip(1e-6)
        residuals = self._energy - 2 * amplitudes * heights + amplitudes**2 * energies
        best = int(residuals.argmin())
        if not settings.hold:
            phase_rad, timing = np.angle(correlations[best]), _TIMINGS_SYMBOLS[best]
        noise = max(residuals[best], 1e-4 * self._energy) / self._observed.sum()
        return phase_rad, timing, amplitudes[best], amplitudes[best] ** 2 / settings.esn0 if settings.esn0 else noise

    def _pulse(self, timing_symbols: Any) -> Floats:
        return self._waveform.pulse.correlation(self._lags - timing_symbols)


def _overlap(soft_bits: SoftBits, prior: SoftBits) -> Floats:
    """What the trellis and the code have both counted: the edge terms of the Bethe free energy."""
    terms = np.logaddexp(0, soft_bits + prior) - np.logaddexp(0, soft_bits) - np.logaddexp(0, prior)
    return terms.sum(axis=1, dtype=np.float64) + terms.shape[1] * math.log(2)
