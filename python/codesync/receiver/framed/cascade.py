"""Best-first search of a grid: cheap scores prune, survivors get iterations and EM steps, the winner is verified."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...arrays import Floats, Indices, Samples
from ...modulation.demapping import demap, symbol_moments
from ...modulation.rails import combine, wipe_off
from ...sync.em_steps import carrier_phases_rad, carrier_step, level_step
from ...sync.phase_smoother import phasors
from .grid import Grid, Hypotheses
from .model import FrameModel, Lead, Prior, Settled
from .polish import Polisher

LANES = 16
_LARGEST_BATCH_BITS = 1 << 20
_SCREEN_BUDGET_BITS = 6e9  # hypotheses times their bits
_DECODE_BUDGET_BITS = 3e7
_UNTRIED_WEIGHT = 3e-4
_POOL = 640
_RACE_BITS = 2e6
_FOLLOW_UP_MARGIN = 10.0
_PROMISING_SCORE = 1.0
_ROUNDS = (1, 1, 1, 1, 2, 2, 2, 2)  # in units of the model's round_iterations
_PRUNING_MARGIN = 20.0
_LEAD_EVIDENCE = 5.0
_LOCATED_MARGIN = 15.0
_BATCHES_ONCE_LOCATED = 3
_EM_GAIN = 1.5  # EM's steps fall short by the share of the information that the unknown data hide


class Cascade:
    def __init__(self, model: FrameModel) -> None:
        self._model = model
        self._frame_code = model.frame_code
        self._polisher = Polisher(model)

    def acquire(self, samples: Samples, prior: Prior) -> Settled | None:
        """The verified frame within the prior, if there is one.

        A hypothesis's score is its log prior plus its evidence. Untried ones score 0 together on average, so one
        that scores more is followed up at once. That is why a strong signal costs one small batch.
        """
        grid = Grid(self._model, samples, prior)
        pool, pool_scores = Hypotheses(np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0)), np.zeros(0)
        can_screen = self._frame_code.code.can_screen
        race_size = int(np.clip(prior.effort * _RACE_BITS / len(self._frame_code.template), LANES, _POOL))
        best_followed, batches_left = _PROMISING_SCORE, math.inf
        for batch, evidence in (self._screened if can_screen else self._briefly_decoded)(grid, prior.effort):
            scores = np.concatenate([pool_scores, batch.log_priors + evidence])
            order = _best(scores, _POOL)
            pool, pool_scores = pool.joined(batch)[order], scores[order]
            if pool_scores[0] > best_followed:
                best_followed = pool_scores[0]
                count = np.count_nonzero(pool_scores[:race_size] > best_followed - _FOLLOW_UP_MARGIN)
                settled = self._follow_up(samples, prior, grid, pool[:count])
                if settled and settled.accepted:
                    return settled
                # Probably the frame, too weak to decode. But a code can fit in part, so look a little further.
                if settled and settled.margin > _LOCATED_MARGIN and not can_screen:
                    batches_left = min(batches_left, _BATCHES_ONCE_LOCATED)
                pool, pool_scores = pool[count:], pool_scores[count:]
            if (batches_left := batches_left - 1) < 0:
                return None
        count = np.count_nonzero(pool_scores[:race_size] > best_followed - 3 * _FOLLOW_UP_MARGIN)
        settled = self._follow_up(samples, prior, grid, pool[:count]) if count else None
        return settled if settled and settled.accepted else None

    def _screened(self, grid: Grid, effort: float) -> Iterator[tuple[Hypotheses, Floats]]:
        """Whole cells, since the code screens all their delays at once."""
        delays = len(grid.delay_weights)
        bits = len(self._frame_code.template)
        limit = effort * _SCREEN_BUDGET_BITS / (bits * max(delays, 2 * LANES))
        for cells in _growing_batches(grid.cell_weights, 8, _LARGEST_BATCH_BITS // bits, limit):
            soft = demap(self._model.modulation, combine(grid.window_rails(cells)), grid.esn0)
            log_priors = grid.cell_weights[cells, None] + grid.delay_weights
            batch = Hypotheses(cells.repeat(delays), np.tile(np.arange(delays), len(cells)), log_priors.ravel())
            yield batch, self._frame_code.screen(soft).ravel()

    def _briefly_decoded(self, grid: Grid, effort: float) -> Iterator[tuple[Hypotheses, Floats]]:
        bits = len(self._frame_code.template)
        limit = int(effort * _DECODE_BUDGET_BITS / bits) + LANES
        log_priors = (grid.cell_weights[: limit // 2, None] + grid.delay_weights).ravel()
        order = _best(log_priors, limit)
        ranked = Hypotheses(*np.divmod(order, len(grid.delay_weights)), log_priors[order])
        for chosen in _growing_batches(ranked.log_priors, LANES, _LARGEST_BATCH_BITS // bits, limit):
            soft = demap(self._model.modulation, combine(grid.frame_rails(ranked[chosen])), grid.esn0)
            yield ranked[chosen], self._frame_code.decode(soft, iterations=self._model.round_iterations).evidence

    def _follow_up(self, samples: Samples, prior: Prior, grid: Grid, batch: Hypotheses) -> Settled | None:
        if not self._frame_code.code.can_screen:
            # The best so far may be the shifted image of a frame whose own delay is still untried.
            beside = grid.around(batch.cells[0], batch.delays[0], LANES // 2 - 1)
            batch = batch[~((batch.cells == beside.cells[0]) & np.isin(batch.delays, beside.delays))].joined(beside)
        lead = self._race(grid, batch)
        return self._polisher.settle(samples, lead, prior) if lead else None

    def _race(self, grid: Grid, batch: Hypotheses) -> Lead | None:
        """Alternate decoder iterations and EM steps, dropping the hypotheses that fall behind."""
        model, modulation = self._model, self._model.modulation
        rails = grid.frame_rails(batch)
        esn0 = np.full((len(batch), 1), grid.esn0, np.float32)
        corrections, state = np.zeros((len(batch), 3)), None
        for units in _ROUNDS:
            symbols = combine(rails)
            soft = demap(modulation, symbols, esn0)
            decoded = self._frame_code.decode(soft, iterations=units * model.round_iterations, state=state)
            scores = batch.log_priors + decoded.evidence
            kept = _best(scores, max(len(batch) // 2, LANES // 2))
            kept = kept[scores[kept] > scores[kept[0]] - _PRUNING_MARGIN]
            batch, rails, symbols, esn0, state = (
                batch[kept],
                rails[kept],
                symbols[kept],
                esn0[kept],
                decoded.state[kept],
            )

            means, powers = symbol_moments(modulation, symbols, esn0, decoded.extrinsic[kept])
            carrier = wipe_off(rails, means)
            converged = decoded.converged[kept[0]]
            step = carrier_step(carrier, model.carrier_terms) * (1.0 if converged else _EM_GAIN)
            corrections = corrections[kept] + step
            amplitudes, new_esn0 = level_step(symbols, carrier, powers)
            if converged or (len(batch) == 1 and scores[kept[0]] > model.verifier.threshold):
                break
            esn0 = np.maximum(new_esn0, model.min_esn0).astype(np.float32)[:, None]
            rails *= (phasors(-carrier_phases_rad(step, model.symbol_count)) / amplitudes[:, None])[:, None]
        if decoded.evidence[kept[0]] < _LEAD_EVIDENCE:
            return None
        placement = grid.placement(int(batch.cells[0]), int(batch.delays[0]))
        phase_rad, freq, drift = corrections[0] * (-1 if placement.inverted_spectrum else 1)
        placement = replace(
            placement,
            phase_rad=placement.phase_rad + phase_rad,
            freq=placement.freq + freq,
            drift=placement.drift + drift,
        )
        return Lead(placement, means[0], powers[0], float(batch.log_priors[0]), int(batch.delays[0]))


def _best(scores: Floats, count: int) -> Indices:
    """Indices of the highest scores, highest first."""
    top = np.argpartition(-scores, count)[:count] if count < len(scores) else np.arange(len(scores))
    return top[np.argsort(-scores[top], kind="stable")]


def _growing_batches(log_weights: Floats, first_size: int, largest_size: int, limit: float) -> Iterator[Indices]:
    """Runs of indices into falling weights, until the limit, or until what is left hardly weighs anything."""
    needed = int(np.searchsorted(np.exp(log_weights).cumsum(), 1 - _UNTRIED_WEIGHT)) + 1
    stop = min(max(min(needed, int(limit)), 4 * first_size), len(log_weights))
    start, size = 0, first_size
    while start < stop:
        yield np.arange(start, min(start + size, stop))
        start += size
        size = max(min(3 * size, largest_size // LANES * LANES), first_size)
