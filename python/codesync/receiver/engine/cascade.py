"""Best-first search of a grid: cheap scores prune, and the survivors race through decoder iterations and EM steps."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Indices, SoftBits
from ...channel.state import Channel
from ...channel.terms.steady import Carrier, Level
from ...codes.interface import Decoded
from ..scores.free_energy import free_energy
from ..scores.hypotheses import Hypotheses
from .cells import Cells, GridPoints
from .model import FrameModel
from .ordering import LANES, POOL_SIZE, Pool, best_first, delay_runs, growing_batches, likeliest_first
from .refine import Beliefs, Round, refine

# Budgets count hypotheses times their bits. The first two come to about two seconds each.
_SCREEN_BUDGET_BITS = 6e9
_DECODE_BUDGET_BITS = 3e7
_WEAK_SCREEN_CUT = 8  # a weak screen gets so much less of its budget
_ROW_SCREENS = 32  # making a row of soft bits costs as much as screening it at so many delays
_RACE_BITS = 2e6
_LARGEST_BATCH_BITS = 1 << 20  # stays in cache
_FIRST_BATCH_BITS = 24_000  # screening these costs about as much as the calls around it
_SCREEN_GROWTH, _DECODE_GROWTH = 1.7, 3.0
# Scores are in nats. Untried hypotheses score 0 together, so one just above that is the likeliest of all.
_PROMISING_SCORE = 1.0
_SECOND_LOOK_SCORE = -8.0
_SECOND_LOOK_ROUNDS = 2
_FOLLOW_UP_MARGIN = 10.0
_PRUNING_MARGIN = 20.0
_LEAD_EVIDENCE = 5.0
_ROUNDS = (1, 1, 1, 1, 2, 2, 2, 2)  # in units of the model's round_iterations
_WEAK_SCREEN_SHARE = 0.7  # of its score is believed, since a cell is never quite the truth
EM_GAIN = 1.5  # EM's steps fall short by the share of the information that the unknown data hide
_NO_POINTS = GridPoints(np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0))


class Lead(NamedTuple):
    """A hypothesis that is worth settling."""

    beliefs: Beliefs
    log_prior: float
    start_weights: Floats
    """The acquirer's, among which `delay` is its index."""
    delay: int
    evidence: float = 0.0


