"""Refines the leading hypothesis on the samples themselves, weighs it against its rivals, and verifies it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...arrays import Samples
from ...modulation.demapping import demap, symbol_moments
from ...modulation.rails import combine, wipe_off
from ...sync.em_steps import TIMING_PROBE_SYMBOLS, carrier_step, level_step, timing_step
from ...sync.phase_smoother import phase_wander, phasors
from ...sync.placement import Placement
from ..verification import Word
from .model import FrameModel, Prior

_MAX_PASSES = 5
_MIN_PROGRESS = 1.0  # nats a pass
_SURE_ERROR_PROBABILITY = 1e-4
_RIVAL_DELAYS = 7
_RIVAL_SCREEN_MARGIN = 10.0
_RIVAL_ROUNDS = 4
_MAX_RIVAL_HOPS = 4
_UNLIKELY_START = -20.0
_LOCATED_MARGIN = 15.0
_PROBES_SYMBOLS = TIMING_PROBE_SYMBOLS * np.array([-1.0, 0.0, 1.0])


@dataclass(frozen=True)
class Lead:
    placement: Placement
    means: Samples
    """The symbols, as far as the decoder knows them."""
    power: np.ndarray
    """Their posterior mean power."""
    log_prior: float
    delay: int
    """Its index among the prior's starts."""


@dataclass(frozen=True)
class Settled:
    placement: Placement
    word: Word
    amplitude: float
    esn0: float
    iterations: int
    accepted: bool
    located: bool
    """A frame is surely here, whether or not it could be decoded."""


