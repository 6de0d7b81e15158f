"""Refines the leading hypothesis on the samples themselves, weighs it against its rivals, and verifies it."""

import math
from dataclasses import replace

import numpy as np

from ... import _blocks
from ...arrays import Samples
from ...modulation.demapping import demap, symbol_moments
from ...modulation.rails import combine, wipe_off
from ...sync.em_steps import PROBE_DELAYS_SYMBOLS, carrier_step, level_step, timing_step
from ...sync.phase_smoother import phase_wander, turned_back
from ...sync.placement import Placement
from .model import FrameModel, Lead, Prior, Settled
from .rivals import better_rival

_MAX_PASSES = 5
_MIN_PROGRESS = 1.0  # nats a pass
_SETTLED_DISTANCE = 0.05
_EASY_ROUNDS = 5
_MAX_SHORTFALL = 3.0
_MAX_RIVAL_HOPS = 4


class Polisher:
    def __init__(self, model: FrameModel) -> None:
        self._model = model
        self._frame_code = model.frame_code
        self._modulation = model.modulation

    def settle(self, samples: Samples, lead: Lead, prior: Prior) -> Settled:
        settled = self._polish(samples, lead)
        for _ in range(_MAX_RIVAL_HOPS):
            if settled.margin < 0 and not settled.accepted:
                return settled
            rival = better_rival(self._model, samples, settled, lead, prior)
            if rival is None:
                return self._measured(samples, settled) if settled.accepted else settled
            lead, settled = rival, self._polish(samples, rival)
        return replace(settled, accepted=False)

    def _measured(self, samples: Samples, settled: Settled) -> Settled:
        """Once the symbols are known, one more step reaches the best estimates that the frame allows."""
        sent = settled.means if self._modulation.differential else self._modulation.map(settled.word.frame_bits)
        power = np.vdot(sent, sent).real / len(sent) if self._modulation.kurtosis > 1.01 else np.float32(1)
        placement, amplitude, esn0 = self._maximize(samples, settled.placement, sent, np.asarray(power), False)
        return replace(settled, placement=placement, amplitude=amplitude, esn0=esn0)

    def _polish(self, samples: Samples, lead: Lead) -> Settled:
        """EM on every parameter. Each pass decodes afresh, so that no belief from a worse estimate survives."""
        model = self._model
        placement, means, power = lead.placement, lead.means, lead.power
        iterations, best_evidence, accepted = 0, -np.inf, None
        for done in range(_MAX_PASSES):
            before = placement
            placement, amplitude, esn0 = self._maximize(samples, placement, means, power, done > 0 and not accepted)
            symbols = combine(placement.rails(model.sampler, samples)) * np.float32(1 / amplitude)
            soft = demap(self._modulation, symbols, esn0)
            decoded = self._frame_code.decode(soft)
            iterations += int(decoded.iterations[0])
            word = model.verifier.check(soft[0], decoded.message[0])
            evidence = float(decoded.evidence[0])
            margin = evidence + lead.log_prior - model.verifier.threshold
            # A decoder that has not converged can be sure of wrong bits. Its word then holds little of the evidence.
            trusted = decoded.converged[0] or model.has_outer_check or word.evidence > evidence - _MAX_SHORTFALL
            passes = bool(trusted and model.verifier.accepts(word, lead.log_prior))
            (means,), (power,) = symbol_moments(self._modulation, symbols, esn0, decoded.extrinsic)
            settled = Settled(placement, word, means, amplitude, esn0, iterations, passes, margin)
            accepted = settled if passes else accepted
            moved = _distance(before, placement)
            is_sure = passes and decoded.iterations[0] <= _EASY_ROUNDS * model.round_iterations
            if moved < _SETTLED_DISTANCE * (1 + is_sure) and (passes or evidence < best_evidence + _MIN_PROGRESS):
                break
            best_evidence = evidence
        return accepted or settled

    def _maximize(
        self, samples: Samples, placement: Placement, means: Samples, power: np.ndarray, may_wander: bool
    ) -> tuple[Placement, float, float]:
        """The placement, amplitude and Es/N0 that best explain the samples, given the symbols' means."""
        model, nominal = self._model, self._model.samples_per_symbol
        if placement.wander_rad is not None:
            placement, may_wander = replace(placement, wander_rad=None), True
        rails = placement.rails(model.sampler, samples, PROBE_DELAYS_SYMBOLS if nominal > 1 else None)
        prompt = len(rails) // 2
        step = carrier_step(wipe_off(rails[prompt], means), model.carrier_terms)
        rails = _blocks.remove_carriers(rails, step)
        carriers = wipe_off(rails, means)
        amplitude, esn0 = map(float, level_step(combine(rails[prompt]), carriers[prompt], power))
        wander_rad = phase_wander(carriers[prompt] * np.float32(1 / amplitude), esn0) if may_wander else None
        if wander_rad is not None:
            rails = turned_back(rails, wander_rad)
            carriers = wipe_off(rails, means)
            amplitude, esn0 = map(float, level_step(combine(rails[prompt]), carriers[prompt], power))
        delay, slip = timing_step(carriers, model.plan.link.rolloff) if nominal > 1 else (0.0, 0.0)
        slip = placement.period_samples / nominal - 1 + slip * model.clock_matters
        period_samples = nominal * (1 + min(max(slip, -1.2 * model.max_clock_error), 1.2 * model.max_clock_error))
        sense = -1 if placement.inverted_spectrum else 1
        phase_rad, freq, drift = step.tolist()
        improved = Placement(
            placement.symbol_count,
            placement.middle_sample + delay * nominal,
            period_samples,
            placement.phase_rad + sense * phase_rad + 2 * np.pi * placement.freq * delay,
            (placement.freq + sense * freq) * period_samples / placement.period_samples,
            placement.drift + sense * drift,
            placement.inverted_spectrum,
            None if wander_rad is None else sense * wander_rad,
        )
        return improved, amplitude, max(esn0, 0.5 * model.min_esn0)


def _distance(first: Placement, second: Placement) -> float:
    """The rms change of a symbol between two placements, as a share of its amplitude."""
    delay_symbols = (second.middle_sample - first.middle_sample) / first.period_samples
    turns_rad = second.carrier_rad - first.carrier_rad - 2 * np.pi * first.freq * delay_symbols
    return math.sqrt(turns_rad @ turns_rad / len(turns_rad) + 2 * delay_symbols**2)