class Cascade:
    def __init__(self, model: FrameModel, least_evidence: float = _LEAD_EVIDENCE) -> None:
        self._model, self._frame_code, self._least_evidence = model, model.frame_code, least_evidence
        self.work = 0.0
        """All that it has done, in full searches. It counts bits and not seconds, so it does not depend on the load."""
        self._score = model.choices.score or free_energy
        terms = (Level(model.ranges, floor=1), Carrier(model.ranges, EM_GAIN))
        self._rounds = [
            Round(terms * bool(index), units * model.round_iterations, True) for index, units in enumerate(_ROUNDS)
        ]

    def leads(self, grid: Cells, effort: float, ample_score: float) -> Iterator[Lead | None]:
        """One entry for each batch of the grid, which is searched only as far as they are asked for.

        A hypothesis's score is its log prior plus its evidence. One that beats all that are still untried is raced at
        once, which is why a strong signal costs one small batch. A lone hypothesis with `ample_score` has won.
        """
        for leaders in self._leaders(grid, effort) if len(grid.cell_weights) else ():
            yield self._race(grid, leaders, ample_score) if len(leaders) else None

    def _leaders(self, grid: Cells, effort: float) -> Iterator[GridPoints]:
        """After each batch, whatever has become worth following up; and at the end the best of the rest."""
        pool, can_screen = Pool(), self._frame_code.code.can_screen
        race_size = int(min(max(effort * _RACE_BITS / len(self._frame_code.template), LANES), POOL_SIZE))
        best_followed = best_decoded = _PROMISING_SCORE
        for batch, evidence in (self._screened if can_screen else self._briefly_decoded)(grid, effort):
            scores, leaders = batch.log_priors + evidence, _NO_POINTS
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
        yield pool.take(best_followed - 3 * _FOLLOW_UP_MARGIN + min(self._least_evidence, 0), race_size)

    def _screened(self, grid: Cells, effort: float) -> Iterator[tuple[GridPoints, Floats]]:
        """The code screens a run of delays at once. So pairs of a cell and such a run are taken, likeliest first."""
        firsts, delay_weights = delay_runs(grid.delay_weights)
        width, bits = delay_weights.shape[1], len(self._frame_code.template)
        most_cells = int(effort * _SCREEN_BUDGET_BITS / (bits * max(len(grid.delay_weights), 2 * LANES))) + 32
        weights = np.log(np.exp(delay_weights).sum(axis=1))[:, None] + grid.cell_weights[:most_cells]
        order = (-weights.ravel()).argsort(kind="stable")
        first_size = min(max(_FIRST_BATCH_BITS // bits, LANES // 2), 2 * LANES)
        for chosen in growing_batches(weights.take(order), first_size, _LARGEST_BATCH_BITS // bits, _SCREEN_GROWTH):
            runs, cells = np.divmod(order[chosen], weights.shape[1])
            soft = grid.soft_bits(cells, firsts[runs], width - 1)
            delays = firsts[runs, None] + np.arange(width)
            log_priors = grid.cell_weights[cells, None] + delay_weights[runs]
            batch = GridPoints(cells.repeat(width), delays.ravel(), log_priors.ravel())
            self.work += len(cells) * bits * (max(width, LANES) + _ROW_SCREENS) / _SCREEN_BUDGET_BITS
            yield batch, self._frame_code.screen(soft).ravel()

    def _briefly_decoded(self, grid: Cells, effort: float) -> Iterator[tuple[GridPoints, Floats]]:
        """The screen is too weak to choose, but among many delays it shows which to decode first."""
        bits = len(self._frame_code.template)
        limit = int(effort * _DECODE_BUDGET_BITS / bits) + LANES
        scored: Iterator[tuple[GridPoints, Floats]]
        if len(grid.delay_weights) > 1:
            scored = (
                (batch, _WEAK_SCREEN_SHARE * scores)
                for batch, scores in self._screened(grid, effort / _WEAK_SCREEN_CUT)
            )
        else:
            cells = np.arange(min(len(grid.cell_weights), limit))
            scored = iter([(GridPoints(cells, 0 * cells, grid.cell_weights[cells]), np.zeros(len(cells)))])
        for batch in likeliest_first(scored, limit, _LARGEST_BATCH_BITS // bits, _DECODE_GROWTH):
            yield batch, self._evidence(grid, batch, 1)

    def _evidence(self, grid: Cells, batch: GridPoints, rounds: int) -> Floats:
        soft = grid.soft_bits(batch.cells, batch.delays)
        self.work += soft.size * rounds / _DECODE_BUDGET_BITS
        return self._frame_code.decode(soft, iterations=rounds * self._model.round_iterations).evidence

    def _race(self, grid: Cells, batch: GridPoints, ample_score: float) -> Lead | None:
        """Half of the hypotheses drop out in each round, and any that fall far behind."""
        if not self._frame_code.code.can_screen:
            # The best so far may be the shifted image of a frame whose own delay is still untried.
            beside = grid.around(batch.cells[0], batch.delays[0], LANES // 2 - 1)
            is_beside = (batch.cells == beside.cells[0]) & np.isin(batch.delays, beside.delays)
            batch = GridPoints.joined([batch[~is_beside], beside])
        beliefs = Beliefs(grid.channel(batch.cells, batch.delays))
        rounds = self._rounds if grid.is_steady else [each._replace(terms=()) for each in self._rounds]
        for soft_bits, decoded in refine(beliefs, self._frame_code, rounds):
            scores = batch.log_priors + decoded.evidence
            self.work += max(len(batch), LANES) * soft_bits.shape[1] / _DECODE_BUDGET_BITS
            kept = self._ranked(batch, beliefs.channel, soft_bits, decoded)
            kept = kept[scores[kept] > scores[kept[0]] - _PRUNING_MARGIN]
            is_over = decoded.converged[kept[0]] or (len(kept) == 1 and scores[kept[0]] > ample_score)
            batch = batch[kept]
            beliefs.keep(kept[:1] if is_over else kept)
            if is_over:
                break
        else:
            beliefs.keep(np.zeros(1, np.intp))
        if (evidence := float(decoded.evidence[kept[0]])) < self._least_evidence:
            return None
        cell, delay = int(batch.cells[0]), int(batch.delays[0])
        beliefs.channel = grid.placed(beliefs.channel, cell, delay)
        return Lead(beliefs, float(batch.log_priors[0]), grid.delay_weights, delay, evidence)

    def _ranked(self, batch: GridPoints, channel: Channel, soft_bits: SoftBits, decoded: Decoded) -> Indices:
        """The better half, by the chosen score. The grid's weights hold all that the uncoded symbols can say."""
        if len(batch) == 1 and self._score is free_energy:
            return np.zeros(1, np.intp)
        hypotheses = Hypotheses(self._frame_code, channel.symbols, channel.esn0.item(0), batch.delays, in_noise=False)
        ranking = self._score(hypotheses.after(soft_bits, decoded))
        return best_first(ranking.scores + batch.log_priors * ranking.is_in_nats, max(len(batch) // 2, LANES // 2))
