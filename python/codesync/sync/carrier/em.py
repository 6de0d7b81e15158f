"""EM inside the decoder's iterations, from many starting points as one batch: EM-K of Wymeersch (2005).

The paper estimates the phase. Frequency, drift, timing, amplitude and noise level follow from the same symbol means.
Assumes white noise, a carrier within the settings' ranges, and timing within half a symbol.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from ... import _blocks
from ...arrays import Floats, Indices, Samples
from ...codes.interface import Decoded
from ...modulation.demapping import demap, symbol_moments, uncoded_log_likelihood
from ...modulation.rails import combine, wipe_off
from ..em_steps import PROBE_DELAYS_SYMBOLS, carrier_step, level_step, timing_step
from ..placement import Placement, carrier_phases_rad
from .classical import nearest_points
from .em_starts import rails_of, starting_points
from .observation import Estimate, Observation
from .settings import Settings

_ROUNDS = 12
_FEWEST_ROWS = 8
_PRUNING_MARGIN = 20.0  # nats
_STILL = 2e-3  # radians or symbols
_NOTICEABLE_RAD = 0.03
_NOTICEABLE_SYMBOLS = 0.02


def soft_em(seen: Observation, settings: Settings) -> Estimate:
    return _Em(seen, settings, hard=False).run()


def hard_em(seen: Observation, settings: Settings) -> Estimate:
    """The paper's EM-hard: the nearest points stand in for the means, and their correlation picks the winner."""
    return _Em(seen, replace(settings, winner="q"), hard=True).run()


