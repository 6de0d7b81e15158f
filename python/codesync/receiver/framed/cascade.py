"""Best-first search of a grid: cheap scores prune, survivors get iterations and EM steps, the winner is verified."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ... import _blocks
from ...arrays import Floats, Samples
from ...modulation.demapping import demap, symbol_moments
from ...modulation.rails import combine, wipe_off
from ...sync.em_steps import carrier_step, level_step
from .grid import Grid, Hypotheses
from .model import FrameModel, Lead, Prior, Settled
from .ordering import LANES, POOL_SIZE, Pool, best_first, delay_runs, growing_batches
from .polish import Polisher

_LARGEST_BATCH_BITS = 1 << 20
_SCREEN_BUDGET_BITS = 6e9  # hypotheses times their bits
_DECODE_BUDGET_BITS = 3e7
_RACE_BITS = 2e6
_FOLLOW_UP_MARGIN = 10.0
_PROMISING_SCORE = 1.0
_SECOND_LOOK_SCORE = -8.0
_SECOND_LOOK_ROUNDS = 2
_FIRST_BATCH_BITS = 24_000  # screening these costs about as much as the calls around it
_SCREEN_GROWTH, _DECODE_GROWTH = 1.7, 3.0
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
        grid, can_screen = Grid(self._model, samples, prior), self._frame_code.code.can_screen
        tries_left = math.inf
        for leaders in self._leaders(grid, prior.effort):
            settled = self._follow_up(samples, prior, grid, leaders) if len(leaders) else None
            if settled and settled.accepted:
                return settled
            # Probably the frame, too weak to decode. But a code can fit in part, so look a little further.
            if settled and settled.margin > _LOCATED_MARGIN and not can_screen:
                tries_left = min(tries_left, _BATCHES_ONCE_LOCATED)
            if (tries_left := tries_left - 1) < 0:
                break
        return None

    def _leaders(self, grid: Grid, effort: float) -> Iterator[Hypotheses]:
        """After each batch, whatever has become worth following up; and at the end the best of the rest."""
        pool, can_screen = Pool(), self._frame_code.code.can_screen
        race_size = int(min(max(effort * _RACE_BITS / len(self._frame_code.template), LANES), POOL_SIZE))
        best_followed = best_decoded = _PROMISING_SCORE
        for batch, evidence in (self._screened if can_screen else self._briefly_decoded)(grid, effort):
            scores, leaders = batch.log_priors + evidence, batch[:0]
            if (best := pool.add(batch, scores)) > best_followed:
                best_followed, leaders = best, pool.take(best - _FOLLOW_UP_MARGIN, race_size)
            elif can_screen and _SECOND_LOOK_SCORE < best <= _PROMISING_SCORE:
                # A weak frame screens poorly, and decoding the best few finds it sooner than screening the rest.
                # These scores run higher than the screen's, so they stay out of the pool.
                top = batch[best_first(scores, LANES)]
                decoded = top.log_priors + self._evidence(grid, top, _SECOND_LOOK_ROUNDS)
                if decoded.max() > best_decoded:
                    best_decoded = decoded.max()
                    leaders = top[best_first(decoded, np.count_nonzero(decoded > best_decoded - _FOLLOW_UP_MARGIN))]
            yield leaders
        yield pool.take(best_followed - 3 * _FOLLOW_UP_MARGIN, race_size)

    def _screened(self, grid: Grid, effort: float) -> Iterator[tuple[Hypotheses, Floats]]:
        """The code screens a run of delays at once. So pairs of a cell and such a run are taken, likeliest first."""
        firsts, delay_weights = delay_runs(grid.delay_weights)
        width, bits = delay_weights.shape[1], len(self._frame_code.template)
        most_cells = int(effort * _SCREEN_BUDGET_BITS / (bits * max(len(grid.delay_weights), 2 * LANES))) + 32
        weights = np.log(np.exp(delay_weights).sum(axis=1))[:, None] + grid.cell_weights[:most_cells]
        order = (-weights.ravel()).argsort(kind="stable")
        first_size = min(max(_FIRST_BATCH_BITS // bits, LANES // 2), 2 * LANES)
        for chosen in growing_batches(weights.take(order), first_size, _LARGEST_BATCH_BITS // bits, _SCREEN_GROWTH):
            runs, cells = np.divmod(order[chosen], weights.shape[1])
            soft = demap(self._model.modulation, combine(grid.rails(cells, firsts[runs], width - 1)), grid.esn0)
            delays = firsts[runs, None] + np.arange(width)
            log_priors = grid.cell_weights[cells, None] + delay_weights[runs]
            batch = Hypotheses(cells.repeat(width), delays.ravel(), log_priors.ravel())
            yield batch, self._frame_code.screen(soft).ravel()

    def _briefly_decoded(self, grid: Grid, effort: float) -> Iterator[tuple[Hypotheses, Floats]]:
        bits = len(self._frame_code.template)
        limit = int(effort * _DECODE_BUDGET_BITS / bits) + LANES
        log_priors = (grid.cell_weights[: limit // 2, None] + grid.delay_weights).ravel()
        order = best_first(log_priors, limit)
        ranked = Hypotheses(*np.divmod(order, len(grid.delay_weights)), log_priors[order])
        for chosen in growing_batches(ranked.log_priors, LANES, _LARGEST_BATCH_BITS // bits, _DECODE_GROWTH):
            yield ranked[chosen], self._evidence(grid, ranked[chosen], 1)

    def _evidence(self, grid: Grid, batch: Hypotheses, rounds: int) -> Floats:
        soft = demap(self._model.modulation, combine(grid.rails(batch.cells, batch.delays)), grid.esn0)
        return self._frame_code.decode(soft, iterations=rounds * self._model.round_iterations).evidence

    def _follow_up(self, samples: Samples, prior: Prior, grid: Grid, batch: Hypotheses) -> Settled | None:
        if not self._frame_code.code.can_screen:
            # The best so far may be the shifted image of a frame whose own delay is still untried.
            beside = grid.around(batch.cells[0], batch.delays[0], LANES // 2 - 1)
            is_beside = (batch.cells == beside.cells[0]) & np.isin(batch.delays, beside.delays)
            batch = Hypotheses.joined([batch[~is_beside], beside])
        lead = self._race(grid, batch)
        return self._polisher.settle(samples, lead, prior) if lead else None

    def _race(self, grid: Grid, batch: Hypotheses) -> Lead | None:
        """Alternate decoder iterations and EM steps, dropping the hypotheses that fall behind."""
        model, modulation = self._model, self._model.modulation
        rails = grid.rails(batch.cells, batch.delays)
        esn0 = np.full((len(batch), 1), grid.esn0, np.float32)
        corrections, state = np.zeros((len(batch), 3)), None
        for units in _ROUNDS:
            symbols = combine(rails)
            soft = demap(modulation, symbols, esn0)
            decoded = self._frame_code.decode(soft, iterations=units * model.round_iterations, state=state)
            scores = batch.log_priors + decoded.evidence
            kept = best_first(scores, max(len(batch) // 2, LANES // 2))
            kept = kept[scores[kept] > scores[kept[0]] - _PRUNING_MARGIN]
            batch, state = batch[kept], decoded.state.take(kept, axis=0)
            rails, symbols, esn0, extrinsic, corrections = (
                each.take(kept, axis=0) for each in (rails, symbols, esn0, decoded.extrinsic, corrections)
            )

            means, powers = symbol_moments(modulation, symbols, esn0, extrinsic)
            carrier = wipe_off(rails, means)
            converged = decoded.converged[kept[0]]
            step = carrier_step(carrier, model.carrier_terms) * (1.0 if converged else _EM_GAIN)
            corrections += step
            if converged or (len(batch) == 1 and scores[kept[0]] > model.verifier.threshold):
                break
            amplitudes, new_esn0 = level_step(symbols, carrier, powers)
            esn0 = np.maximum(new_esn0, model.min_esn0).astype(np.float32)[:, None]
            rails = _blocks.remove_carriers(rails, step)
            rails *= (1 / amplitudes).astype(np.float32)[:, None, None]
        if decoded.evidence[kept[0]] < _LEAD_EVIDENCE:
            return None
        placement = grid.placement(int(batch.cells[0]), int(batch.delays[0]))
        phase_rad, freq, drift = (corrections[0] * (-1 if placement.inverted_spectrum else 1)).tolist()
        placement = replace(
            placement,
            phase_rad=placement.phase_rad + phase_rad,
            freq=placement.freq + freq,
            drift=placement.drift + drift,
        )
        return Lead(placement, means[0], powers[0], float(batch.log_priors[0]), int(batch.delays[0]))