class Polisher:
    def __init__(self, model: FrameModel) -> None:
        self._model = model
        self._frame_code = model.frame_code
        self._modulation = model.modulation

    def settle(self, samples: Samples, lead: Lead, prior: Prior) -> Settled:
        settled = self._polish(samples, lead)
        for _ in range(_MAX_RIVAL_HOPS):
            if not settled.located and not settled.accepted:
                return settled
            rival = self._better_rival(samples, settled, lead, prior)
            if rival is None:
                return settled
            lead, settled = rival, self._polish(samples, rival)
        return replace(settled, accepted=False)

    def _polish(self, samples: Samples, lead: Lead) -> Settled:
        """EM on every parameter. Each pass decodes afresh, so that no belief from a worse estimate survives."""
        model = self._model
        placement, means, power = lead.placement, lead.means, lead.power
        iterations, best_evidence, accepted = 0, -np.inf, None
        for _ in range(_MAX_PASSES):
            placement, amplitude, esn0 = self._maximize(samples, placement, means, power)
            symbols = combine(placement.rails(model.sampler, samples)) / np.float32(amplitude)
            soft = demap(self._modulation, symbols, esn0)
            decoded = self._frame_code.decode(soft)
            iterations += int(decoded.iterations[0])
            word = model.verifier.check(soft[0], decoded.message[0])
            evidence = float(decoded.evidence[0])
            located = evidence + lead.log_prior > model.verifier.threshold + _LOCATED_MARGIN
            # A decoder that has not converged can be sure of wrong bits. Only an outer check outranks it.
            trusted = decoded.converged[0] or model.has_outer_check
            passes = bool(trusted and model.verifier.accepts(word, lead.log_prior))
            settled = Settled(placement, word, amplitude, esn0, iterations, passes, located)
            accepted = settled if passes else accepted
            if (
                passes and word.error_probability < _SURE_ERROR_PROBABILITY
            ) or evidence < best_evidence + _MIN_PROGRESS:
                break
            best_evidence = evidence
            (means,), (power,) = symbol_moments(self._modulation, symbols, esn0, decoded.extrinsic)
        return accepted or settled

    def _maximize(
        self, samples: Samples, placement: Placement, means: Samples, power: np.ndarray
    ) -> tuple[Placement, float, float]:
        """The placement, amplitude and Es/N0 that best explain the samples, given the symbols' means."""
        model = self._model
        placement = replace(placement, wander_rad=None)
        probes = _PROBES_SYMBOLS if model.samples_per_symbol > 1 else None
        rails = placement.rails(model.sampler, samples, probes)
        carriers, prompt = wipe_off(rails, means), len(rails) // 2
        step = carrier_step(carriers[prompt], model.carrier_terms)
        sense = -1 if placement.inverted_spectrum else 1
        turn = phasors(-replace(placement, phase_rad=step[0], freq=step[1], drift=step[2]).carrier_rad)
        amplitude, esn0 = level_step(combine(rails[prompt] * turn), carriers[prompt] * turn, power)
        wander_rad = phase_wander(carriers[prompt] * turn / np.float32(amplitude), float(esn0))
        if wander_rad is not None:
            turn *= phasors(-wander_rad)
            amplitude, esn0 = level_step(combine(rails[prompt] * turn), carriers[prompt] * turn, power)
        delay, slip = (0.0, 0.0) if probes is None else timing_step(*(carriers * turn), model.plan.link.rolloff)
        nominal = model.samples_per_symbol
        slip = placement.period_samples / nominal - 1 + slip * model.clock_matters
        period_samples = nominal * (1 + np.clip(slip, -1.2 * model.max_clock_error, 1.2 * model.max_clock_error))
        improved = replace(
            placement,
            middle_sample=placement.middle_sample + delay * nominal,
            period_samples=float(period_samples),
            phase_rad=placement.phase_rad + sense * step[0] + 2 * np.pi * placement.freq * delay,
            freq=(placement.freq + sense * step[1]) * period_samples / placement.period_samples,
            drift=placement.drift + sense * step[2],
            wander_rad=None if wander_rad is None else sense * wander_rad,
        )
        return improved, float(amplitude), max(float(esn0), 0.5 * model.min_esn0)

    def _better_rival(self, samples: Samples, settled: Settled, lead: Lead, prior: Prior) -> Lead | None:
        """A quasi-cyclic code also converges a few symbols off, and a code with all-ones on a half turn."""
        frame_code, count = self._frame_code, self._model.symbol_count
        orientations = [(0, False), *frame_code.hidden_orientations]
        wide = replace(settled.placement, symbol_count=count + 2 * _RIVAL_DELAYS)
        if wide.wander_rad is not None:
            wide = replace(wide, wander_rad=np.pad(wide.wander_rad, _RIVAL_DELAYS, "edge"))
        rails = wide.rails(self._model.sampler, samples)[0] / np.float32(settled.amplitude)
        symbols = np.stack([combine(self._modulation.reoriented(rails, *each)) for each in orientations])
        soft = demap(self._modulation, symbols, settled.esn0)
        weights = _start_weights_around(prior, lead.delay)
        screened = frame_code.screen(soft)
        worth_decoding = screened > screened[0, _RIVAL_DELAYS] - _RIVAL_SCREEN_MARGIN
        worth_decoding[0, _RIVAL_DELAYS] = False
        rows, delays = np.nonzero(worth_decoding)
        if not len(rows):
            return None
        width = self._modulation.bits_per_symbol
        rivals = sliding_window_view(soft, count * width, axis=-1)[rows, delays * width]
        decoded = frame_code.decode(rivals, iterations=_RIVAL_ROUNDS * self._model.round_iterations)
        best_rank = _rank(settled.word, 0.0)
        winner = None
        for index in np.flatnonzero(decoded.converged):
            word = self._model.verifier.check(rivals[index], decoded.message[index])
            if (rank := _rank(word, weights[delays[index]])) > best_rank and word.evidence > 0:
                best_rank, winner = rank, (index, word)
        if winner is None:
            return None
        index, word = winner
        shift, (rotation, inverted) = int(delays[index]) - _RIVAL_DELAYS, orientations[rows[index]]
        moved = settled.placement.moved(shift)
        turn_rad = 2 * np.pi * rotation / self._modulation.symmetry * (-1 if moved.inverted_spectrum else 1)
        moved = replace(
            moved, phase_rad=moved.phase_rad + turn_rad, inverted_spectrum=moved.inverted_spectrum ^ inverted
        )
        sent = self._modulation.map(word.frame_bits)
        return Lead(moved, sent, np.mean(np.abs(sent) ** 2), lead.log_prior, lead.delay + shift)


def _rank(word: Word, start_weight: float) -> float:
    """Outer checks are evidence too, though not enough to excuse a word that fits far worse."""
    return word.evidence + start_weight + 10.0 * (word.payload is not None)


def _start_weights_around(prior: Prior, delay: int) -> np.ndarray:
    """Log weights of the starts near a delay, relative to its own."""
    padded = np.pad(prior.start_weights - prior.start_weights.max(), 1, constant_values=_UNLIKELY_START)
    weights = padded.take(np.arange(-_RIVAL_DELAYS, _RIVAL_DELAYS + 1) + delay + 1, mode="clip").clip(_UNLIKELY_START)
    return weights - weights[_RIVAL_DELAYS]