class _Em:
    """All rows share one level, the leader's, which keeps their scores comparable."""

    def __init__(self, seen: Observation, settings: Settings, hard: bool) -> None:
        self._seen, self._settings, self._hard = seen, settings, hard
        self._amplitude, self._esn0 = seen.first_levels(settings)
        self._iterations = 0
        # Estimating what cannot matter would only add noise.
        bends = math.pi * settings.max_drift * seen.count**2 / 6 > _NOTICEABLE_RAD
        self._terms = 3 if bends else 2 if settings.max_freq > 0 else 1
        self._slips = settings.max_clock_error * seen.count / 2 > _NOTICEABLE_SYMBOLS

    def run(self) -> Estimate:
        placement, decoded, row = self._race()
        for _ in range(self._settings.final_passes):
            rails = self._seen.rails(placement)[None]
            decoded, row = self._decode(rails, None, None), 0
            self._iterations += int(decoded.iterations[0])
            placement, change = self._maximize(placement, *self._moments(rails, decoded))
            if change < _STILL:
                break
        return self._describe(placement, decoded, row)

    def _race(self) -> tuple[Placement, Decoded, int]:
        """The winner's placement, and its row of the last decoding. Timing stays on its grid here."""
        seen, settings = self._seen, self._settings
        rows = starting_points(seen, settings, self._amplitude, self._esn0)
        iterations = settings.decoder_iterations or min(-(-seen.frame_code.code.max_iterations // 10), 5)
        rails, state = rails_of(seen, rows), None
        for _ in range(settings.iterations or _ROUNDS):
            decoded = self._decode(rails, iterations, state)
            means, powers = self._moments(rails, decoded)
            carriers = wipe_off(rails, means)
            kept = self._survivors(self._scores(rails, decoded, carriers, powers))
            self._iterations += int(decoded.iterations[kept[0]])
            steps = carrier_step(carriers[kept], self._terms)
            rows, rails = rows[kept], _blocks.remove_carriers(rails[kept], steps)
            rows[:, :3] += steps
            self._update_levels(rails[0], wipe_off(rails[0], means[kept[0]]), powers[kept[0]])
            state = decoded.state[kept] if settings.resume else None
            decided = settings.prune and settings.final_passes and decoded.converged[kept[0]]
            if (decided and len(kept) <= _FEWEST_ROWS and iterations > 1) or self._largest_turn_rad(steps) < _STILL:
                break
        return seen.placed(*rows[0]), decoded, int(kept[0])

    def _decode(self, rails: Samples, iterations: int | None, state: np.ndarray | None) -> Decoded:
        soft_bits = demap(self._seen.modulation, self._symbols(rails), self._esn0)
        return self._seen.frame_code.decode(soft_bits, iterations=iterations, state=state)

    def _moments(self, rails: Samples, decoded: Decoded) -> tuple[Samples, np.ndarray]:
        modulation = self._seen.modulation
        means, powers = symbol_moments(modulation, self._symbols(rails), self._esn0, decoded.extrinsic)
        if self._hard:
            means = nearest_points(modulation, means)
            powers = np.mean(np.abs(means) ** 2, axis=-1)
        return means, powers

    def _scores(self, rails: Samples, decoded: Decoded, carriers: Samples, powers: np.ndarray) -> Floats:
        """In nats against noise alone: the paper's Q of (12), or the log-likelihood."""
        if self._settings.winner == "q":
            return self._esn0 * (2 * carriers.real.sum(axis=-1) / self._amplitude - self._seen.count * powers)
        uncoded = uncoded_log_likelihood(self._seen.modulation, self._symbols(rails), self._esn0)
        return uncoded.sum(axis=-1, dtype=np.float64) + decoded.evidence

    def _survivors(self, scores: Floats) -> Indices:
        order = np.argsort(-scores, kind="stable")
        if not self._settings.prune:
            return order
        order = order[: max(len(order) // 2, _FEWEST_ROWS)]
        return order[scores[order] >= scores[order[0]] - _PRUNING_MARGIN]

    def _maximize(self, placement: Placement, means: Samples, powers: np.ndarray) -> tuple[Placement, float]:
        """A better placement for one row, and how far it moved."""
        seen, nominal = self._seen, self._seen.samples_per_symbol
        rails = placement.rails(seen.sampler, seen.samples, PROBE_DELAYS_SYMBOLS if nominal > 1 else None)
        prompt = len(rails) // 2
        step = carrier_step(wipe_off(rails[prompt], means[0]), self._terms)
        rails = _blocks.remove_carriers(rails, step)
        carriers = wipe_off(rails, means[0])
        self._update_levels(rails[prompt], carriers[prompt], powers[0])
        delay, slip = timing_step(carriers, seen.rolloff) if nominal > 1 else (0.0, 0.0)
        reach = 1.2 * self._settings.max_clock_error * self._slips
        period_samples = nominal * (1 + float(np.clip(placement.period_samples / nominal - 1 + slip, -reach, reach)))
        improved = replace(
            placement,
            middle_sample=placement.middle_sample + delay * nominal,
            period_samples=period_samples,
            phase_rad=placement.phase_rad + step[0] + 2 * np.pi * placement.freq * delay,
            freq=(placement.freq + step[1]) * period_samples / placement.period_samples,
            drift=placement.drift + step[2],
        )
        return improved, max(self._largest_turn_rad(step[None]), abs(delay))

    @cached_property
    def _unit_phases_rad(self) -> Floats:
        """Each symbol's phase for one unit of phase, of frequency and of drift."""
        return np.array([carrier_phases_rad(phase, freq, drift, self._seen.count) for phase, freq, drift in np.eye(3)])

    def _largest_turn_rad(self, steps: Floats) -> float:
        return float(np.abs(steps @ self._unit_phases_rad).max())

    def _update_levels(self, rails: Samples, carrier: Samples, power: np.ndarray) -> None:
        amplitude, esn0 = level_step(combine(rails), carrier, power)
        if self._settings.amplitude is None:
            self._amplitude = float(amplitude)
        if self._settings.esn0 is None:
            self._esn0 = max(float(esn0), 0.5 * self._seen.min_esn0)

    def _symbols(self, rails: Samples) -> Samples:
        return combine(rails) / np.float32(self._amplitude)

    def _describe(self, placement: Placement, decoded: Decoded, row: int) -> Estimate:
        seen = self._seen
        timing_symbols = (placement.middle_sample - seen.nominal.middle_sample) / seen.samples_per_symbol
        return replace(
            seen.estimate(placement, seen.coded_ambiguity_rad, self._terms > 1),
            symbols=self._symbols(seen.rails(placement)),
            drift=float(placement.drift) if self._terms > 2 else None,
            timing_symbols=float(timing_symbols) if seen.samples_per_symbol > 1 else None,
            amplitude=self._amplitude * seen.scale,
            esn0=self._esn0,
            evidence=float(decoded.evidence[row]),
            iterations=self._iterations,
            message=decoded.message[row],
        )
