"""The receiver's grid around one burst, scored in full so that it can be drawn."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats, Indices
from ..receiver.acquirers.power import PowerAcquirer
from ..receiver.engine.grid import Grid
from ..receiver.engine.model import Interval
from ..receiver.front_end import run_front_end
from ..receiver.planning import make_plan
from .trial import Trial

_REACH_SYMBOLS = 8


@dataclass(frozen=True)
class SearchView:
    """Scores are log-likelihoods shaped (start, frequency), each the best over timing, phase and spectrum sense."""

    starts_symbols: Indices
    """From the true start."""
    freqs_hz: Floats
    blind: Floats
    evidence: Floats
    """From the code's screening pass."""


def view_search(trial: Trial, burst: int) -> SearchView:
    plan = make_plan(trial.link, trial.sample_rate_hz)
    acquirer = PowerAcquirer(plan)
    model, starts = acquirer.model, np.arange(-_REACH_SYMBOLS, _REACH_SYMBOLS + 1)
    first_sample = plan.samples_per_symbol * (trial.simulation.offsets[burst].delay_symbols - _REACH_SYMBOLS)
    prior = model.open_prior(first_sample, np.zeros(len(starts)), Interval(0.0, plan.ranges.max_freq))
    grid = Grid(model, acquirer.baseband(run_front_end(plan, trial.simulation.samples)), prior)
    cells = np.arange(len(grid.cell_weights))
    symbols = grid.channel(cells, np.zeros_like(cells), len(starts) - 1).symbols
    uncoded = model.waveform.uncoded_log_likelihood(symbols, grid.esn0)
    blind = sliding_window_view(uncoded, model.symbol_count, axis=1).sum(axis=2)
    evidence = model.frame_code.screen(model.waveform.demap(symbols, grid.esn0))

    cell_freqs = np.round([grid.placement(cell, _REACH_SYMBOLS).freq for cell in cells.tolist()], 7)
    freqs = np.unique(cell_freqs)

    def best(scores: Floats) -> Floats:
        return np.stack([scores[cell_freqs == freq].max(axis=0) for freq in freqs], axis=1)

    return SearchView(starts, plan.search.center_hz + freqs * trial.link.point_rate, best(blind), best(evidence))
